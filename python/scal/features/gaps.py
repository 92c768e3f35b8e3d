"""Filling the gaps in a matrix."""

import numpy as np

from scal._text import counted
from scal._types import Floats, Mask


def fill_gaps(X: Floats, missing: Mask) -> str:
    """Put each column's median in its gaps. Returns the start of a note for the user.

    Unlike a mean, a median has no rounding error that depends on the order of the rows.
    """
    for at in np.flatnonzero(missing.any(axis=0)):
        present = X[~missing[:, at], at]
        X[missing[:, at], at] = np.median(present) if present.size else 0
    return f"Filled {counted(int(missing.sum()), 'missing cell')}"
