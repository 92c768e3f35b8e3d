"""Answers known in advance, rows never seen, and rows beyond the pool."""

import numpy as np
import pytest
from scipy import sparse

import scal
from scal.methods import committee


@pytest.fixture
def small_pool(monkeypatch):
    monkeypatch.setattr(committee, "POOL", 400)


def test_known_answers_are_one_step_and_as_good_as_single_ones(few_digits):
    together, singly = few_digits.learner(), few_digits.learner()
    together.teach(range(100), few_digits.y[:100])
    for row in range(100):
        singly.teach(row, few_digits.y[row])
    assert few_digits.wrong(together).mean() <= few_digits.wrong(singly).mean() + 0.02
    together.undo()
    assert together.answers_ == {}


def test_new_rows_are_about_as_right_as_unanswered_ones(digits):
    seen, new = digits.of(slice(1200)), digits.of(slice(1200, None))
    learner = seen.taught(60)
    assert new.wrong_predicted(learner).mean() <= seen.wrong_unanswered(learner).mean() + 0.02


@pytest.mark.usefixtures("small_pool")
def test_rows_beyond_the_pool_are_labelled_and_predicted_well(digits):
    seen, new = digits.of(slice(1400)), digits.of(slice(1400, None))
    learner = seen.taught(80)
    assert seen.wrong(learner).mean() < 0.08
    assert new.wrong_predicted(learner).mean() < 0.08
    assert np.array_equal(learner.predict(seen.X), learner.labels_)


@pytest.mark.usefixtures("small_pool")
def test_rows_beyond_the_pool_can_be_taught_and_asked(digits):
    learner = digits.learner()
    learner.teach(range(600), digits.y[:600])
    assert not digits.wrong(learner)[:600].any()
    assert digits.wrong_unanswered(learner).mean() < 0.08
    learner.skip(range(600, 1780))
    assert sorted(learner.query(100)) == list(range(1780, 1797))


def test_the_estimator_clusters_without_answers_and_ignores_y(blobs):
    model = scal.SubspaceClustering(random_state=0).fit(blobs.X, np.arange(160) % 2)
    assert model.n_clusters_ == len(set(zip(model.labels_, blobs.y, strict=True))) == 4
    assert model.cluster_names_ == [None] * 4
    assert np.array_equal(model.predict(blobs.X + 0.01), model.labels_)


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
def test_the_estimator_with_known_answers_is_a_taught_learner(few_digits, form):
    X, y = few_digits.X, few_digits.y
    known = np.where(np.arange(500) < 80, y, -1)
    model = scal.SubspaceClustering(5, random_state=0).fit(form(X), known=known)
    learner = scal.ActiveLearner(X, 5, random_state=0)
    learner.teach(range(80), y[:80])
    assert model.n_clusters_ == 10
    assert (model.cluster_names_, model.weights_) == (learner.cluster_names_, learner.weights_)
    assert np.array_equal(model.labels_, learner.labels_)
    assert np.array_equal(model.confidence_, learner.confidence_)
    assert few_digits.wrong(model).mean() < 0.1


@pytest.mark.usefixtures("small_pool")
def test_a_batch_beyond_the_pool_holds_no_two_identical_rows(few_digits):
    rows = few_digits.of(np.arange(500).repeat(2)).learner().query(1000)
    assert sorted(rows // 2) == list(range(500))


@pytest.mark.usefixtures("small_pool")
@pytest.mark.parametrize("copied", range(3))
def test_a_row_with_many_copies_is_in_the_pool_and_asked_early(digits, copied):
    case = digits.of(np.r_[np.arange(1797), np.full(500, copied)])
    assert copied in case.learner().query(11)
