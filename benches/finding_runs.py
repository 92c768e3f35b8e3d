"""One simulated search, by scal or by a peer, and its figures."""

from collections.abc import Callable
from copy import copy
from functools import cache, partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import hypergeom

import scal
from everyday_cases import Array, paths, sample
from everyday_peers import CLASSIFIERS, peer_features
from everyday_runs import answer
from harness import Run, seconds_per_answer

RECALL, RISK, FIRST_FINDS, CHECKPOINT = 0.95, 0.05, 10, 10
BATCH_GROWTH = 10


def first_examples(y: Array, seed: int) -> list[int]:
    random = np.random.default_rng(seed)
    return [int(random.choice(np.flatnonzero(y == value))) for value in (1, 0)]


def read_for_recall(order: list[int], y: Array) -> float:
    return float(np.argmax(np.cumsum(y[order]) >= RECALL * y.sum()) + 1) / len(y)


def loss(order: list[int], y: Array) -> float:
    """ASReview's measure, after the two examples: 0 for the best order, and 1 for the worst."""
    n_rows, n_finds = len(y) - 2, y.sum() - 1
    delays = np.flatnonzero(y[order[2:]]) - np.arange(n_finds)
    return float(delays.sum() / (n_finds * (n_rows - n_finds)))


def read_until_test_passes(order: list[int], y: Array) -> float:
    """By the test of Callaghan and Müller-Hansen (2020), after every tenth answer.

    It takes the latest answers for a random sample, which a ranking's are not, so it is no proof.
    """
    answers = np.append(y[order], np.zeros(len(y) - len(order)))
    for n_read in range(10, len(y), 10):
        n_found, n_last = answers[:n_read].sum(), np.arange(1, n_read + 1)
        in_last, n_before = np.cumsum(answers[:n_read][::-1]), len(y) - n_read + n_last
        too_many = np.minimum(np.floor(n_found / RECALL + 1) - n_found + in_last, n_before)
        if np.nanmin(hypergeom.cdf(in_last, n_before, too_many, n_last)) < RISK:
            return n_read / len(y)
    return 1.0


def _figures(order: list[int], y: Array) -> Run:
    return {"loss": loss(order, y), "read for 95%": read_for_recall(order, y), "order": order}


def _checkpoint(learner: scal.ActiveLearner, y: Array) -> list[list[float]]:
    """The true recall and the range, from the tenth find on."""
    found = learner.progress()
    assert found.finds
    n_found = found.finds.n_found
    return [[n_found / y.sum(), found.low, found.high]] if n_found >= FIRST_FINDS else []


@cache
def _review(name: str) -> tuple[pd.DataFrame, Array]:
    table = pd.read_csv(paths("screening")[name], keep_default_na=False)
    return table, (table.pop("class") == "relevant").to_numpy(dtype=int)


def _set_to_prove(learner: scal.ActiveLearner) -> scal.ActiveLearner:
    (twin := copy(learner)).set_goal(find=1, prove=RECALL)
    return twin


def scal_on_review(name: str, seed: int) -> Run:
    """It reads until all is found and 95% looks reached. A copy goes on from there to a proof.

    A search is the same with and without `prove` until its first random row, where the two part.
    """
    table, y = _review(name)
    learner = scal.ActiveLearner(table, classes=[0, 1], find=1, random_state=seed)
    learner.teach(first_examples(y, seed), [1, 0])
    ranges, advised, proving = list[list[float]](), None, None
    while (recall := y[list(learner.answers_)].sum() / y.sum()) < 1 or advised is None:
        if len(learner.answers_) % CHECKPOINT == 0 or len(learner.answers_) == len(y):
            ranges += _checkpoint(learner, y)
            if advised is None and not learner.progress().answers_needed:
                advised = recall
            if proving is None and (trial := _set_to_prove(learner)).progress().is_auditing:
                proving = trial
        answer(learner, y)
    order, proving = list(learner.answers_), proving or _set_to_prove(learner)
    while not proving.progress().is_proven:
        answer(proving, y)
    stop = {"read to stop": len(proving.answers_) / len(y), "recall when advised": advised}
    return _figures(order, y) | stop | {"ranges": ranges}


def asreview_on_review(name: str, seed: int) -> Run:
    from asreview import ActiveLearningCycle, Simulate
    from asreview.models.models import get_ai_config

    table, y = _review(name)
    cycle = ActiveLearningCycle.from_meta(get_ai_config()["value"])
    simulation = Simulate(table, y, cycle, print_progress=False)
    simulation.label(first_examples(y, seed))
    simulation.review()
    order = [int(row) for row in simulation._results["record_id"]]
    return _figures(order, y) | {"read to stop": read_until_test_passes(order, y)}


def _search(y: Array, seed: int, ask: Callable[[list[int], int], list[int]]) -> Run:
    order = first_examples(y, seed)
    while y[order].sum() < RECALL * y.sum():
        order += ask(order, 1 + len(order) // BATCH_GROWTH)
    return {"read for 95%": read_for_recall(order, y), "order": order}


def _is_rarest(classes: Array) -> Array:
    return (classes == np.bincount(classes).argmin()).astype(int)


def scal_on_rarest(name: str, seed: int) -> Run:
    case, ranges = sample(name, seed), list[list[float]]()
    y = _is_rarest(case.y)
    with TemporaryDirectory() as folder:
        data = scal.read(case.write(Path(folder)))
        learner = scal.ActiveLearner(data, classes=[0, 1], find=1, random_state=seed)

    def ask(order: list[int], count: int) -> list[int]:
        new = order[len(learner.answers_) :]
        learner.teach(new, y[new])
        ranges.extend(_checkpoint(learner, y))
        return list(learner.query(count).tolist())

    return _search(y, seed, ask) | {"ranges": ranges}


def peer_on_rarest(classifier: str, name: str, seed: int) -> Run:
    case = sample(name, seed)
    X, y = peer_features(case), _is_rarest(case.y)

    def ask(order: list[int], count: int) -> list[int]:
        chances = CLASSIFIERS[classifier](X, np.array(order), y[order])[:, 1]
        chances[order] = -1
        return list(np.argsort(-chances, kind="stable")[: min(count, len(y) - len(order))].tolist())

    return _search(y, seed, ask)


def answer_seconds(kind: str, n_rows: int) -> float:
    """The mean over 300 answers on generated rows, one in 200 of which is of the class."""
    random = np.random.default_rng(0)
    y = (np.arange(n_rows) % 200 == 0).astype(int)
    if kind == "numbers":
        X: Any = random.normal(size=(n_rows, 30)) + 1.2 * y[:, None] * (np.arange(30) < 6)
    else:
        words = random.zipf(1.3, size=(n_rows, 60)) % 50_000
        words[y == 1, :3] = random.integers(300, 330, size=(y.sum(), 3))
        X = [" ".join(f"w{word}" for word in text) for text in words.tolist()]
    encoder = None if kind == "numbers" else "none"
    learner = scal.ActiveLearner(X, classes=[0, 1], find=1, encoder=encoder, random_state=0)
    learner.teach(first_examples(y, 0), [1, 0])
    learner.query()
    return seconds_per_answer(learner, y, 300)


REVIEWS = {"scal": scal_on_review, "ASReview": asreview_on_review}
RAREST: dict[str, Callable[[str, int], Run]] = {
    "scal": scal_on_rarest,
    **{name: partial(peer_on_rarest, name) for name in ("forest", "logistic")},
}
