"""Whole numbers that count the rows instead of measuring them."""

import numpy as np

from scal._types import Floats

# Pairs of values that differ by 1. Measurements have so many and no tie 0.1% and 4% of the time.
# Less evidence will do in the first column, where running numbers usually are.
_NEIGHBOURS, _NEIGHBOURS_IN_FIRST_COLUMN = 17, 8
_ROWS_TO_JUDGE_SPREAD = 20
_MOST_THINNING = 100  # a filter is assumed to keep at least one row in this many


def is_unique(values: Floats) -> bool:
    # Above 2**53, different identifiers can round to the same float, so those are not compared.
    exact = values[~(values > 2**53)]
    return not np.isnan(values).any() and len(np.unique(exact)) == len(exact)


def may_number_rows(values: Floats, *, is_first: bool) -> bool:
    """Whether a column that was kept as a feature could still be a filtered running number."""
    if len(values) < _ROWS_TO_JUDGE_SPREAD or not (is_whole(values) and is_unique(values)):
        return False
    return is_first or _is_ascending(values)


def is_running(values: Floats, is_first: bool) -> bool:
    """Whether distinct whole numbers count the rows, even if some are gone or they were re-sorted.

    The evidence is neighbours: pairs of values that differ by 1. Measurements give about one tie
    for every two neighbours, so the chance of k neighbours and no tie is about (2/3)**k.
    """
    n_rows = len(values)
    n_neighbours = int(np.count_nonzero(np.diff(np.sort(values)) == 1))
    if n_neighbours >= (_NEIGHBOURS_IN_FIRST_COLUMN if is_first else _NEIGHBOURS):
        return True
    share = n_neighbours / max(n_rows - 1, 1)
    if n_rows >= 8 and share >= 0.75:
        return True
    if not _is_ascending(values):
        return False
    if (n_rows >= 3 and share == 1) or (n_rows >= 5 and share >= 0.5):
        return True
    return is_first and _is_sample_of_a_count(values)


def _is_sample_of_a_count(values: Floats) -> bool:
    """Whether ascending values are spread as a filter would leave those of 1, 2, 3 and so on."""
    n_rows, last = len(values), values[-1]
    if n_rows < _ROWS_TO_JUDGE_SPREAD or values[0] < 0 or last > _MOST_THINNING * n_rows:
        return False
    if not (values % 5).any():  # round numbers are settings, such as doses or times
        return False
    # The Kolmogorov-Smirnov distance from an even spread, at about its 1% level.
    distance = np.abs(values / last - np.arange(1, n_rows + 1) / n_rows).max()
    return bool(distance * np.sqrt(n_rows) < 1.6 and values[0] < 5 * last / n_rows)


def _is_ascending(values: Floats) -> bool:
    return bool((np.diff(values) > 0).all())


def is_whole(values: Floats) -> bool:
    return bool(np.isfinite(values).all() and (values == np.round(values)).all())
