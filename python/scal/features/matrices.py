"""Operations on matrices that several kinds of features share."""

import numpy as np
from numpy.typing import NDArray

from scal._checks import is_sparse, matrix
from scal._types import Floats, Mask
from scal.io.dataset import Dataset


def fill_gaps(X: Floats) -> Mask | None:
    """Puts each column's median in place of its NaNs. Returns where they were, if there were any.

    Unlike a mean, a median has no rounding error that depends on the order of the rows.
    """
    missing: Mask = np.isnan(X)
    for at in np.flatnonzero(missing.any(axis=0)):
        present = X[~missing[:, at], at]
        X[missing[:, at], at] = np.median(present) if present.size else 0
    return missing if missing.any() else None


def with_gaps(dataset: Dataset) -> Floats | None:
    """A copy of `X` with NaN again in the cells that were filled, or None if there are none."""
    X, missing = dataset.X, dataset.missing
    if missing is None or is_sparse(X) or missing.shape != X.shape or not missing.any():
        return None
    return np.where(missing, np.nan, matrix(X))


def unit_rows(rows: Floats) -> NDArray[np.float32]:
    """The rows scaled to unit length. A row of zeros stays as it is."""
    lengths = np.sqrt(np.square(rows, dtype=np.float64).sum(axis=-1, keepdims=True))
    return np.asarray(rows / np.where(lengths > 0, lengths, 1), dtype=np.float32)
