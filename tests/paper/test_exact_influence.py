"""Exact influence from the secular equation, against a refit for every row."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numpy.testing import assert_allclose, assert_array_equal

import oracle
from scal import ActiveLearner, _core
from scal.datasets import make_noisy_subspaces
from scal.perturbation import addition_influence_by_row, deletion_influence_by_row

affine_and_linear = pytest.mark.parametrize("affine", [True, False], ids=["affine", "linear"])


def normal(*shape):
    return np.random.default_rng(shape).normal(size=shape)


CLUSTERS = {
    "tall": normal(40, 6),
    "square": normal(6, 6),
    "wide": normal(7, 40),
    "two rows": normal(2, 6),
    "one eigenvalue": np.vstack([np.eye(6), -np.eye(6)]),
    "nearly one eigenvalue": np.vstack([np.eye(6), -np.eye(6)]) + 1e-9 * normal(12, 6),
    "zero weights": np.vstack([np.eye(6), -np.eye(6)]) * [5, 4, 3, 3, 2, 1],
    "cube": np.array(list(product([0.0, 1.0], repeat=5))),
    "noise-free": normal(30, 2) @ normal(2, 6),
    "graded": normal(30, 6) * np.logspace(0, -10, 6),
    "outlier": np.vstack([normal(20, 6), 100 * normal(1, 6)]),
    "identical": np.ones((9, 6)),
}


def assert_equals_refit(X, new, dim, affine):
    rounding = 1e-13 * max(np.abs(X).max(), np.abs(new).max()) ** 2
    u1 = deletion_influence_by_row(X, dim, exact=True, affine=affine)
    u2 = addition_influence_by_row(X, new, dim, exact=True, affine=affine)
    assert_allclose(u1, oracle.exact_u1(X, dim, affine), rtol=1e-8, atol=rounding)
    assert_allclose(u2, oracle.exact_u2(X, new, dim, affine), rtol=1e-8, atol=rounding)


@affine_and_linear
@pytest.mark.parametrize("name", CLUSTERS)
@pytest.mark.parametrize("scale", [1, 1e-90, 1e90])
def test_awkward_spectra(name, affine, scale):
    X = CLUSTERS[name]
    width = X.shape[1]
    new = np.vstack([normal(5, width), 9 * np.eye(width)[:6], X[:2], X.mean(axis=0), 0 * X[0]])
    for dim in range(5):
        assert_equals_refit(scale * X, scale * new, dim, affine)


@settings(max_examples=200)
@given(st.data(), st.integers(2, 9), st.integers(1, 6), st.booleans())
def test_small_whole_numbers_with_their_many_ties(data, n_rows, width, affine):
    X = data.draw(arrays(np.int64, (n_rows + 4, width), elements=st.integers(-2, 2))).astype(float)
    assert_equals_refit(X[4:], X[:4], data.draw(st.integers(0, width - 1)), affine)


@affine_and_linear
def test_a_large_offset_does_not_drown_the_tail(affine):
    X = normal(40, 6) + 1e4
    found = deletion_influence_by_row(X, 2, exact=True, affine=affine)
    assert_allclose(found, oracle.exact_u1(X, 2, affine), rtol=0, atol=1e-8)


def scores(X, shape, labels, threads=1):
    return _core.Kscc(_core.Rows(X), shape, labels, threads).scores("scal_exact", 0)


@affine_and_linear
@pytest.mark.parametrize("width", [5, 20, 60])
@pytest.mark.parametrize("sizes", [(25, 20, 15), (30, 1, 2, 3, 4), (30,)], ids=str)
def test_scores(sizes, width, affine):
    X, labels = normal(sum(sizes), width) + 1, np.repeat(range(len(sizes)), sizes)
    shape = (len(sizes), 3, affine)
    model = oracle.Kscc(X, shape, labels)
    # The oracle's SVD gives a tiny cluster directions in which its rows do not vary.
    for k, fit in enumerate(model.subspaces):
        spanned = fit._replace(basis=fit.basis[:, fit.variances > 1e-20])
        model.residuals[:, k] = spanned.residuals(X)
    assert_allclose(scores(X, shape, labels), model.scores("scal_exact"), rtol=1e-8, atol=1e-12)


@affine_and_linear
def test_a_learner_asks_what_refitting_would(affine):
    size = {"n_clusters": 3, "n_per_cluster": 30, "subspace_dim": 2, "n_features": 6}
    X, y = make_noisy_subspaces(0.5, random_state=0, **size)
    start = np.where(np.arange(len(y)) % 4, y, (y + 1) % 3)
    learner = ActiveLearner(
        X, 3, method="kscc", strategy="scal_exact", subspace_dim=2, init=start, affine=affine
    )
    expected = oracle.Kscc(X, (3, 2, affine), start)
    for _ in range(12):
        (row,) = learner.query()
        assert row == expected.question("scal_exact")
        learner.teach([row], [y[row]])
        expected.teach({row: y[row]})


def test_scores_kept_for_unchanged_clusters_equal_fresh_ones():
    size = {"n_clusters": 5, "n_per_cluster": 60, "subspace_dim": 2, "n_features": 6}
    X, y = make_noisy_subspaces(0.2, random_state=0, **size)
    rows = _core.Rows(X)
    model = _core.Kscc(rows, (5, 2, True), y, 1)
    for row in range(0, len(X), 5):
        model.teach([(row, y[row])])
        fresh = _core.Kscc.from_bytes(rows, model.to_bytes(), 1)
        assert_array_equal(model.scores("scal_exact", 0), fresh.scores("scal_exact", 0))


def test_equal_rows_get_equal_scores_at_any_thread_count():
    X, labels = np.tile(normal(1001, 16), (2, 1)), np.tile(np.arange(1001) % 3, 2)
    alone = scores(X, (3, 4, True), labels)
    assert_array_equal(alone[:1001], alone[1001:])
    for threads in (2, 5):
        assert_array_equal(scores(X, (3, 4, True), labels, threads), alone)
