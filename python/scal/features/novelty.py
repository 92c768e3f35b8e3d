"""Which new rows are unlike all the known ones.

A row is unusual if it is further from its nearest known rows than nearly all known rows are from
theirs, or if its text has a larger share of new words. In a table it is also unusual if a cell lies
far outside its column's range, or is a new value in a column that seldom has one.
"""

import math
from collections import Counter
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from scal._checks import is_sparse
from scal._types import Floats, Indices, Mask, Views
from scal.features.fitted import Features
from scal.features.nearest import column_scales
from scal.features.table.categories import levels_of
from scal.features.table.codes import without_codes
from scal.features.table.features import COLUMNS
from scal.features.texts import TextFeatures, joined_texts
from scal.features.words import words_of
from scal.io.dataset import Dataset
from scal.io.tables.table import Table

FALSE_ALARMS = 0.015
"""The share of ordinary rows that distances and words mark, all together."""
_SAMPLE, _NEIGHBOURS, _BLOCK = 5000, 3, 8192
_MARGIN_IF_FEW = 1.1
_PRIOR_WORDS = 5
"""Counted as known in every text, so that one new word in a short text is not enough."""
_BEYOND_THE_RANGE = 0.5
"""In widths of the range."""
_FEWEST_ROWS, _MOST_SINGLETONS = 100, 0.002
_FEWEST_TO_COMPARE, _TAIL = 20, 0.02


class Novelty(NamedTuple):
    """Which rows of the new views are unusual, and which columns have shifted as a whole."""

    is_unusual: Mask
    shifted: list[str]


def novelty(
    features: Features, known: Dataset, known_views: Views, new: Dataset, new_views: Views
) -> Novelty:
    """The cost grows with the new rows alone, but for one pass over a table's known cells."""
    tests: list[Callable[[float], Mask]] = []
    for part in features.encoded:
        if isinstance(part, TextFeatures):
            before, now = (joined_texts(data, part.missing_codes) for data in (known, new))
            tests.append(partial(strange_texts, before, now))
    # The view of words leaves out all new words, so it cannot show them.
    encoded = [view for part in features.encoded if (view := next(iter(part.sources))) != "words"]
    sources = features.table.sources if features.table else {}
    for name in known_views.matrices if features.is_plain else [*encoded, *sources]:
        old, fresh = known_views.matrices[name], new_views.matrices[name]
        if name == COLUMNS and name in sources:
            # Next week's rows always have later dates.
            kept = np.array([features.roles[column] != "date" for column in sources[name]])
            old, fresh = old[:, kept], fresh[:, kept]
        if old.shape[1]:
            may_standardise = name not in (*encoded, *known_views.scaled)
            tests.append(partial(far_rows, old, fresh, may_standardise=may_standardise))
    is_unusual = np.zeros(new_views.n_rows, dtype=bool)
    for test in tests:
        is_unusual |= test(FALSE_ALARMS / len(tests))
    if not features.table:
        return Novelty(is_unusual, [])
    by_cell = _odd_cells(features.roles, _table_of(known), _table_of(new))
    return Novelty(is_unusual | by_cell.is_unusual, by_cell.shifted)


def far_rows(known: Any, new: Any, share: float, may_standardise: bool) -> Mask:
    """Marks about `share` of the new rows, if they come from where the known ones did.

    Examples
    --------
    >>> import numpy as np
    >>> from scal.features.novelty import far_rows
    >>> known = np.random.default_rng(0).normal(size=(200, 2))
    >>> far_rows(known, np.array([[0.1, 0.2], [9.0, 0.0]]), 0.015, True).tolist()
    [False, True]
    """
    from sklearn.neighbors import NearestNeighbors
    from sklearn.preprocessing import normalize

    if (n_known := known.shape[0]) < 2:
        return np.zeros(new.shape[0], dtype=bool)
    sample = known[_sampled(n_known)]
    by_angle = is_sparse(known)
    if not by_angle:
        sample = np.asarray(sample, dtype=np.float64)
        centre, scales = np.median(sample, axis=0), column_scales(sample, may_standardise)

    def placed(rows: Any) -> Any:
        if by_angle:
            return normalize(rows)
        rows = rows.toarray() if is_sparse(rows) else rows
        return ((rows - centre) * scales).clip(-1e100, 1e100)

    index = NearestNeighbors(n_neighbors=min(_NEIGHBOURS, n_known - 1), algorithm="brute")
    # With no rows given, each known row's neighbours leave out the row itself.
    limit = _limit(index.fit(placed(sample)).kneighbors()[0].mean(axis=1), share)
    blocks = (placed(new[at : at + _BLOCK]) for at in range(0, new.shape[0], _BLOCK))
    distances: Floats = np.concatenate([index.kneighbors(block)[0] for block in blocks])
    # A row that was seen is not unusual, however lonely. The slack is for rounding.
    slack = 1e-4
    return np.asarray((distances.mean(axis=1) > limit + slack) & (distances[:, 0] > slack))


