"""What guesses do to the labels and the questions, and what answers do to the guesses."""

import numpy as np
import pytest
from guessed_data import NAMES, ROWS, TRUTH, N, X, Y, answer, error, learner_with, noisy
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import minimize
from scipy.special import log_softmax

import scal
from scal.guesses import pooled, spreading, trust
from scal.guesses.opinions import similarity

GOOD = noisy(0.12)


@pytest.fixture(scope="module")
def plain_error():
    return error(answer(learner_with(), 60))


def test_with_no_answers_each_guess_stands_and_is_no_answer():
    learner = learner_with(GOOD)
    result = learner.result()
    assert result.labels == result.guesses["old system"] == GOOD.tolist()
    assert (learner.answers_, result.answered.any(), result.changed.any()) == ({}, False, False)
    assert learner.classes_.tolist() == NAMES.tolist()
    assert learner.progress().is_early
    assert learner.guess_sources()["old system"].accuracy is None


def test_guesses_spread_to_rows_that_have_none_and_to_new_ones():
    far = X + 4 * np.eye(3, 5)[Y]
    learner = learner_with(data=far)
    learner.add_guesses(rows := learner.worth_guessing(30), GOOD[rows])
    assert np.delete(np.array(learner.result().labels) != TRUTH, rows).mean() < 0.03
    assert np.mean(learner.classes_[learner.predict_proba(far + 0.1).argmax(1)] == TRUTH) > 0.97


def test_guesses_and_answers_together_beat_either(plain_error):
    learner = answer(learner_with(GOOD), 60)
    assert error(learner) < 0.7 * min(plain_error, np.mean(GOOD != TRUTH))
    assert learner.members_["old system"] > 0.5
    assert sum(learner.members_.values()) == pytest.approx(1)


def test_questions_go_where_the_guesses_are_wrong():
    asked = list(answer(learner_with(GOOD), 60).answers_)
    assert np.mean(GOOD[asked] != TRUTH[asked]) > 2.5 * np.mean(GOOD != TRUTH)


def test_shuffled_guesses_fade_and_leave_the_questions_alone(plain_error):
    learner = answer(learner_with(np.random.default_rng(0).permutation(GOOD)), 60)
    assert learner.members_["old system"] < 0.1
    assert error(learner) < plain_error + 0.02


@pytest.mark.parametrize("names", [np.roll(NAMES, 1), np.array(["A", "B", "C"])])
def test_shifted_guesses_are_put_right_and_still_help(names, plain_error):
    learner = answer(learner_with(names[np.searchsorted(NAMES, GOOD)]), 60)
    assert set(learner.result().labels) == set(NAMES)
    assert error(learner) < plain_error


def test_a_class_that_the_source_never_names_is_learned(plain_error):
    learner = answer(learner_with(np.where(GOOD == "cat", "bee", GOOD)), 60)
    assert error(learner) < plain_error
    assert np.mean(np.array(learner.result().labels)[Y == 2] == "cat") > 0.7


def test_a_source_is_trusted_only_in_the_part_of_the_data_where_it_is_right():
    is_far = np.arange(N) % 2 == 0
    data = np.column_stack([np.random.default_rng(2).normal(size=(N, 2)), 6.0 * is_far])
    truth = np.where(is_far, "ant", TRUTH)
    learner = answer(learner_with(TRUTH, data=data), 60, truth)
    is_wrong = np.array(learner.result().labels) != truth
    assert max(is_wrong[is_far].mean(), is_wrong[~is_far].mean()) < 0.1


def test_the_better_of_two_sources_gets_more_weight():
    learner = learner_with(noisy(0.5, seed=3))
    learner.add_guesses(ROWS, noisy(0.05), source="model")
    answer(learner, 80)
    assert learner.members_["model"] > 2 * learner.members_["old system"]
    sources = learner.guess_sources()
    assert sources["model"].accuracy > 0.8 > 0.65 > sources["old system"].accuracy
    assert error(learner) < 0.05


def test_a_telling_confidence_helps_whatever_its_scale():
    guesses = noisy(0.3)
    confidence = 0.9 + 0.05 * (guesses == TRUTH) + 0.02 * np.random.default_rng(0).random(N)
    learner = learner_with()
    learner.add_guesses(ROWS, guesses, confidence)
    assert error(answer(learner, 60)) < 0.7 * error(answer(learner_with(guesses), 60))


@pytest.mark.parametrize("n_answers", [0, 1, 2, 20])
def test_labels_probabilities_and_predictions_agree(n_answers):
    learner = answer(learner_with(GOOD), n_answers)
    table = learner.probabilities_
    assert_allclose(table.sum(axis=1), 1)
    assert_array_equal(table.argmax(axis=1), learner.labels_)
    assert_allclose(table.max(axis=1), learner.confidence_)
    assert_array_equal(learner.predict(X), learner.labels_)


