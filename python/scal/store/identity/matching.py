"""Finding the rows of an earlier version of the data in the present one.

The strongest evidence goes first, and a row that no evidence singles out stays unmatched.
"""

import numpy as np

from scal._types import Indices, Mask
from scal.store.identity.hashes import Hashes, combined, made_distinct
from scal.store.identity.keys import RowKeys

GONE = -1
MOSTLY = 0.9
"""The share of rows that must agree, or differ, for a column to count as evidence."""
LEAST_OVERLAP = 0.1
"""Unrelated data can share a few rows by chance, such as one of all zeros."""


class Matching:
    """Matches the rows of `old` to those of `new`.

    Equal identifiers beside wholly different values are other data, unless `trusts_ids` is set.

    Attributes
    ----------
    rows : the new number of each old row, or GONE.
    by_values : whether the rows' values were the evidence.
    by_ids_alone : whether any row was known only by its identifiers.
    """

    def __init__(self, old: RowKeys, new: RowKeys, *, trusts_ids: bool = False) -> None:
        self.rows: Indices = np.full(len(old), GONE)
        self.by_values = self.by_ids_alone = False
        self._old, self._new = old, _over_columns(old.columns, new)
        self._free = np.ones(len(new), dtype=bool)
        if not (old.ids and new.ids) and old.width and np.array_equal(old.filled, new.filled):
            self.rows, self.by_values = np.arange(len(old)), True
            return
        # The rows that their values alone single out, by which the other columns are judged.
        anchors = _partners(old.rounded, self._new.rounded)
        if self._columns_changed and not self._enough(anchors):
            anchors[:] = GONE
        self._ids = [name for name in old.ids if self._stays_with_rows(name, anchors)]
        if (old.width and new.width) or self._reliable_ids:
            self._match_values()
        if self._columns_changed:
            self._match_unmoved_columns()
        self.by_values = self._enough(self.rows)
        if trusts_ids or self._columns_changed or self.by_values:
            self._match_ids()
        if not self._enough(self.rows):
            self.rows[:] = GONE

    def _enough(self, rows: Indices) -> bool:
        return bool((rows != GONE).sum() >= LEAST_OVERLAP * min(len(self._old), len(self._new)))

    @property
    def _columns_changed(self) -> bool:
        old, new = self._old, self._new
        renamed = bool(old.columns and new.columns) and old.columns != new.columns
        return renamed or old.width != new.width

    def _stays_with_rows(self, name: str, anchors: Indices) -> bool:
        """Whether the rows that are known by their values kept their cells in this column.

        They did not if it was renumbered, or if its dates were written another way.
        """
        if name not in self._new.ids:
            return False
        counts, found = [name in keys.counters for keys in (self._old, self._new)], anchors != GONE
        if not found.any():
            return not (any(counts) if self._columns_changed else all(counts))
        same = self._old.ids[name][found] == self._new.ids[name][anchors[found]]
        return bool(same.mean() >= (1 if all(counts) else MOSTLY))

    @property
    def _reliable_ids(self) -> list[str]:
        """The identifying columns, less those that just count the rows of both versions."""
        positions = set(self._old.counters) & set(self._new.counters)
        return [name for name in self._ids if name not in positions]

    def _keys(self, values: str | None, ids: list[str]) -> tuple[Hashes, Hashes]:
        old, new = (
            combined(([getattr(keys, values)] if values else []) + [keys.ids[name] for name in ids])
            for keys in (self._old, self._new)
        )
        return old, new

    def _take(self, partners: Indices) -> int:
        """Accepts the pairs whose rows are both still unmatched, and returns how many."""
        wanted = (self.rows == GONE) & (partners != GONE) & self._free[partners]
        self.rows[wanted] = partners[wanted]
        self._free[partners[wanted]] = False
        return int(wanted.sum())

    def _match_values(self) -> None:
        exact, rounded = self._keys("exact", self._ids), self._keys("rounded", self._ids)
        # Copies that nothing tells apart pair off in order.
        self._take(_partners(*map(made_distinct, exact)))
        if np.array_equal(*rounded):
            self._take(np.arange(len(self._old)))
        # Rows that differ only in the digits that rounding drops cannot be told apart.
        clear = [_has_only_exact_copies(*pair) for pair in zip(rounded, exact, strict=True)]
        partners = _partners(*map(made_distinct, rounded))
        self._take(np.where(clear[0] & clear[1][partners], partners, GONE))
        if not (self._old.width or self._enough(self.rows)):
            return
        # A row whose remark was edited is the same row, but not one whose unique name was.
        names = [name for name in self._reliable_ids if _distinct(*self._keys(None, [name]))]
        for values in ("exact", "rounded", "filled"):
            if (self.rows == GONE).any() and self._free.any():
                self._take(_partners(*self._keys(values, names)))

    def _match_unmoved_columns(self) -> None:
        """If most columns are as they were from top to bottom, the rows have not moved."""
        old, new = self._old, self._new
        kept = np.flatnonzero(np.isin(new.by_column, old.by_column))
        if new.values is None or len(old) != len(new):
            return
        if 2 * len(kept) <= min(old.width, new.width):
            return
        unmoved = np.ones(len(new), dtype=bool)
        if len(kept) < new.width:
            unmoved = _is_unique(new.over_columns(kept.tolist()).rounded)
        if self._reliable_ids:
            unmoved &= np.equal(*self._keys(None, self._reliable_ids))
        self._take(np.where(unmoved, np.arange(len(new)), GONE))

    def _match_ids(self) -> None:
        if self._reliable_ids and _distinct(*(keys := self._keys(None, self._reliable_ids))):
            self.by_ids_alone = self._take(_partners(*keys)) > 0


def tells_rows_apart(keys: RowKeys) -> bool:
    """Whether nearly every row differs from all others, in more than its position."""
    reliable = [hashes for name, hashes in keys.ids.items() if name not in keys.counters]
    return bool(_is_unique(combined([keys.exact, *reliable])).mean() >= MOSTLY)


def _over_columns(columns: list[str] | None, new: RowKeys) -> RowKeys:
    """The new rows' keys over the old columns, if columns were only added or reordered."""
    if new.values is None or not columns or not new.columns or columns == new.columns:
        return new
    places = {name: place for place, name in enumerate(new.columns)}
    if not places.keys() >= set(columns):
        return new
    return new.over_columns([places[name] for name in columns])


def _partners(old: Hashes, new: Hashes) -> Indices:
    """For each old key, the place of the same new key, if it occurs once in each."""
    order = np.argsort(new)
    places = order[np.searchsorted(new[order], old).clip(max=len(new) - 1)]
    return np.where((new[places] == old) & _is_unique(old) & _is_unique(new)[places], places, GONE)


def _copies(keys: Hashes) -> Indices:
    _, group, counts = np.unique(keys, return_inverse=True, return_counts=True)
    return counts[group]


def _is_unique(keys: Hashes) -> Mask:
    return np.equal(_copies(keys), 1)


def _has_only_exact_copies(rounded: Hashes, exact: Hashes) -> Mask:
    return np.equal(_copies(rounded), _copies(exact))


def _distinct(old: Hashes, new: Hashes) -> bool:
    return bool(min(_is_unique(old).mean(), _is_unique(new).mean()) >= MOSTLY)