def strange_texts(known: list[str], new: list[str], share: float) -> Mask:
    """Like `far_rows`, by the share of a text's words that no other known text has."""
    sample = [set(words_of(known[row])) for row in _sampled(len(known))]
    n_texts_with = Counter(word for words in sample for word in words)

    def strangeness(words: set[str], n_own: int) -> float:
        return sum(n_texts_with[word] == n_own for word in words) / (len(words) + _PRIOR_WORDS)

    limit = _limit(np.array([strangeness(words, 1) for words in sample]), share)
    return np.array([strangeness(set(words_of(text)), 0) > limit for text in new])


def _sampled(n_rows: int) -> Indices:
    return np.sort(np.random.default_rng(0).permutation(n_rows)[:_SAMPLE])


def _limit(scores: Floats, share: float) -> float:
    """The conformal bound: one more score like these passes it with a chance of at most `share`."""
    rank = math.ceil((len(scores) + 1) * (1 - share))
    if rank > len(scores):
        return float(_MARGIN_IF_FEW * scores.max())
    return float(np.sort(scores)[rank - 1])


def _table_of(dataset: Dataset) -> Table:
    assert dataset.items
    assert dataset.items.table
    return without_codes(dataset.items.table, dataset.missing_codes)


def _odd_cells(roles: dict[str, str], known: Table, new: Table) -> Novelty:
    """Features hide these: a new category gets the mean, and a far number is pulled in."""
    is_unusual, shifted = np.zeros(len(new.lines), dtype=bool), []
    for name, role in roles.items():
        if (own := new.find(name)) is None:
            continue
        if role == "number":
            is_odd, has_shifted = _odd_numbers(known.numbers(name), new.numbers(own))
        elif role in ("category", "boolean"):
            old, fresh = (
                levels_of(cells, is_boolean=role == "boolean") for cells in (known[name], new[own])
            )
            is_odd = _new_levels(old, fresh)
            has_shifted = len(is_odd) >= _FEWEST_TO_COMPARE and is_odd.mean() > 0.5
        else:
            continue
        is_unusual |= is_odd
        if has_shifted:
            shifted.append(name)
    return Novelty(is_unusual, shifted)


def _odd_numbers(known: Floats, new: Floats) -> tuple[Mask, bool]:
    """The cells far outside the known range, and whether most are in its tails or are gaps."""
    present, given = known[np.isfinite(known)], new[~np.isnan(new)]
    if len(present) < _FEWEST_TO_COMPARE:
        return np.zeros(len(new), dtype=bool), False
    low, high = present.min(), present.max()
    reach = _BEYOND_THE_RANGE * (high - low)
    is_odd = ((new < low - reach) | (new > high + reach)) & (len(present) >= _FEWEST_ROWS)
    if len(given) < _FEWEST_TO_COMPARE:
        has_emptied = not len(given) and len(present) > 0.9 * len(known)
        return is_odd, has_emptied and len(new) >= _FEWEST_TO_COMPARE
    low, high = np.quantile(present, [_TAIL, 1 - _TAIL])
    is_rare = (new < low) | (new > high)
    has_shifted = bool(is_rare.sum() > len(given) / 2)
    return is_odd | (is_rare & has_shifted), has_shifted


def _new_levels(known: list[str], new: list[str]) -> Mask:
    """The share of values that occur once is about the chance that the next one is new."""
    counts = Counter(known)
    n_singletons = sum(n == 1 for n in counts.values())
    is_closed = len(known) >= _FEWEST_ROWS and n_singletons <= _MOST_SINGLETONS * len(known)
    return np.array([is_closed and level not in counts for level in new])
