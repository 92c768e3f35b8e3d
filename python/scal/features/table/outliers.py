"""Cells so far from all others in their column that they alone would decide the clusters."""

import numpy as np

from scal._types import Floats

# An outlier is this many times as far from the median as any ordinary cell.
_TIMES_AS_FAR = 10
# Where it is moved to: still the farthest, since it may be a true extreme.
_TIMES_AS_FAR_AFTERWARDS = 1.5
_MOST_CELLS, _MOST_SHARE = 5, 0.02


def ordinary_reach(values: Floats) -> tuple[float, float]:
    """The median, and how far from it the cells lie that are no outliers."""
    present = values[np.isfinite(values)]
    if not present.size:
        return 0.0, 0.0
    median = float(np.median(present))
    most = max(min(_MOST_CELLS, len(present) // 10), int(_MOST_SHARE * len(present)))
    far = np.sort(np.abs(present - median))[-most - 1 :]
    # In a column that is mostly one value, the few others say too little about what is ordinary.
    if np.count_nonzero(present != median) > 4 * most:
        jumps = np.flatnonzero(far[1:] > _TIMES_AS_FAR * far[:-1])
        return median, float(far[jumps[0] if jumps.size else -1])
    return median, float(far[-1])


def is_outlier(offsets: Floats, reach: Floats | float) -> np.ndarray:
    """Which cells are outliers, given their offsets from the median."""
    return np.abs(offsets) > _TIMES_AS_FAR * reach


def with_outliers_limited(X: Floats, medians: Floats, reach: Floats) -> Floats:
    offsets = X - medians
    nearer = medians + np.sign(offsets) * _TIMES_AS_FAR_AFTERWARDS * reach
    return np.where(is_outlier(offsets, reach), nearer, X)
