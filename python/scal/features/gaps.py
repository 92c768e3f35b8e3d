"""What stands in for a missing cell."""

import numpy as np

from scal._text import counted
from scal._types import Floats, Mask


def fill_gaps(X: Floats, missing: Mask) -> str:
    """Puts each column's median in its gaps, and says so in a sentence with no full stop.

    Unlike a mean, a median is the same in any order of rows.
    """
    for at in np.flatnonzero(missing.any(axis=0)):
        X[missing[:, at], at] = np.median(X[~missing[:, at], at])
    return f"Filled {counted(int(missing.sum()), 'missing cell')} with the column's median"
