"""What scal 0.1 pickled still loads. pickles/make.py wrote the files."""

import lzma
import pickle
import subprocess
import sys
import warnings
from pathlib import Path

import numpy as np
import pytest
from scipy.sparse import issparse
from sklearn.metrics import adjusted_rand_score

import scal
from scal.compat.release_0_1 import recovery
from scal.compat.release_0_1.state import upgraded

FOLDER = Path(__file__).parent / "pickles"
EXACT = ["decimals", "float32", "duplicates", "sparse", "kscc", "spectral", "affinity"]
# The largest error in a recovered value. Values reach 4, and projection drops noise of about 0.05.
APPROXIMATE = {
    "committee": 1e-12,
    "beyond-pool": 1e-5,
    "wide": 0.25,
    "sparse-wide": 0.25,
    "kscc-projected": 0.25,
}
LEARNERS = [*EXACT, *APPROXIMATE]
ANSWERS = {0: "ant", 1: "bee", 2: "cat", 3: "ant", 4: "bee", 5: "cat", 9: "ant"}

pytestmark = pytest.mark.filterwarnings("ignore:this pickle from scal 0.1")


def released(name):
    return pickle.loads(lzma.decompress((FOLDER / f"{name}.pickle.xz").read_bytes()))


def dense(X):
    return X.toarray() if issparse(X) else X


@pytest.fixture
def old_state(monkeypatch):
    """Gives the state in a pickled learner, as the release wrote it."""
    monkeypatch.setattr(
        scal.ActiveLearner, "__setstate__", lambda self, state: vars(self).update(state)
    )
    return lambda name: vars(pickle.loads(released(name)["learner"]))


@pytest.mark.parametrize("name", LEARNERS)
def test_the_rows_are_recovered(name, old_state):
    X, recovered = released(name)["X"], upgraded(old_state(name))["X"]
    assert (issparse(recovered), recovered.dtype) == (issparse(X), X.dtype)
    np.testing.assert_allclose(dense(recovered), dense(X), rtol=0, atol=APPROXIMATE.get(name, 0))


def test_large_sparse_rows_keep_their_largest_entries(old_state, monkeypatch):
    monkeypatch.setattr(recovery, "SPARSE_ENTRIES", 36 * 10)
    monkeypatch.setattr(recovery, "BLOCK_ENTRIES", 200)
    recovered = upgraded(old_state("sparse-wide"))["X"]
    assert np.array_equal(recovered.toarray() != 0, released("sparse-wide")["X"].toarray() != 0)


def test_a_truncated_model_is_reported(old_state):
    state = old_state("committee")
    state["startup"]["survey"] = state["startup"]["survey"][:-9]
    with pytest.raises(ValueError, match="damaged"):
        upgraded(state)


@pytest.mark.parametrize("name", LEARNERS)
def test_a_learner_goes_on_where_it_stopped(name, tmp_path):
    old = released(name)
    with warnings.catch_warnings(record=True, action="always") as caught:
        learner = pickle.loads(old["learner"])
    assert ["approximately" in str(w.message) for w in caught] == [True] * (name in APPROXIMATE)
    assert learner.answers_ == ANSWERS
    assert 7 not in learner.query(36)
    assert adjusted_rand_score(learner.labels_, old["labels"]) == 1
    assert np.array_equal(learner.predict(old["X"]), learner.labels_)

    learner.teach(10, "bee")
    (tmp_path / "project.scal").write_bytes(old["project"])  # as the release saved this learner
    learner.save(tmp_path / "project.scal")
    with warnings.catch_warnings(action="error"):
        copies = [
            pickle.loads(pickle.dumps(learner)),
            scal.ActiveLearner.load(tmp_path / "project.scal", old["X"]),
        ]
    assert [copy.answers_ for copy in copies] == [ANSWERS | {10: "bee"}] * 2
    for _ in range(3):
        learner.undo()
    assert list(learner.answers_.values()) == ["ant", "bee", "cow"] * 2


@pytest.mark.parametrize("name", ["SubspaceClustering", "KSubspaces", "SparseSubspaceClustering"])
def test_an_estimator_predicts_as_it_did(name):
    old = released(name)
    estimator = pickle.loads(old["estimator"])
    assert type(estimator) is getattr(scal, name)
    assert np.array_equal(estimator.predict(old["X"]), old["labels"])


def test_a_refitted_estimator_keeps_its_numbering_and_reports_moved_rows():
    X = released("committee")["X"]
    estimator = scal.SubspaceClustering(3, subspace_dim=1, random_state=0).fit(X)
    estimator.labels_ = (estimator.labels_ + 1) % 3
    assert np.array_equal(pickle.loads(pickle.dumps(estimator)).predict(X), estimator.labels_)
    estimator.labels_[0] = estimator.labels_[1]
    with pytest.warns(UserWarning, match="1 of 36 rows"):
        pickle.loads(pickle.dumps(estimator))


def test_results_keep_their_values():
    old = released("results")
    assert old["accuracy"] == scal.Accuracy.from_counts(4, 5)
    assert old["audit"].score(np.array(["ant", "bee", "cat"])[old["audit"].rows % 3]).n_right == 5
    assert "36 rows" in old["curve"]._repr_html_()
    dataset = old["dataset"]
    assert isinstance(dataset, scal.Dataset)
    assert repr(dataset) == "<Dataset: 3 rows, 2 features, ids ['name']>"
    assert dataset.X.tolist() == [[1.5, 2], [2, 7], [2.5, 3]]
    assert all(hasattr(dataset, name) for name in scal.Dataset.__dataclass_fields__)


def test_old_imports_work_and_load_lazily():
    script = """
import sys, scal.audit, scal.learner
assert "numpy" not in sys.modules
from scal.audit import Accuracy
from scal.learner import ActiveLearner
assert (Accuracy, ActiveLearner) == (scal.Accuracy, scal.ActiveLearner)
assert not hasattr(scal.audit, "ActiveLearner")
"""
    subprocess.run([sys.executable, "-c", script], check=True)
