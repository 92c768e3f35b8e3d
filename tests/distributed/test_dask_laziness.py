"""What is read and when, what a sample does, and what is refused."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from scal import ActiveLearner, KSubspaces, SparseSubspaceClustering, SubspaceClustering
from scal.datasets import make_noisy_subspaces

dask = pytest.importorskip("dask")
da = pytest.importorskip("dask.array")

X, y = make_noisy_subspaces(
    0.01, n_clusters=3, n_per_cluster=100, subspace_dim=2, n_features=8, random_state=0
)
ROWS = da.from_array(X, (70, -1))
PAPER = {"method": "kscc", "subspace_dim": 2, "init": y}


def nothing_computed():
    return dask.config.set(scheduler=lambda *_, **__: pytest.fail("the array was computed"))


def test_a_confirming_answer_costs_no_pass():
    learner = ActiveLearner(ROWS, 3, **PAPER)
    learner.teach([0, 100, 200], [0, 1, 2])
    learner.query()
    with nothing_computed():
        for _ in range(10):
            rows = learner.query()
            learner.teach(rows, y[rows])
        assert learner._repr_html_() is None
    assert len(learner.answers_) == 13


@pytest.mark.parametrize("options", [{}, PAPER, {"method": "spectral"}])
def test_predict_is_lazy_and_keeps_the_model_of_its_time(options):
    learner = ActiveLearner(X[::2], 3, random_state=0, **options | {"init": y[::2]})
    with nothing_computed():
        lazy = learner.predict(ROWS)
    expected = learner.predict(X)
    learner.teach(range(150), np.arange(150) % 3)
    assert lazy.chunks == ROWS.chunks[:1]
    assert_array_equal(lazy.compute(), expected)


def test_an_estimator_is_lazy_and_can_be_pickled():
    model = pickle.loads(pickle.dumps(KSubspaces(3, 2, init=y).fit(ROWS)))
    with nothing_computed():
        labels, distances = model.predict(ROWS), model.transform(ROWS)
    assert_array_equal(labels.compute(), y)
    assert_allclose(distances.compute(), model.transform(X))
    assert model.score(ROWS) == pytest.approx(-model.inertia_)


def test_random_starts_on_a_sample_find_the_clusters(monkeypatch):
    monkeypatch.setattr("scal.distributed.kscc.SAMPLE", 90)
    known = np.where(np.arange(300) % 100 == 0, y, -1)
    labels = KSubspaces(3, 2, random_state=0).fit(ROWS, known=known).labels_.compute()
    assert_array_equal(labels, labels[[0, 100, 200]][y])


def test_the_committee_samples_and_takes_answers_for_any_row(monkeypatch):
    monkeypatch.setattr("scal.distributed.committee.POOL", 120)
    learner = ActiveLearner(ROWS, 3, n_jobs=1, random_state=0)
    for _ in range(6):
        rows = learner.query()
        learner.teach(rows, y[rows])
    before = learner.labels_.compute()
    assert np.mean(np.array(learner.cluster_names_)[before] == y) > 0.95
    outside = np.setdiff1d(np.arange(300), learner.query(300).tolist() + list(learner.answers_))
    assert len(outside) == 180
    confidence = learner.confidence_.compute()
    assert np.all((confidence > 0) & (confidence <= 1))
    assert np.ptp(confidence[outside]) > 0
    assert learner.likely_classes(outside[0])[0] == learner.cluster_names_[before[outside[0]]]
    learner.teach(outside[0], "new")
    assert learner.cluster_names_[int(learner.labels_[outside[0]])] == "new"
    learner.undo()
    assert_array_equal(learner.labels_.compute(), before)


def test_a_sample_of_every_row_is_the_committee_in_memory():
    here, there = (SubspaceClustering(3, random_state=0).fit(rows) for rows in (X, ROWS))
    assert_array_equal(there.labels_.compute(), here.labels_)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ActiveLearner(ROWS, 3, method="spectral"), "must be in memory"),
        (lambda: SparseSubspaceClustering(3).fit(ROWS), "must be in memory"),
        (lambda: ActiveLearner.load("any.scal", ROWS), "must be in memory"),
        (lambda: KSubspaces(3, init=da.from_array(y)).fit(ROWS), "must be in memory"),
        (lambda: KSubspaces(3).fit(ROWS, known=da.from_array(y)), "must be in memory"),
        (lambda: ActiveLearner(ROWS, 3, strategy="scal_exact", **PAPER), "use 'scal'"),
        (lambda: KSubspaces(3).fit(ROWS[ROWS[:, 0] > 0]), "compute_chunk_sizes"),
        (lambda: KSubspaces(3).fit(ROWS[:, 0]), "2 dimensions"),
    ],
)
def test_refusals_come_before_any_work(call, message):
    with nothing_computed(), pytest.raises((TypeError, ValueError), match=message):
        call()


def test_saving_is_refused_and_leaves_no_file(tmp_path):
    learner = ActiveLearner(ROWS, 3, **PAPER)
    with pytest.raises(TypeError, match="cannot be saved"):
        learner.save(tmp_path / "project.scal")
    with pytest.raises(TypeError, match="cannot be saved"):
        pickle.dumps(learner)
    assert not list(tmp_path.iterdir())


def test_a_bad_value_is_placed():
    spoilt = X.copy()
    spoilt[145, 3] = np.nan
    with pytest.raises(ValueError, match="NaN at row 5, column 3, counting rows from row 140"):
        KSubspaces(3, 2, init=y).fit(da.from_array(spoilt, (70, -1)))
