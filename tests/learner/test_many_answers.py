"""Late answers are taught again in joined calls, and that never shows in the results."""

import pickle

import numpy as np
import pytest
from sklearn.datasets import make_blobs

import scal
from scal.job import schedule
from scal.job.schedule import Schedule


@pytest.fixture
def small_sizes(monkeypatch):
    monkeypatch.setattr(schedule, "FIRST_ANSWERS", 4)
    monkeypatch.setattr(schedule, "JOINED_ANSWERS", 3)


def planned(n_answers, joins=True, new_class_at=None):
    plan = Schedule(joins)
    for row in range(n_answers):
        plan.add([(row, 0)], changes_classes=row == new_class_at)
    return plan


def sizes(plan):
    return [len(pairs) for _, pairs in plan.calls]


def test_calls_are_joined_after_the_first_answers(small_sizes):
    plan = planned(4 + 9 + 3 + 2)
    assert sizes(plan) == [1, 1, 1, 1, 3, 3, 3, 3, 1, 1]
    assert [row for _, pairs in plan.calls for row, _ in pairs] == list(range(18))
    assert plan.restart == 16
    assert plan.after(5) is None
    assert plan.after(16) == plan.calls[-2:]
    assert sizes(planned(18, joins=False)) == [1] * 18


def test_no_call_is_joined_across_a_new_class(small_sizes):
    assert sizes(planned(11, new_class_at=6)) == [1] * 7 + [3, 1]


def test_ten_thousand_answers_are_a_few_hundred_calls_and_none_is_a_long_wait():
    assert sizes(planned(10_000)) == [1] * 256 + [128] * 76 + [1] * 16


def test_replay_undo_and_pickles_give_the_state_of_the_live_learner(small_sizes, tmp_path):
    X, y = make_blobs(200, centers=3, cluster_std=3, random_state=0)
    learner, states = scal.ActiveLearner(X, 3, random_state=0), []
    for step in range(30):
        # One answer corrects an earlier one, in a call that is later joined.
        rows = [next(iter(learner.answers_))] if step == 15 else learner.query()
        learner.teach(rows, (y[rows] + (step == 15)) % 3)
        states.append(learner.probabilities_)
    learner.save(tmp_path / "many.scal")
    for copy in (
        scal.ActiveLearner.load(tmp_path / "many.scal", X),
        pickle.loads(pickle.dumps(learner)),
    ):
        np.testing.assert_array_equal(copy.probabilities_, states[-1])
    for state in reversed(states[:-1]):
        learner.undo()
        np.testing.assert_array_equal(learner.probabilities_, state)
