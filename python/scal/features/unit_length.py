"""Rows scaled to unit length."""

import numpy as np
from numpy.typing import NDArray

from scal._types import Floats


def unit_rows(rows: Floats) -> NDArray[np.float32]:
    """A row of zeros stays as it is."""
    lengths = np.sqrt(np.square(rows, dtype=np.float64).sum(axis=-1, keepdims=True))
    return np.asarray(rows / np.where(lengths > 0, lengths, 1), dtype=np.float32)
