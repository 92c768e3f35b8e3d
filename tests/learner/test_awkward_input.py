"""Unusual but valid input gets the right clusters from every method."""

import numpy as np
import pandas as pd
import pytest

import scal


def read_only(X):
    return np.frombuffer(X.tobytes()).reshape(X.shape)


def unaligned(X):
    return np.frombuffer(b"\0" + X.tobytes(), offset=1).reshape(X.shape)


FORMS = {
    "int64": lambda X: X.astype(np.int64),
    "int16": lambda X: X.astype(np.int16),
    "float32": lambda X: X.astype(np.float32),
    "big-endian": lambda X: X.astype(">f8"),
    "objects": lambda X: X.astype(object),
    "Fortran order": np.asfortranarray,
    "strided": lambda X: X.repeat(2, axis=0).repeat(3, axis=1)[::2, ::3],
    "negative strides": lambda X: X[::-1, ::-1].copy()[::-1, ::-1],
    "read-only": read_only,
    "unaligned": unaligned,
    "lists": np.ndarray.tolist,
    "data frame": lambda X: pd.DataFrame(X, columns=list("abcdefgh"), index=range(120, 0, -1)),
    "mixed data frame": lambda X: pd.DataFrame(X).astype({0: "Int64", 1: "float32", 2: "int32"}),
}

DISTORTIONS = {
    "constant columns": lambda X: np.column_stack([np.zeros(len(X)), X, np.full(len(X), 7.0)]),
    "repeated columns": lambda X: np.tile(X, 2),
    "more columns than rows": lambda X: X @ np.random.default_rng(0).normal(size=(8, 300)),
    "near 1e8": lambda X: X + 1e8,
    "huge": lambda X: X * 1e90,
    "tiny": lambda X: X * 1e-90,
}


@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_the_form_of_an_array_does_not_matter(make_learner, noisy, form):
    X, y = noisy
    X = np.round(100 * X)  # whole numbers are exact in every form
    plain, other = make_learner(X), make_learner(form(X))
    for learner in (plain, other):
        learner.teach(range(0, 120, 9), y[::9])
    assert np.array_equal(other.labels_, plain.labels_)
    assert np.array_equal(other.query(10), plain.query(10))
    assert np.array_equal(other.predict(form(X)), plain.predict(X))
    np.testing.assert_allclose(other.confidence_, plain.confidence_, atol=1e-4)


@pytest.mark.parametrize("distort", DISTORTIONS.values(), ids=DISTORTIONS)
def test_distorted_planes_are_still_found(make_learner, method, clean, same_groups, distort):
    X, y = distort(clean[0]), clean[1]
    learner = make_learner(X)
    if method == "spectral":
        learner.teach(0, y[0])  # until then the labels are SSC's own, which KSCC has not finished
    assert same_groups(learner.labels_, y)
    assert np.array_equal(learner.predict(X), learner.labels_)
    assert np.isfinite(learner.confidence_).all()


def test_noise_free_planes_are_found(make_learner, same_groups):
    X, y = scal.datasets.make_noisy_subspaces(
        0, n_clusters=3, n_per_cluster=40, subspace_dim=2, n_features=8, random_state=0
    )
    learner = make_learner(X)
    assert same_groups(learner.labels_, y)
    assert np.isfinite(learner.confidence_).all()
    assert len(set(learner.query(120))) == 120


def test_duplicate_rows_share_their_cluster(make_learner, clean, same_groups):
    X, y = clean
    assert same_groups(make_learner(X.repeat(3, axis=0)).labels_, y.repeat(3))


def test_duplicate_rows_may_get_different_answers(make_learner, clean):
    learner = make_learner(clean[0].repeat(2, axis=0))
    with pytest.warns(UserWarning, match=r"different answers: rows 0 \(cat\), 1 \(dog\)"):
        learner.teach([0, 1], ["cat", "dog"])
    assert [learner.cluster_names_[k] for k in learner.labels_[:2]] == ["cat", "dog"]


@pytest.mark.parametrize("value", [0.0, 3.0])
def test_identical_rows_can_be_labelled_to_the_end(make_learner, same_groups, value):
    y = np.arange(12) % 3
    learner = make_learner(np.full((12, 4), value))
    assert np.isfinite(learner.confidence_).all()
    with pytest.warns(UserWarning, match="Identical items have different answers"):
        scal.simulate(learner, y)
    assert same_groups(learner.labels_, y)


@pytest.mark.parametrize("n_rows", [1, 120])
def test_one_cluster_holds_every_row(make_learner, noisy, n_rows):
    X = noisy[0][:n_rows]
    learner = make_learner(X, 1)
    learner.teach(learner.query(), ["cat"])
    assert learner.labels_.tolist() == learner.predict(X).tolist() == [0] * n_rows
    assert learner.cluster_names_ == ["cat"]
    assert (learner.confidence_ == 1).all()


def test_as_many_clusters_as_rows(make_learner, noisy):
    assert sorted(make_learner(noisy[0][:5], 5).labels_) == [0, 1, 2, 3, 4]


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("options", [{}, {"n_components": 6}])
def test_the_callers_array_is_never_changed(make_learner, noisy, dtype, options):
    X, y = noisy[0].astype(dtype), noisy[1]
    original = X.copy()
    learner = make_learner(X, **options)
    scal.simulate(learner, y, 10)
    learner.predict(X)
    assert np.array_equal(X, original)
    assert X.flags.writeable


def test_the_caller_may_reuse_its_array(make_learner, noisy, state):
    X, y = noisy
    reused, kept = make_learner(X), make_learner(X.copy())
    X[:] = np.nan
    for learner in (reused, kept):
        scal.simulate(learner, y, 10)
    assert state(reused) == state(kept)
