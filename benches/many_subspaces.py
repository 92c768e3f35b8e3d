"""The committee's error on many noisy subspaces, with simulated answers.

python benches/many_subspaces.py [--seeds N]

Each seed draws new data. A row is wrong unless its cluster is named for its class. "Known classes"
is the error of scoring each row by subspaces that are fitted to the true classes of all the others.
"""

from argparse import ArgumentParser, RawDescriptionHelpFormatter
from typing import NamedTuple

import numpy as np

import scal
from harness import print_header, print_row, seconds_per_answer
from numpy_paper import Array

DIM, COLUMNS = 8, 64


class Case(NamedTuple):
    n_classes: int
    n_per_class: int
    noise: float
    n_clusters: int
    n_answers: int
    aim: str = ""


CASES = (
    Case(50, 60, 0.3, 50, 150, "4"),
    Case(50, 60, 0.3, 35, 150),
)


def residuals(rows: Array, fitted_to: Array) -> Array:
    basis = np.linalg.eigh(fitted_to.T @ fitted_to).eigenvectors[:, -DIM:]
    return (rows**2).sum(axis=-1) - ((rows @ basis) ** 2).sum(axis=-1)


def error_with_known_classes(X: Array, y: Array) -> float:
    table = np.column_stack([residuals(X, X[y == each]) for each in range(y.max() + 1)])
    for row, each in enumerate(y):
        table[row, each] = residuals(X[row], X[(y == each) & (np.arange(len(y)) != row)])
    return float(np.mean(table.argmin(axis=1) != y))


def errors(case: Case, seed: int) -> tuple[float, float]:
    X, y = scal.datasets.make_noisy_subspaces(
        case.noise,
        n_clusters=case.n_classes,
        n_per_cluster=case.n_per_class,
        subspace_dim=DIM,
        n_features=COLUMNS,
        random_state=seed,
    )
    learner = scal.ActiveLearner(X, case.n_clusters, random_state=seed)
    seconds_per_answer(learner, y, case.n_answers)
    wrong = np.array(learner.cluster_names_)[learner.labels_] != y
    return float(wrong.mean()), error_with_known_classes(X, y)


def main() -> None:
    parser = ArgumentParser(description=__doc__, formatter_class=RawDescriptionHelpFormatter)
    parser.add_argument("--seeds", type=int, default=3, help="how many, counting from 0")
    seeds = range(parser.parse_args().seeds)
    print_header(
        "subspaces × rows, noise", "K given", "answers", "wrong, %", "aim", "known classes"
    )
    for case in CASES:
        ours, known = 100 * np.mean([errors(case, seed) for seed in seeds], axis=0)
        shape = f"{case.n_classes} × {case.n_per_class}, {case.noise}"
        print_row([shape, case.n_clusters, case.n_answers, f"{ours:.1f}", case.aim, f"{known:.1f}"])


if __name__ == "__main__":
    main()
