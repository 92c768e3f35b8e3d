"""Stretches of rows that kept their order. They tell apart rows whose cells alone do not."""

import numpy as np

from scal._types import Indices
from scal.store.identity.hashes import Hashes, mixed
from scal.store.identity.keys import GONE, Histogram, is_unique, unique_pairs

_MARGIN = 10.0
"""Two stretches are the same by chance in under one of 2**10 changes of the data."""
_LONGEST_WINDOW = 64


def unbroken_stretches(old: Hashes, new: Hashes) -> tuple[Indices, Indices]:
    """The old and new places of the rows well inside a sequence that occurs once in each.

    The rows must not be sorted by what is hashed, as their order then follows from their values.
    """
    if not (length := _window_length(old, new)):
        return np.arange(0), np.arange(0)
    old_starts, new_starts = unique_pairs(_windows(old, length), _windows(new, length))
    places = np.full(len(old), GONE)
    for offset in range(length):
        places[old_starts + offset] = new_starts + offset

    # Of several equal rows at the end of a stretch, any might be the one that left.
    follows = (np.diff(places) == 1) & (places[:-1] != GONE)
    stretch = np.append(0, np.cumsum(~follows))
    run = np.append(0, np.cumsum(np.diff(old) != 0))
    before, after = np.searchsorted(run, run) - 1, np.searchsorted(run, run, "right")
    is_open_above = np.where(
        before < 0, (places[0] != 0) | (stretch != 0), stretch[before] != stretch
    )
    is_open_below = np.append(stretch, -1)[after] != stretch
    rows = np.flatnonzero((places != GONE) & ~is_open_above & ~is_open_below)
    rows = rows[is_unique(places[rows].astype(np.uint64))]
    return rows, places[rows]


def _window_length(old: Hashes, new: Hashes) -> int:
    """How many rows in a row cannot be the same by chance; 0 if there are not so many."""
    shares = Histogram.of(new).counts / len(new)
    chance = max(float(shares @ shares), np.count_nonzero(np.diff(new) == 0) / len(new))
    if chance >= 1:
        return 0
    length = max(3, int(np.ceil((np.log2(len(old) * len(new)) + _MARGIN) / -np.log2(chance))))
    return length if length <= min(len(old), len(new), _LONGEST_WINDOW) else 0


def _windows(hashes: Hashes, length: int) -> Hashes:
    windows = np.zeros(len(hashes) - length + 1, np.uint64)
    for offset in range(length):
        windows = mixed(windows + hashes[offset : offset + len(windows)])
    return windows
