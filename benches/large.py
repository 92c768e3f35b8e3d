"""The committee on data with more rows than nodes: its error, and a rare class.

SCAL_DATA=... python benches/large.py [forced] [shifted] [rare] [--seeds N]

Mean error is over every tenth of 10 to 200 simulated answers.
"""

import logging
from argparse import ArgumentParser, RawDescriptionHelpFormatter
from typing import Any
from unittest.mock import patch

import numpy as np
from PIL import Image

import scal
from cases import load
from everyday_cases import sample
from everyday_runs import answer, is_right
from harness import data_folder, print_header, print_row
from numpy_paper import Array
from scal.methods.committee import POOL

RARE_ROWS, RARE_QUESTIONS = 20, 100


def errors(learner: scal.ActiveLearner, y: Array, measure: Any) -> list[float]:
    found = []
    for _ in range(20):
        for _ in range(10):
            answer(learner, y)
        found.append(1 - measure(learner).mean())
    return found


def mean_error(X: Any, y: Array, seed: int, pool: int = POOL) -> float:
    with patch("scal.methods.committee.POOL", pool):
        learner = scal.ActiveLearner(X, y.max() + 1, random_state=seed)
    return float(np.mean(errors(learner, y, lambda own: is_right(own, y))))


def forced(seeds: range) -> None:
    """Data that fits in the pool, against the same with a pool of a fifth of its rows."""
    pens = np.loadtxt(data_folder() / "tables/pendigits.csv", delimiter=",", skiprows=1)
    adult = sample("adult", 0, POOL)
    cases = {
        "mnist-10k": load("mnist-10k"),
        "pendigits": (pens[:, :-1], pens[:, -1].astype(int)),
        f"adult, {len(adult.y):,} rows": (adult.table, adult.y),
    }
    print_header("mean error", "a node for each row", "one for every five", "ratio")
    for name, (X, y) in cases.items():
        exact, large = (
            np.mean([mean_error(X, y, seed, pool) for seed in seeds])
            for pool in (POOL, len(y) // 5)
        )
        print_row([name, f"{exact:.2%}", f"{large:.2%}", f"{large / exact:.2f}"])


def shifted_digits(copies: int) -> tuple[Array, Array]:
    """Each picture of mnist-10k, turned by up to 15 degrees and moved by up to 2 pixels."""
    (X, y), random = load("mnist-10k"), np.random.default_rng(0)
    pictures = [Image.fromarray(row.reshape(28, 28).astype(np.uint8)) for row in X]

    def moved(picture: Image.Image) -> Array:
        angle, shift = random.uniform(-15, 15), tuple(random.uniform(-2, 2, 2))
        return np.ravel(picture.rotate(angle, Image.BILINEAR, translate=shift))

    return np.array([moved(picture) for picture in pictures * copies], np.float32), np.tile(
        y, copies
    )


def shifted(seeds: range) -> None:
    """Against learning on a random sample of the pool's size, and predicting the other rows."""
    X, y = shifted_digits(20)

    def predicts_rightly(learner: scal.ActiveLearner) -> Array:
        # One row in 19, since new rows are slower to label.
        return np.array(learner.cluster_names_)[learner.predict(X[::19])] == y[::19]

    def on_a_sample(seed: int) -> float:
        rows = np.random.default_rng(seed).choice(len(y), POOL, replace=False)
        learner = scal.ActiveLearner(X[rows], 10, random_state=seed)
        return float(np.mean(errors(learner, y[rows], predicts_rightly)))

    print_header("mean error", "a random sample", "every row")
    results = np.mean([[on_a_sample(seed), mean_error(X, y, seed)] for seed in seeds], axis=0)
    print_row([f"{len(y):,} shifted digits", *(f"{error:.1%}" for error in results)])


def rare(seeds: range, n_rows: int = 1_000_000) -> None:
    """Ten round classes in 64 columns, and an eleventh that the learner is not told of."""
    print_header("seed", "questions to find the rare class", "its rows labelled", "other errors")
    for seed in seeds:
        random = np.random.default_rng(seed)
        y = random.integers(10, size=n_rows)
        y[random.choice(n_rows, RARE_ROWS, replace=False)] = 10
        X = random.standard_normal((n_rows, 64), np.float32)
        X += random.normal(scale=1.5, size=(11, 64)).astype(np.float32)[y]
        learner = scal.ActiveLearner(X, 10, random_state=seed)
        asked = [y[answer(learner, y)[0]] for _ in range(RARE_QUESTIONS)]
        right = is_right(learner, y)
        found = asked.index(10) + 1 if 10 in asked else "not found"
        print_row([seed, found, right[y == 10].sum(), (~right[y < 10]).sum()])


if __name__ == "__main__":
    parts = {"forced": forced, "shifted": shifted, "rare": rare}
    parser = ArgumentParser(description=__doc__, formatter_class=RawDescriptionHelpFormatter)
    parser.add_argument("parts", nargs="*", default=list(parts), help=", ".join(parts))
    parser.add_argument("--seeds", type=int, default=5)
    options = parser.parse_args()
    logging.getLogger("scal").setLevel(logging.ERROR)
    for part in options.parts:
        parts[part](range(options.seeds))
