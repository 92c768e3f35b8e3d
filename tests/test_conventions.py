"""Seeds and thread counts follow scikit-learn's conventions."""

import os
import subprocess
import sys

import numpy as np
import pytest

import scal
from scal import _checks, _core

X = np.random.default_rng(0).normal(size=(60, 5))
RANDOM_RESULTS = {
    "questions": lambda: scal.ActiveLearner(X, 3, method="kscc", strategy="random").query(20),
    "random committee": lambda: scal.ActiveLearner(X, 3, strategy="random").query(20),
    "audit": lambda: scal.ActiveLearner(X, 3, method="kscc", random_state=0).audit(20).rows,
    "committee": lambda: scal.SubspaceClustering(6).fit(X).labels_,
    "ksc": lambda: scal.KSubspaces(6, n_init=1).fit(X).labels_,
    "ssc": lambda: scal.SparseSubspaceClustering(6, max_iter=20).fit(X).labels_,
    "noisy": lambda: scal.datasets.make_noisy_subspaces()[0],
    "angled": lambda: scal.datasets.make_angled_subspaces()[0],
}


@pytest.mark.parametrize("name", RANDOM_RESULTS)
def test_no_seed_follows_numpys_global_one(name):
    def result(seed):
        np.random.seed(seed)  # noqa: NPY002
        return RANDOM_RESULTS[name]().tolist()

    assert result(1) == result(1) != result(2)


@pytest.mark.parametrize(
    ("value", "expected"),
    [("3", 3), (" 3 ", 3), ("3,2", 3), ("99", 8), ("", 8), ("0", 8), ("-2", 8), ("many", 8)],
)
def test_omp_num_threads_limits_only_the_default(monkeypatch, value, expected):
    monkeypatch.setattr(_core, "available_threads", lambda: 8)
    monkeypatch.delitem(sys.modules, "threadpoolctl", raising=False)
    monkeypatch.setenv("OMP_NUM_THREADS", value)
    assert [_checks.threads(n_jobs) for n_jobs in (None, 5, -1, -2)] == [expected, 5, 8, 7]


LIMITED = """
import numpy, threadpoolctl
{before}
with threadpoolctl.threadpool_limits(1):
    import sklearn.cluster
    from scal import _checks
    print(_checks.threads(None), _checks.threads(2))
print(_checks.threads(None))
"""


@pytest.mark.skipif(_core.available_threads() < 2, reason="one core is always the limit")
@pytest.mark.parametrize(
    ("before", "variables"),
    [("", {}), ("import sklearn.cluster", {"OPENBLAS_NUM_THREADS": "1"})],
    ids=["imported inside the limit", "with a variable for BLAS alone"],
)
def test_threadpool_limits_hold_while_they_last(before, variables):
    unlimited = {name: value for name, value in os.environ.items() if "NUM_THREADS" not in name}
    command = [sys.executable, "-c", LIMITED.format(before=before)]
    output = subprocess.check_output(command, env=unlimited | variables, text=True)
    inside, explicit, after = map(int, output.split())
    assert (inside, explicit) == (1, 2)
    assert after > 1
