"""The committee against its peers."""

from functools import partial

import numpy as np
from sklearn.cluster import SpectralClustering
from sklearn.ensemble import RandomForestClassifier

import scal
from cases import load
from everyday_cases import sample
from everyday_peers import peer_features
from harness import print_race_header, race, seconds, seconds_per_answer
from numpy_paper import Array
from peers import PEERS

OPENING, TIMED = 20, 80


def after_opening(learner: object, y: Array) -> float:
    seconds_per_answer(learner, y, OPENING)
    return seconds_per_answer(learner, y, TIMED)


def forest_per_answer(X: Array, y: Array, threads: int) -> float:
    """Refits, scores all rows, and asks by smallest margin."""
    rows = np.random.default_rng(0).choice(len(y), OPENING, replace=False).tolist()

    def answer_all() -> None:
        for _ in range(TIMED):
            forest = RandomForestClassifier(n_jobs=threads, random_state=0).fit(X[rows], y[rows])
            sureness = forest.predict_proba(X).max(axis=1)
            sureness[rows] = 1
            rows.append(sureness.argmin())

    return seconds(answer_all) / TIMED


def races(threads: int) -> None:
    (X, y), adult = load("mnist-10k"), sample("adult", 0, None)
    spectral = SpectralClustering(10, affinity="nearest_neighbors", n_jobs=threads, random_state=0)
    ours = partial(scal.ActiveLearner, n_jobs=threads, random_state=0)
    print_race_header()
    race(
        "committee to the first question, mnist-10k",
        lambda: seconds(lambda: spectral.fit(X)),
        lambda: seconds(lambda: ours(X, 10).query()),
        7,
    )
    race(
        "committee per answer, mnist-10k",
        lambda: after_opening(PEERS["graphlearning"](X, 10, 0), y),
        lambda: after_opening(ours(X, 10), y),
        20,
        turns=3,
    )
    race(
        "committee per answer, adult",
        lambda: forest_per_answer(peer_features(adult), adult.y, threads),
        lambda: after_opening(ours(adult.table, 2), adult.y),
        5,
    )
