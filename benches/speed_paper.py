"""The paper's method against plain NumPy."""

from functools import partial

import numpy as np
from sklearn.decomposition import PCA

import scal
from cases import TABLE1, authors_settings, load
from harness import print_race_header, race, seconds, seconds_per_answer
from numpy_paper import Array, NumpyLearner, ksc
from scal import _core


def races(threads: int) -> None:
    print_race_header()
    for name in TABLE1:
        answers(f"kscc per answer, {name}", *load(name), *authors_settings(name), threads, 20, 5)

    shape = {"n_clusters": 10, "n_per_cluster": 10_000, "subspace_dim": 8, "n_features": 64}
    X, y = scal.datasets.make_noisy_subspaces(0.6, random_state=0, **shape)
    start = scal.KSubspaces(10, 8, n_init=1, random_state=0).fit_predict(X)
    answers("kscc per answer, 100,000 × 64", X, y, 8, start, threads, 30, 1, budget=30)
    residual_kernel(X, 10, 8, threads)

    restarts("KSC, 50 starts, noise-0.4", load("noise-0.4")[0], 5, 10, threads)
    faces = PCA(50, random_state=0).fit_transform(load("yale-10")[0])
    restarts("KSC, 50 starts, yale-10 in 50 components", faces, 10, 9, threads)


def answers(
    name: str,
    X: Array,
    y: Array,
    dim: int,
    start: Array,
    threads: int,
    aim: float,
    turns: int,
    budget: int | None = None,
) -> None:
    """Both answer from the same start until the clustering is perfect, or the budget is spent."""
    n_clusters = len(set(y))
    settings = {"method": "kscc", "subspace_dim": dim, "init": start, "n_jobs": threads}
    ours = partial(scal.ActiveLearner, X, n_clusters, **settings)
    count = len(scal.simulate(ours(), y, budget).rows)
    race(
        name,
        lambda: seconds_per_answer(NumpyLearner(X, start, n_clusters, dim), y, count),
        lambda: seconds_per_answer(ours(), y, count),
        aim,
        turns,
    )


def restarts(name: str, X: Array, n_clusters: int, dim: int, threads: int) -> None:
    model = scal.KSubspaces(n_clusters, dim, n_init=50, n_jobs=threads, random_state=0)
    race(
        name,
        lambda: seconds(lambda: ksc(X, n_clusters, dim, 50)),
        lambda: seconds(lambda: model.fit(X)),
        5,
        2,
    )


def residual_kernel(X: Array, n_clusters: int, dim: int, threads: int) -> None:
    """The baseline is the projection alone, with no centring and no sums of squares."""
    bases = np.linalg.qr(np.random.default_rng(0).normal(size=(n_clusters, X.shape[1], dim))).Q
    side_by_side, out = np.hstack(list(bases)), np.empty((len(X), n_clusters * dim))
    rows, flats = _core.Rows(X), [(X[0], basis) for basis in bases]
    race(
        "residual kernel, against one matrix product",
        lambda: seconds(lambda: np.matmul(X, side_by_side, out=out)),
        lambda: seconds(lambda: _core.residuals(rows, flats, threads)),
        0.8,
        5,
    )
