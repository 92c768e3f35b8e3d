"""The error on data with missing cells, beside whole data and each column's median.

SCAL_DATA=... python benches/gaps.py [--cases ...] [--seeds N] [--method kscc]

Wrong is the share of wrong rows after 10K simulated answers, under the best matching of clusters
to classes. Each seed shuffles the rows and draws new gaps. The rows go through a .npy file.
"""

from argparse import ArgumentParser, RawDescriptionHelpFormatter
from collections.abc import Callable
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from time import process_time
from typing import Any

import numpy as np
from numpy.random import Generator

import scal
from cases import hopkins_names, load
from harness import print_header, print_row
from numpy_paper import Array
from scal.evaluate.cases import MOTION_DIM
from scal.evaluate.simulation import course, replay

ANSWERS_PER_CLASS = 10
TRACKS_AIM = 0.5


def broken_tracks(X: Array, generator: Generator, share: float) -> Array:
    """This share of the tracks lose up to half of their frames, at one end."""
    missing, n_frames = np.zeros(X.shape, bool), X.shape[1] // 2
    for row in np.flatnonzero(generator.random(len(X)) < share):
        count = 2 * generator.integers(1, n_frames // 2 + 1)
        missing[row, slice(count) if generator.random() < 0.5 else slice(-count, None)] = True
    return missing


def scattered(X: Array, generator: Generator) -> Array:
    return generator.random(X.shape) < 0.25


def occluded(X: Array, generator: Generator, height: int) -> Array:
    """Half of the pictures lose a rectangle of a quarter of their area."""
    missing = np.zeros(X.shape, bool).reshape(len(X), height, -1)
    tall, wide = height // 2, missing.shape[2] // 2
    for row in np.flatnonzero(generator.random(len(X)) < 0.5):
        top, left = generator.integers(0, [tall + 1, wide + 1])
        missing[row, top : top + tall, left : left + wide] = True
    return missing.reshape(X.shape)


DAMAGE: dict[str, Callable[[Array, Generator], Array]] = {
    "tracks": partial(broken_tracks, share=0.5),
    "all-tracks": partial(broken_tracks, share=1),
    "yale-10": partial(occluded, height=48),
    "noise-0.2": scattered,
    "digits": scattered,
    "pendigits-2k": scattered,
    "mice": scattered,
}


def wrong(data: Any, y: Array, seed: int, settings: dict[str, Any]) -> float:
    n_classes = len(set(y))
    learner = scal.ActiveLearner(data, n_classes, random_state=seed, **settings)
    budget = ANSWERS_PER_CLASS * n_classes
    return 100 * float(course(replay(learner, y.tolist(), budget), "error", budget)[-1])


def measure(case: str, name: str, seed: int, method: str) -> list[float]:
    """A line of the table, for one data set and one seed."""
    X, y = load(name)
    generator = np.random.default_rng([seed, len(y)])
    order = generator.permutation(len(y))
    X, y = X[order], y[order]
    missing = DAMAGE[case](X, generator)
    with TemporaryDirectory() as folder:
        np.save(file := Path(folder, "rows.npy"), broken := np.where(missing, np.nan, X))
        data = scal.read(file)
    began = process_time()
    filled = scal.SubspaceImputer().fit_transform(broken)
    seconds = process_time() - began
    is_paper_motion = method != "committee" and name != case
    settings = {"method": method} | ({"subspace_dim": MOTION_DIM} if is_paper_motion else {})
    shares = [wrong(rows, y, seed, settings) for rows in (X, data.X, data)]
    misfit = np.linalg.norm(filled - X) / np.linalg.norm(data.X - X)
    return [100 * missing.mean(), *shares, float(misfit), seconds]


def main() -> None:
    parser = ArgumentParser(description=__doc__, formatter_class=RawDescriptionHelpFormatter)
    parser.add_argument("--cases", nargs="+", choices=DAMAGE, default=list(DAMAGE))
    parser.add_argument("--seeds", type=int, default=3, help="how many, counting from 0")
    parser.add_argument("--method", choices=["committee", "kscc"], default="committee")
    options = parser.parse_args()
    print_header(
        *("case", "cells missing, %", "wrong, %: whole", "medians", "completed"),
        *("the estimates' error over the medians'", "CPU seconds to complete"),
    )
    means = {}
    for case in options.cases:
        names = hopkins_names()[::8] if case.endswith("tracks") else [case]
        seeds = range(options.seeds)
        runs = [measure(case, name, seed, options.method) for name in names for seed in seeds]
        missing, *shares, misfit, seconds = np.mean(runs, axis=0)
        cells = (f"{share:.2f}" for share in shares)
        print_row([case, f"{missing:.0f}", *cells, f"{misfit:.3f}", f"{seconds:.1f}"])
        means[case] = shares[-1]
    if "tracks" in means and options.method == "committee":
        verdict = "met" if means["tracks"] <= TRACKS_AIM else "**not met**"
        print(f"\nThe aim for tracks, at most {TRACKS_AIM}% wrong, is {verdict}.")


if __name__ == "__main__":
    main()
