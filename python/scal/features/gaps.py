"""Filling the gaps in a matrix."""

import numpy as np

from scal._types import Floats, Mask


def fill_gaps(X: Floats) -> Mask | None:
    """Puts each column's median in place of its NaNs. Returns where they were, if there were any.

    Unlike a mean, a median has no rounding error that depends on the order of the rows.
    """
    missing: Mask = np.isnan(X)
    for at in np.flatnonzero(missing.any(axis=0)):
        present = X[~missing[:, at], at]
        X[missing[:, at], at] = np.median(present) if present.size else 0
    return missing if missing.any() else None
