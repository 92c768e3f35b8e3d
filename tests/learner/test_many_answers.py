"""Late answers put off some of their work, and that never shows in the results."""

import pickle

import numpy as np
import pytest
from sklearn.datasets import make_blobs

import scal

N_EARLY, N_LATE = 400, 40
X, y = make_blobs(600, centers=3, cluster_std=3, random_state=0)


def late_in_a_job():
    learner = scal.ActiveLearner(X, 3, random_state=0)
    learner.teach(range(N_EARLY), y[:N_EARLY])
    return learner


@pytest.fixture(scope="module")
def session():
    """A learner after late single answers, of which one is a correction, and each of its states."""
    learner, states = late_in_a_job(), []
    for step in range(N_LATE):
        rows = [0] if step == 25 else learner.query()
        learner.teach(rows, (y[rows] + (step == 25)) % 3)
        states.append(learner.probabilities_)
    return learner, states


def test_each_late_answer_moves_the_other_rows_at_once(session):
    learner, states = session
    unanswered = np.delete(np.array(states), list(learner.answers_), axis=1)
    assert np.abs(np.diff(unanswered, axis=0)).max(axis=(1, 2)).min() > 0


def test_a_replay_that_reads_nothing_gives_the_state_of_the_live_learner(session, tmp_path):
    learner, states = session
    learner.save(tmp_path / "many.scal")
    replayed = scal.ActiveLearner.load(tmp_path / "many.scal", X)
    np.testing.assert_array_equal(replayed.probabilities_, states[-1])
    assert replayed.progress() == learner.progress()


def test_undo_on_a_pickle_passes_back_through_every_state(session):
    learner, states = session
    twin = pickle.loads(pickle.dumps(learner))
    for state in reversed(states):
        np.testing.assert_array_equal(twin.probabilities_, state)
        twin.undo()


def test_a_class_that_comes_late_is_learned_at_once():
    far = X[:20] / 10 + 60
    learner = scal.ActiveLearner(np.vstack([X, far]), 3, random_state=0)
    learner.teach(range(N_EARLY), y[:N_EARLY])
    learner.teach([N_EARLY], [y[N_EARLY]])
    learner.teach([len(X)], [3])
    assert list(learner.result().labels[len(X) :]) == [3] * len(far)