def test_an_answer_wins_for_its_row_and_its_copies_which_are_not_asked():
    learner = scal.ActiveLearner(np.vstack([X, X]), 3, random_state=0)
    learner.add_guesses(range(2 * N), [*TRUTH, *TRUTH])
    learner.teach(range(9), ["bee", *TRUTH[1:9]])
    assert learner.result().labels[0] == learner.result().labels[N] == "bee"
    assert learner.confidence_[N] == 1
    rows = learner.query(150) % N
    assert len({*rows, *range(9)}) == 159
    assert_array_equal(learner.query(1) % N, rows[:1])


def test_every_row_can_be_asked_also_beyond_the_sample(monkeypatch):
    monkeypatch.setattr(pooled, "SAMPLE", 40)
    monkeypatch.setattr(pooled, "MOST_ANSWERS", 50)
    monkeypatch.setattr(pooled, "BLOCK", 64)
    learner = answer(learner_with(GOOD), 80, batch=20)
    assert error(learner) < np.mean(GOOD != TRUTH)
    assert_array_equal(learner.predict(X), learner.labels_)
    assert sorted([*learner.query(N), *learner.answers_]) == ROWS.tolist()


def test_guesses_of_one_class_claim_nothing_until_there_is_another():
    learner = learner_with(np.where(Y == 0, "ant", None))
    assert set(learner.result().labels) == {None}
    assert error(answer(learner, 40)) < 0.3


def test_a_proof_counts_no_guess_as_an_answer():
    learner = learner_with(noisy(0.3), prove=0.9)
    assert not learner.progress().is_proven
    while not learner.progress().is_proven:
        answer(learner, 5, batch=5)
    assert error(learner) <= 0.1
    source, truth = learner.guess_sources()["old system"], np.mean(noisy(0.3) == TRUTH)
    assert source.low <= truth <= source.high < source.low + 0.21
    proven = learner.result().labels
    learner.add_guesses(ROWS, np.roll(TRUTH, 1), source="old system")
    assert (learner.result().labels, learner.progress().is_proven) == (proven, True)


def test_confirming_guesses_that_scal_did_not_ask_about_reaches_no_target():
    guesses = noisy(0.3)
    learner, easy = learner_with(guesses), np.flatnonzero(guesses == TRUTH)[:120]
    learner.teach(easy, TRUTH[easy])
    assert learner.progress(0.95).is_early
    assert learner.progress(0.95).answers_needed
    assert learner.guess_sources()["old system"].verdict == "too early to tell how right"


def test_an_audit_draws_guessed_rows_and_scores_them():
    audit = learner_with(GOOD).audit(N, random_state=0)
    assert audit.score(TRUTH[audit.rows]).estimate == pytest.approx(np.mean(GOOD == TRUTH))


def test_a_search_starts_from_the_rows_that_are_guessed_as_its_class():
    learner = scal.ActiveLearner(X, classes=NAMES, find="cat", random_state=0)
    learner.add_guesses(ROWS, GOOD)
    assert TRUTH[learner.query()] == "cat"
    assert np.mean(TRUTH[list(answer(learner, 30).answers_)] == "cat") > 0.9


def test_the_spread_leaves_each_row_out_as_a_refit_would(monkeypatch):
    model = learner_with(GOOD)._job.model
    (source,), method = model.answers.guesses, model.replay.method
    around = spreading.Spread(source, method, 0).of_rows(ROWS).around
    place, own = method.coordinates(ROWS), np.eye(3)[source.labels]
    kernel, mean = similarity(place, place).astype(float), own.mean(axis=0)
    covariance = kernel[1:, 1:] + spreading.NOISE * np.eye(N - 1)
    expected = mean + kernel[0, 1:] @ np.linalg.solve(covariance, own[1:] - mean)
    assert_allclose(around[0], expected, atol=1e-4)


def test_the_weights_are_those_that_a_general_optimiser_finds():
    random = np.random.default_rng(0)
    inputs, means, spreads = random.normal(size=(200, 4, 3)), np.ones(3), np.array([0.3, 1, 2])
    outcomes = (inputs @ [2, 0, -1] + random.gumbel(size=(200, 4))).argmax(axis=1)

    def loss(weights):
        chances = np.exp(log_softmax(inputs @ weights, axis=1)[np.arange(200), outcomes])
        noisy_chances = (1 - trust.LABEL_NOISE) * chances + trust.LABEL_NOISE / 4
        recency = np.sqrt(np.arange(1, 201) / 200)
        return (((weights - means) / spreads) ** 2).sum() / 2 - recency @ np.log(noisy_chances)

    found = trust._most_probable(inputs, outcomes, means, spreads)
    assert_allclose(found, minimize(loss, means).x, atol=0.03)
