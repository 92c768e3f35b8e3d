"""Wrong answers, audits, confidence and weights."""

import numpy as np
import pytest
from scipy.stats import binomtest
from sklearn.datasets import make_moons
from sklearn.metrics import roc_auc_score

import scal
from scal.goals.audit import Accuracy


@pytest.fixture(scope="module")
def misled(digits):
    """A learner with 100 answers, and the five rows whose answers are wrong."""
    generator, learner, planted = np.random.default_rng(0), digits.learner(), []
    for turn in range(100):
        (row,) = learner.query()
        shift = generator.integers(1, 10) if turn % 20 == 15 else 0
        learner.teach(row, (digits.y[row] + shift) % 10)
        if shift:
            planted.append(row)
    return learner, planted


@pytest.fixture(scope="module")
def half_taught(digits):
    return digits.taught(20)


def test_wrong_answers_harm_a_smaller_share_of_rows_than_their_own(digits, misled):
    careful = digits.wrong_unanswered(digits.taught(100)).mean()
    assert digits.wrong_unanswered(misled[0]).mean() < careful + 0.05


def test_most_wrong_answers_are_among_the_first_suspects(misled):
    learner, planted = misled
    assert len(set(learner.suspects()[:10]) & set(planted)) >= 3


def test_audit_intervals_hold_the_true_accuracy(digits, half_taught):
    truth = 1 - digits.wrong_unanswered(half_taught).mean()
    audits = (half_taught.audit(100, random_state=seed) for seed in range(500))
    scores = [audit.score(digits.y[audit.rows], level=0.9) for audit in audits]
    assert 0.9 <= np.mean([score.low <= truth <= score.high for score in scores]) < 1
    assert np.mean([score.estimate for score in scores]) == pytest.approx(truth, abs=0.005)


@pytest.mark.parametrize("n_right", [0, 1, 37, 50])
def test_the_interval_is_the_exact_binomial_one(n_right):
    accuracy = Accuracy.from_counts(n_right, 50)
    assert (accuracy.low, accuracy.high) == pytest.approx(binomtest(n_right, 50).proportion_ci())


def test_confidence_separates_wrong_rows_from_right_ones(digits, half_taught):
    confidence = np.delete(half_taught.confidence_, list(half_taught.answers_))
    assert roc_auc_score(~digits.wrong_unanswered(half_taught), confidence) > 0.8


def test_noisy_subspaces_give_the_vote_to_the_subspaces(make_case):
    X, y = scal.datasets.make_noisy_subspaces(0.2, n_clusters=3, random_state=0)
    assert make_case(X, y).taught(30).weights_["subspaces"] > 0.5


def test_curves_take_the_vote_from_the_subspaces(make_case):
    case = make_case(*make_moons(300, noise=0.05, random_state=0))
    learner = case.learner()
    learner.teach(range(150), case.y[:150])
    assert learner.weights_["neighbours"] > learner.weights_["subspaces"]
    assert not case.wrong(learner).any()
