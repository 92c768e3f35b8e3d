"""Missing cells are estimated from their row's own subspace or neighbours, on every route."""

import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.sparse import csr_array
from sklearn.metrics import adjusted_rand_score
from sklearn.utils.estimator_checks import parametrize_with_checks

import scal
from scal import _core
from scal.compat.imputation import Imputation
from scal.features.completion import Completion
from scal.features.table.numbers import Numbers


def tracks(n_each=40, n_frames=12, seed=0):
    """Points of three rigid bodies that overlap in the picture, and each one's body."""
    rng, time = np.random.default_rng(seed), np.linspace(0, 1, n_frames)[:, None]
    bodies = []
    for _ in range(3):
        points = rng.uniform(-60, 60, (n_each, 2)) @ [1, 1j]
        path = 300 + 300j + (rng.normal(0, 40, (2, 2)) @ [1, 1j] * time ** [1, 2]).sum(axis=1)
        turned = path + np.outer(points, np.exp(1j * rng.normal(0, 0.3) * time[:, 0]))
        bodies.append(turned.view(float))
    X = np.vstack(bodies)
    return X + rng.normal(0, 0.2, X.shape), np.repeat(range(3), n_each)


def broken(X, every=2):
    """Some tracks lose up to half of their frames at one end."""
    rng, X = np.random.default_rng(1), X.copy()
    for row in X[::every]:
        row[:: rng.choice([1, -1])][: 2 * rng.integers(1, X.shape[1] // 4 + 1)] = np.nan
    return X


def scattered(X, share):
    return np.where(np.random.default_rng(1).random(X.shape) < share, np.nan, X)


def filled(X, **options):
    return scal.SubspaceImputer(**options).fit_transform(X)


def misfit(whole, gappy):
    """The estimates' error, as a share of the medians'."""
    medians = np.where(np.isnan(gappy), np.nanmedian(gappy, axis=0), gappy)
    return np.linalg.norm(filled(gappy) - whole) / np.linalg.norm(medians - whole)


def as_file(X, folder):
    np.save(folder / "rows.npy", X)
    return scal.read(folder / "rows.npy")


def as_frame(X, folder):
    return pd.DataFrame(X, columns=[f"{'xy'[at % 2]}{at // 2}" for at in range(X.shape[1])])


def as_csv(X, folder):
    as_frame(X, folder).to_csv(folder / "rows.csv", index=False)
    return scal.read(folder / "rows.csv")


TRACKS, BODIES = tracks()
CURVE = np.sin(np.linspace(0, 6, 400)[:, None] * np.sqrt(np.arange(1, 9)) + np.arange(8))


@pytest.mark.parametrize("every", [2, 1], ids=["half of them", "no track is whole"])
def test_broken_tracks_are_continued(every):
    assert misfit(TRACKS, broken(TRACKS, every)) < 0.03


def test_subspaces_that_together_fill_the_space_are_told_apart():
    X, _ = scal.datasets.make_noisy_subspaces(
        0.02, n_clusters=6, n_per_cluster=80, subspace_dim=3, n_features=16, random_state=0
    )
    assert misfit(X, scattered(X, 0.3)) < 0.3


def test_a_curve_is_followed():
    assert misfit(CURVE, scattered(CURVE, 0.15)) < 0.15


def test_rows_wider_than_they_are_many():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(50, 4)) @ rng.normal(size=(4, 600))
    assert misfit(X, scattered(X, 0.3)) < 0.01


@pytest.mark.parametrize("shape", [(300, 8), (40, 60)])
@pytest.mark.parametrize("draw", ["standard_normal", "standard_cauchy"])
def test_unrelated_columns_do_as_well_as_with_their_medians(shape, draw):
    X = getattr(np.random.default_rng(0), draw)(shape)
    assert misfit(X, scattered(X, 0.2)) < 1.02


@pytest.mark.parametrize("scale", [1e-80, 1e80, np.logspace(-6, 6, 24)])
def test_units_and_offsets_do_not_matter(scale):
    estimates = filled((broken(TRACKS) + 1e6) * scale) / scale - 1e6
    assert np.abs(estimates - TRACKS).mean() < 0.1


def test_a_rows_estimates_depend_on_neither_order_nor_company_nor_threads():
    X = scattered(CURVE, 0.2)
    imputer = scal.SubspaceImputer(n_jobs=1).fit(X)
    expected = imputer.transform(X)
    assert_array_equal(expected[~np.isnan(X)], X[~np.isnan(X)])
    assert_array_equal(filled(np.asfortranarray(X[::-1]), n_jobs=3)[::-1], expected)
    assert_array_equal(np.vstack([imputer.transform([row]) for row in X[:20]]), expected[:20])
    assert_array_equal(pickle.loads(pickle.dumps(imputer)).transform(X), expected)


def test_what_nothing_predicts_gets_the_median():
    X = np.column_stack([TRACKS, np.full((120, 3), np.nan)])
    X[:60, -3], X[:3, -2], X[-1] = 7, [1, 2, 9], np.nan
    estimates = filled(X)
    assert_array_equal(estimates[60:, -3:], [[7, 2, 0]] * 60)
    assert_array_equal(estimates[-1, :-3], np.median(TRACKS[:-1], axis=0))
    assert filled([[1, np.nan], [2, 4], [np.nan, 8]]).tolist() == [[1, 6], [2, 4], [1.5, 8]]


def test_a_wild_new_row_gets_plausible_estimates():
    new = broken(TRACKS[:2], 1) * [[1e90], [-1e6]]
    estimates = scal.SubspaceImputer().fit(TRACKS).transform(new)
    assert np.abs(estimates[np.isnan(new)] - 300).max() < 1000


def test_many_rows_are_learned_from_a_sample():
    rng = np.random.default_rng(0)
    X = (rng.normal(size=(20_000, 2)) @ rng.normal(size=(2, 6))).astype(np.float32)
    gappy = X.copy()
    gappy[::40, 0] = np.nan
    completion = Completion.of(gappy)
    completion.fill(gappy)
    assert len(completion.sample) == 2048
    assert_allclose(gappy, X, atol=0.01)


def test_data_without_gaps_is_untouched_and_pays_for_no_fit(tmp_path, monkeypatch):
    monkeypatch.delattr(_core, "Completion")
    bare = scal.ActiveLearner(TRACKS, 3, random_state=0)
    learner = scal.ActiveLearner(as_file(TRACKS, tmp_path), 3, random_state=0)
    assert_array_equal(learner.probabilities_, bare.probabilities_)
    with_an_empty_row = np.vstack([TRACKS, np.full(24, np.nan)])
    assert len(scal.ActiveLearner(as_frame(with_an_empty_row, tmp_path), 3).labels_) == 121


@pytest.mark.parametrize(
    ("form", "method"),
    [
        *((form, "committee") for form in (as_file, as_frame, as_csv)),
        (as_file, "spectral"),
        (as_csv, "kscc"),
    ],
)
def test_broken_tracks_are_labelled_and_so_are_new_ones(form, method, tmp_path):
    is_new = np.arange(120) % 5 == 0
    gappy = broken(TRACKS)
    data = form(gappy[~is_new], tmp_path)
    learner = scal.ActiveLearner(data, 3, method=method, subspace_dim=2, random_state=0)
    for _ in range(12):
        learner.teach(rows := learner.query(), BODIES[~is_new][rows])
    assert adjusted_rand_score(BODIES[~is_new], learner.labels_) == 1
    assert_array_equal(learner.predict(data), learner.labels_)
    for each in (learner, pickle.loads(pickle.dumps(learner))):
        assert adjusted_rand_score(BODIES[is_new], each.predict(form(gappy[is_new], tmp_path))) == 1


@pytest.mark.parametrize("form", [as_file, as_frame])
def test_whole_tracks_complete_a_few_new_ones(form, tmp_path):
    learner = scal.ActiveLearner(form(TRACKS, tmp_path), 3, subspace_dim=2, random_state=0)
    learner.teach(range(0, 120, 10), BODIES[::10])
    new = form(broken(TRACKS[1::15], 1), tmp_path)
    assert_array_equal(learner.predict(new), learner.labels_[1::15])


def test_it_is_said_once_and_a_bare_matrix_is_told_what_to_use(tmp_path):
    gappy = broken(TRACKS)
    note = f"Filled {np.isnan(gappy).sum()} missing cells with estimates."
    assert as_file(gappy, tmp_path).notes[1:] == [note]
    with pytest.raises(ValueError, match=r"(?s)NaN at row 0.*SubspaceImputer"):
        scal.ActiveLearner(gappy, 3)
    with pytest.raises(ValueError, match="infinity at row 1, column 0"):
        filled([[np.nan, 1], [np.inf, 2]])


def test_sparse_rows_leave_zero_in_the_gaps_of_new_ones():
    Completion.of(csr_array(TRACKS)).fill(new := broken(TRACKS[:4]))
    assert_array_equal(new, np.nan_to_num(broken(TRACKS[:4])))


def test_a_table_from_an_earlier_pickle_fills_as_it_did():
    numbers = Numbers.fit(TRACKS[:, :2], ["a", "b"], is_alone=True)
    old = replace(numbers, imputation=Imputation(np.array([300.0, 200]), np.eye(2)[::-1] / 2))
    stored = pickle.dumps(old, 0).replace(b"compat.imputation", b"features.table.numbers")
    assert pickle.loads(stored).transform(np.array([[320, np.nan]])).tolist() == [[320, 210]]


def test_an_earlier_pickle_gives_new_rows_the_medians_that_its_own_have(tmp_path):
    data = as_file(broken(TRACKS), tmp_path)
    learner = scal.ActiveLearner(data.X, 3, method="kscc", subspace_dim=2, random_state=0)
    del learner._job.model.features.completion
    assert_array_equal(pickle.loads(pickle.dumps(learner)).predict(data), learner.labels_)


@parametrize_with_checks([scal.SubspaceImputer()])
def test_the_imputer_follows_scikit_learns_conventions(estimator, check):
    check(estimator)
