"""Answers to a perfect clustering with exact influence, beside the paper's first-order influence.

SCAL_DATA=... python benches/exact_influence.py
"""

from functools import partial
from typing import Any

import numpy as np

import scal
from cases import PAPERS_SEQUENCES
from harness import data_folder, print_header, print_row, seconds
from numpy_paper import Array
from scal.datasets import load_hopkins
from scal.evaluate.cases import MOTION_DIM

STRATEGIES = "scal", "scal_exact"
SEEDS = 10


def learner(X: Array, y: Array, dim: int, **options: Any) -> scal.ActiveLearner:
    return scal.ActiveLearner(X, len(set(y)), method="kscc", subspace_dim=dim, n_jobs=1, **options)


def answers(X: Array, y: Array, dim: int, start: Array) -> list[int]:
    """The answers that each strategy needs."""
    learners = (learner(X, y, dim, init=start, strategy=name) for name in STRATEGIES)
    return [len(scal.simulate(each, y).rows) for each in learners]


def seconds_per_move(model: scal.ActiveLearner, y: Array, count: int) -> float:
    """The median time to learn an answer that moves rows, and to choose the next question."""

    def answer(rows: Array) -> None:
        model.teach(rows, y[rows])
        model.query()

    times = []
    for _ in range(count):
        before, taken = model.labels_, seconds(partial(answer, model.query()))
        if not np.array_equal(before, model.labels_):
            times.append(taken)
    return float(np.median(times))


def table1() -> None:
    print_header("set", *STRATEGIES, *(f"{name}, µs" for name in STRATEGIES))
    for file in sorted((data_folder() / "table1").glob("*.npz")):
        case = np.load(file)
        X, y, dim, start = case["X"], case["y"], int(case["q"]), case["start"]
        counts = answers(X, y, dim, start)
        times = (
            seconds_per_move(learner(X, y, dim, init=start, strategy=name), y, count)
            for name, count in zip(STRATEGIES, counts, strict=True)
        )
        print_row([file.stem, *counts, *(f"{time * 1e6:.0f}" for time in times)])


def motion() -> None:
    print_header("sequence", *STRATEGIES, "seeds where scal_exact needs fewer / the same / more")
    for sequence in PAPERS_SEQUENCES:
        tracks = load_hopkins(data_folder() / "hopkins155" / sequence)
        case = tracks.data, tracks.target, MOTION_DIM
        starts = (learner(*case, random_state=seed).labels_ for seed in range(SEEDS))
        first_order, exact = counts = np.array([answers(*case, start) for start in starts]).T
        spreads = [f"{np.median(runs):g} ({runs.min()}–{runs.max()})" for runs in counts]
        tally = np.bincount(np.sign(exact - first_order) + 1, minlength=3)
        print_row([sequence, *spreads, " / ".join(map(str, tally))])


if __name__ == "__main__":
    table1()
    motion()
