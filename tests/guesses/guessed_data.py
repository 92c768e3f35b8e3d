"""Overlapping classes with guesses of a known quality, and simulated answers."""

import numpy as np

import scal

NAMES = np.array(["ant", "bee", "cat"])
N = 450
Y = np.arange(N) % 3
TRUTH = NAMES[Y]
X = np.random.default_rng(0).normal(size=(N, 5)) + 1.7 * np.eye(3, 5)[Y]
ROWS = np.arange(N)


def noisy(share_wrong, seed=1):
    """Guesses whose errors are unrelated to the features, so they know more than those do."""
    random = np.random.default_rng(seed)
    is_wrong = random.random(N) < share_wrong
    return NAMES[(Y + is_wrong * random.integers(1, 3, N)) % 3]


def learner_with(guesses=None, *, data=X, **options):
    learner = scal.ActiveLearner(data, 3, random_state=0, **options)
    if guesses is not None:
        learner.add_guesses(ROWS, guesses, source="old system")
    return learner


def answer(learner, count, truth=TRUTH, batch=1):
    for _ in range(count // batch):
        learner.teach(rows := learner.query(batch), truth[rows])
    return learner


def error(learner, truth=TRUTH):
    return np.mean(np.array(learner.result().labels) != truth)
