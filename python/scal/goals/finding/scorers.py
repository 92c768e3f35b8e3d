"""The small models that score rows by how like the finds they are.

The method's own probabilities are fitted to tell all classes apart near their borders. A search
needs the top of one class's list, and its answers are nearly all from there.
"""

import warnings
from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from scal._checks import is_sparse
from scal._types import Floats, Indices, Mask
from scal.features.matrices import unit_rows

Scorer: TypeAlias = Callable[[Indices], Floats]
"""Gives a score for each of some rows. Only its order and its spread matter."""

PENALTY, FINDS_TO_MISSES = 0.3, 100
"""The finds together weigh so many times the rest. Those were asked about for their likeness to
the finds, so taking them at full weight would push away the next finds too."""
N_TREES, MOST_TREE_ROWS = 40, 2000
MOST_COMPARED = 1000


class Examples(NamedTuple):
    """Rows to learn from, and whether each is of the class."""

    rows: Indices
    are_finds: Mask


def linear_weights(rows: Any, are_finds: Mask) -> Floats:
    """A linear SVM's weight for each column of the examples' `rows`."""
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.svm import LinearSVC

    n_finds = int(are_finds.sum())
    shares = np.where(are_finds, FINDS_TO_MISSES / n_finds, 1 / (len(are_finds) - n_finds))
    machine = LinearSVC(C=PENALTY, dual=True, tol=1e-2, random_state=0)
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        machine.fit(rows, are_finds, shares / shares.mean())
    weights: Floats = machine.coef_[0].astype(np.float32)
    return weights


def linear(matrix: Any, weights: Floats) -> Scorer:
    """Dense rows count by their direction alone."""

    def scores(rows: Indices) -> Floats:
        if is_sparse(matrix):
            return np.asarray((matrix if len(rows) == matrix.shape[0] else matrix[rows]) @ weights)
        return np.asarray(np.einsum("ij,j->i", unit_rows(matrix[rows]), weights))

    return scores


def novelty(matrix: Floats, answered: Indices, centre: Floats) -> Scorer:
    """How far each row's direction from the `centre` is from that of any answered one."""
    known = unit_rows(matrix[answered[-MOST_COMPARED:]] - centre)
    # Rounded, as BLAS adds in another order on each count of threads.
    return lambda rows: -(unit_rows(matrix[rows] - centre) @ known.T).max(axis=1).round(4)


def forest(columns: Callable[[Indices], Any], examples: Examples, seed: int) -> Scorer:
    """The log odds by a random forest, which finds a class that a few columns mark off."""
    from sklearn.ensemble import RandomForestClassifier

    n_rows = min(len(examples.rows), MOST_TREE_ROWS)
    trees = RandomForestClassifier(N_TREES, max_samples=n_rows, random_state=seed % 2**32)
    trees.fit(columns(examples.rows), examples.are_finds)
    return lambda rows: log_odds(trees.predict_proba(columns(rows))[:, 1], 1 / N_TREES)


def log_odds(chances: Floats, least: float) -> Floats:
    return np.log((chances + least) / (1 - chances + least))
