"""One session of simulated answers on a set with guesses, in each way that is measured."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import scal
from everyday_cases import Sample, sample
from everyday_peers import peer_errors, peer_features
from everyday_runs import answer, is_right, learner_on_file
from guess_cases import NO_GUESS, Guessed, guessed
from harness import Run
from numpy_paper import Array

TARGET, FIFTH = 0.9, 0.2


def add(learner: scal.ActiveLearner, given: Guessed, rows: Array | None = None) -> None:
    rows = np.arange(len(given.guesses)) if rows is None else rows
    rows = rows[given.guesses[rows] != NO_GUESS]
    confidence = None if given.confidence is None else given.confidence[rows]
    learner.add_guesses(rows, given.guesses[rows], confidence)


def session(learner: scal.ActiveLearner, case: Sample) -> Run:
    """The mean error, and how the estimate fares at the checkpoints where there is one."""
    errors, estimates, first = [], [], 1 - is_right(learner, case.y).mean()
    for answers in range(1, case.checkpoints[-1] + 1):
        answer(learner, case.y)
        if answers in case.checkpoints:
            errors.append(1 - (truth := is_right(learner, case.y).mean()))
            if not (now := learner.progress()).is_early:
                holds = now.low <= truth <= now.high
                estimates.append([holds, now.high - now.low, now.accuracy - truth])
    holds, width, excess = np.mean(estimates or [[np.nan] * 3], axis=0)
    figures = {"at first": first, "holds": holds, "width": width, "excess": excess}
    return {"error": np.mean(errors)} | figures


def with_guesses(name: str, seed: int, *, is_shuffled: bool = False) -> Run:
    given = guessed(name, seed).shuffled(seed) if is_shuffled else guessed(name, seed)
    add(learner := learner_on_file(given.case, seed), given)
    return session(learner, given.case) | {"alone": np.mean(given.guesses != given.case.y)}


def without(name: str, seed: int) -> Run:
    return session(learner_on_file(case := sample(name, seed), seed), case)


def as_a_column(name: str, seed: int) -> Run:
    case, guesses, confidence = guessed(name, seed)
    columns = {"guess": ["" if guess == NO_GUESS else f"kind {guess}" for guess in guesses]}
    columns |= {} if confidence is None else {"sureness": confidence}
    with TemporaryDirectory() as folder:
        path = case._replace(table=case.table.assign(**columns)).write(Path(folder))
        data = scal.read(path, category="guess")
    return session(scal.ActiveLearner(data, len(case.class_names), random_state=seed), case)


def corrected(name: str, seed: int) -> Run:
    """The guesses stand, and a person checks the least confident, or else rows at random."""
    case, guesses, confidence = guessed(name, seed)
    order = np.arange(len(guesses)) if confidence is None else np.argsort(confidence, kind="stable")
    is_wrong = (guesses != case.y)[order]
    return {"error": np.mean([is_wrong[n:].sum() / len(order) for n in case.checkpoints])}


def logistic(name: str, seed: int) -> Run:
    """On the embedding or the columns, and the guess."""
    case, guesses, _ = guessed(name, seed)
    X, flags = peer_features(case), guesses[:, None] == np.arange(len(case.class_names))
    features = np.column_stack([X / np.sqrt(X.var(axis=0).sum()), flags])
    return {"error": peer_errors("logistic", case, features).mean()}


def fifth(name: str, seed: int, *, is_chosen: bool) -> Run:
    """The stored guesses stand in for a model's replies. They come with no confidence."""
    case, guesses, _ = guessed(name, seed)
    learner, count = learner_on_file(case, seed), int(FIFTH * len(guesses))
    rows = np.random.default_rng(seed + 2).permutation(len(guesses))[:count]
    add(learner, Guessed(case, guesses), learner.worth_guessing(count) if is_chosen else rows)
    return session(learner, case)


def proof(name: str, seed: int, *, has_guesses: bool) -> Run:
    given = guessed(name, seed)
    (learner := learner_on_file(given.case, seed)).set_goal(prove=TARGET)
    if has_guesses:
        add(learner, given)
    while not learner.progress().is_proven:
        # Late in a long job, a few at a time change little and save most of the time.
        answer(learner, given.case.y, 1 + len(learner.answers_) // 100)
    return {"answers": len(learner.answers_), "right": is_right(learner, given.case.y).mean()}


def from_names(name: str, seed: int) -> Run:
    case = sample(name, seed)
    with TemporaryDirectory() as folder:
        data = scal.read(case.write(Path(folder)))
        learner = scal.ActiveLearner(data, classes=case.class_names, random_state=seed)
        learner.guess()
    result, truth = learner.result(), np.array(case.class_names)[case.y]
    (guesses,) = map(np.array, result.guesses.values())
    is_named = guesses.astype(bool)
    return {
        "alone": np.mean(guesses[is_named] != truth[is_named]),
        "at first": np.mean(np.array(result.labels) != truth),
    }


WAYS: dict[str, Callable[[str, int], Run]] = {
    "with": with_guesses,
    "shuffled": partial(with_guesses, is_shuffled=True),
    "without": without,
    "as a column": as_a_column,
    "corrected": corrected,
    "logistic": logistic,
    "chosen fifth": partial(fifth, is_chosen=True),
    "random fifth": partial(fifth, is_chosen=False),
}
