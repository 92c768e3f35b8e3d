"""Finding the rows of an earlier version of the data in a later one.

The columns are paired first. Rows that are identical in those columns are paired next, and
`edits` looks at the rest. A row that no evidence singles out stays unmatched.

*Labels* are serial numbers and file names, which can pass from one item to another. *Twins* are an
old and a new row that are the same but for their labels, and have no copies.
"""

from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property

import numpy as np

from scal._types import Indices, Mask
from scal.store.identity.alignment import Aligner, Pair, is_significant, n_identical, row_hashes
from scal.store.identity.edits import edited_pictures, edited_rows
from scal.store.identity.evidence import Evidence
from scal.store.identity.hashes import Hashes, made_distinct, mixed
from scal.store.identity.keys import (
    GONE,
    Column,
    Histogram,
    Keys,
    Kind,
    is_unique,
    multiplicities,
    unique_pairs,
)
from scal.store.identity.stretches import unbroken_stretches

_REPLACED_MARGIN = 10.0
"""Where columns were replaced, chance pairs must be expected in under one of 2**10 changes."""
_LEAST_BITS = 4.0
_MOST_DEPENDENCE = 20.0
"""The bits by which dependence among columns is taken to inflate their joint weight, at most."""
_UNSEEN_ROWS = 0.03
"""The rows that may have left or arrived unnoticed, since one took the place of another."""
_LEAST_OVERLAP = 0.1
"""Unrelated data can share a few rows, such as one of all zeros."""


def match(old: Keys, new: Keys) -> "Matching":
    """The matching under the pairing of columns that accounts for the most cells."""
    if (old.is_bare or new.is_bare) and 0 != old.matrix_hash == new.matrix_hash:
        return Matching(old, new, [], np.arange(old.n_rows))
    aligner = Aligner(old, new)
    best = Matching(old, new, aligner.by_name())
    is_complete = not best.lost and best.n_matched >= 0.99 * min(old.n_rows, new.n_rows)
    if not (is_complete or best.is_of_pictures):
        options = [Matching(old, new, pairs) for pairs in aligner.by_content()]
        options += [best] if best.n_matched or not options else []
        best = max(options, key=lambda option: option.merit)
        # Leaving a column out also matches more rows, but then the rows show that it belongs.
        if len(rows := np.flatnonzero(best.places != GONE)):
            fuller = Matching(old, new, aligner.agreeing((rows, best.places[rows])))
            best = fuller if len(fuller.content) > len(best.content) else best
        best.has_common_rows = any(option.has_common_rows for option in [best, *options])
    best.add_edited_rows()
    return best


class Matching:
    """The rows of `old` among those of `new`, given which columns are the same.

    Attributes
    ----------
    places : the new number of each old row, or GONE.
    content : the paired columns that stay with an item.
    labels : the paired serial numbers and file names, less those that were given out afresh.
    lost, added : the old and the new columns that have no partner.
    edited : the old rows that were matched though they differ in a cell.
    """

    def __init__(
        self, old: Keys, new: Keys, pairs: list[Pair], places: Indices | None = None
    ) -> None:
        self.old, self.new = old, new
        self.edited: Indices = np.zeros(0, np.int64)
        self._n_copies = 0
        self.content = [pair for pair in pairs if not pair.is_label]
        self.evidence = Evidence(self.content, old, new)
        self._hashes = row_hashes(self.content, old, new)
        self._twins = unique_pairs(*self._hashes)
        self._labels = self._paired_labels(pairs)
        self.labels = [pair for pair in self._labels if not self._was_renumbered(pair)]
        paired = {side for pair in self.content + self._labels for side in (pair.old, pair.new)}
        self.lost, self.added = (self._unpaired(keys, paired) for keys in (old, new))
        self.places = self._identical_rows() if places is None else places

    @property
    def n_matched(self) -> int:
        return int(np.count_nonzero(self.places != GONE))

    @property
    def merit(self) -> tuple[float, int, int]:
        """The cells accounted for, and then the columns. Copies count little: any data has them."""
        n_rows = self.n_matched - 0.9 * self._n_copies
        n_named = sum(pair.has_one_name for pair in self.content + self.labels)
        return n_rows * (1 + len(self.content)), len(self.content), n_named

    @property
    def is_of_pictures(self) -> bool:
        return any(pair.old.kind is pair.new.kind is Kind.PICTURE for pair in self.content)

    @property
    def renamed(self) -> dict[str, str]:
        names = ((pair.old.name, pair.new.name) for pair in self.content + self._labels)
        return {a: b for a, b in names if a != b and isinstance(a, str) and isinstance(b, str)}

    @property
    def is_by_identifiers(self) -> bool:
        """Whether the items' values were all replaced, so that only identifiers are left."""
        kinds = {column.kind for pair in self.content for column in (pair.old, pair.new)}
        has_only_identifiers = kinds <= {Kind.IDENTIFIER} and bool(self.content or self.labels)
        return has_only_identifiers and bool(_values_in(self.lost) and _values_in(self.added))

    @property
    def is_related(self) -> bool:
        """Whether these are versions of the same data, even if few rows could be followed."""
        smaller = min(self.old.n_rows, self.new.n_rows)
        return self.n_matched >= _LEAST_OVERLAP * smaller or self.has_common_rows

    @cached_property
    def has_common_rows(self) -> bool:
        """Whether more rows are the same than in unrelated data, though it may be unclear which."""
        if not self.content or self._is_other_data:
            return False
        n_twins, smaller = len(self._twins[0]), min(self.old.n_rows, self.new.n_rows)
        if n_twins >= 3 and self._chance_twins < n_twins / 30:
            is_replaced = bool(self.lost and self.added)
            return not is_replaced or 4 * n_twins >= smaller
        # Data that has lost its telling columns has the same rows, though none stands out.
        return not (self.lost and self.added) and self._are_mostly_identical

    def add_edited_rows(self) -> None:
        if self.n_matched == min(self.old.n_rows, self.new.n_rows) or not self.content:
            return
        if self._is_contradicted and not self.is_of_pictures:
            return
        find = edited_pictures if self.is_of_pictures else edited_rows
        old_rows, new_rows = find(self.evidence, self.labels, self.places, self.new.n_rows)
        self.places[old_rows], self.edited = new_rows, old_rows

    # Serial numbers and file names.

    def _paired_labels(self, pairs: list[Pair]) -> list[Pair]:
        """Those among `pairs`, and any others with values in common. Renumbered ones agree on no
        seed, but unlike a replaced column they leave the item as it was."""
        taken = {side for pair in pairs for side in (pair.old, pair.new)}
        labels = [pair for pair in pairs if pair.is_label]
        others = (Pair(old, new) for old in self.old.columns for new in self.new.columns)
        for pair in sorted((p for p in others if p.is_label), key=lambda p: not p.has_one_name):
            is_alike = pair.has_one_name or (pair.old.is_label and pair.new.is_label)
            if is_alike and not taken & {pair.old, pair.new} and pair.similarity > 0:
                labels.append(pair)
                taken |= {pair.old, pair.new}
        return labels

    def _was_renumbered(self, label: Pair) -> bool:
        """Whether more rows are the same but for this label than chance explains."""
        if label.has(Kind.FILE_NAME) or not self.content:
            return False
        old_rows, new_rows = self._twins
        (old_cells, new_cells), (old_values, new_values) = label.cells, label.histograms
        # A copy of a row under a new number shows no renumbering.
        is_reused = old_values.count_of(new_cells[new_rows]) > 0
        n_moved = int(np.count_nonzero(~label.agrees(old_rows, new_rows) & is_reused))
        stretched = self._stretches[0][~label.agrees(*self._stretches)]
        if np.count_nonzero(new_values.count_of(old_cells[stretched])) >= 3:
            return True
        old_rows, new_rows = unique_pairs(old_cells, new_cells)
        differs = self._hashes[0][old_rows] != self._hashes[1][new_rows]
        if n_moved:
            n_same = int(np.count_nonzero(~differs))
            n_pairs = max(n_moved, (self.old.n_rows - n_same) * (self.new.n_rows - n_same))
            if is_significant(n_moved / n_pairs, self._chance_of_twins, n_pairs):
                return True
        # Rows that have copies show it only together: under one label, they now mostly differ.
        return bool(len(differs) >= 10 and differs.mean() > 0.5 and self._are_mostly_identical)

    @cached_property
    def _are_mostly_identical(self) -> bool:
        return 2 * n_identical(*self._hashes) > min(self.old.n_rows, self.new.n_rows)

    # Identical rows.

    def _unpaired(self, keys: Keys, paired: set[Column]) -> list[Column]:
        columns = [c for c in keys.columns if c not in paired and c.kind is not Kind.STAND_IN]
        if any(c.kind is Kind.STAND_IN for c in keys.columns if c in paired):
            return [column for column in columns if not column.block]
        return columns

    def _identical_rows(self) -> Indices:
        places = np.full(self.old.n_rows, GONE)
        if self._is_other_data:
            return places
        old, new = row_hashes(self.content + self.labels, self.old, self.new)
        if np.array_equal(old, new) and not (self.lost and self.added):
            return np.arange(len(old))
        old_rows, new_rows = self._stretches
        has_its_labels = old[old_rows] == new[new_rows]
        places[old_rows[has_its_labels]] = new_rows[has_its_labels]
        self._pair_off(places, old, new)
        if self.content and any(pair.has(Kind.FILE_NAME) for pair in self.labels):
            self._pair_off(places, *self._hashes)
        if self._is_contradicted:
            places[:] = GONE
        return places

    @cached_property
    def _is_contradicted(self) -> bool:
        """Whether a column disagrees and little else speaks for these pairs of columns.

        One that was replaced, under its name or as the identifier, leaves most rows as they were.
        Next month's export does not.
        """
        sides = self.lost, self.added
        is_replaced = not {c.name for c in self.lost}.isdisjoint(c.name for c in self.added)
        is_replaced |= all(any(c.kind is Kind.IDENTIFIER for c in side) for side in sides)
        return is_replaced and not (
            self._are_mostly_identical or self.labels or self.evidence.is_key.any()
        )

    @cached_property
    def _stretches(self) -> tuple[Indices, Indices]:
        if not self.content or any(pair.new.is_sorted for pair in self.content):
            return np.arange(0), np.arange(0)
        return unbroken_stretches(*self._hashes)

    @property
    def _is_other_data(self) -> bool:
        """Whether nothing is shared but row numbers, or identifiers beside other values."""
        if not self.content:
            names = [pair for pair in self.labels if pair.has_one_name]
            is_all_there_is = not (self.lost or self.added) and any(
                pair.has(Kind.CONTENT) for pair in names
            )
            if not is_all_there_is and all(p.old.counts_rows or p.new.counts_rows for p in names):
                return True
        return self.is_by_identifiers and _values_in(self.lost) == _values_in(self.added)

    def _pair_off(self, places: Indices, old: Hashes, new: Hashes) -> None:
        """Pairs the unmatched rows that have equal hashes. Exact copies pair off in order."""
        is_free = np.ones(len(new), bool)
        is_free[places[places != GONE]] = False
        old_rows, new_rows = np.flatnonzero(places == GONE), np.flatnonzero(is_free)
        if not (len(old_rows) and len(new_rows)):
            return
        old_rows = old_rows[self._has_only_copies(self.old, old, old_rows)]
        new_rows = new_rows[self._has_only_copies(self.new, new, new_rows)]
        found = unique_pairs(made_distinct(old[old_rows]), made_distinct(new[new_rows]))
        old_rows, new_rows = old_rows[found[0]], new_rows[found[1]]
        if len(old_rows):
            is_sure = self._is_beyond_chance(old_rows, (old, new))
            places[old_rows[is_sure]] = new_rows[is_sure]
            self._n_copies += int(np.count_nonzero(~is_unique(old)[old_rows[is_sure]]))

    def _has_only_copies(self, keys: Keys, hashes: Hashes, rows: Indices) -> Mask:
        """Which of these rows have the same hash only as rows that are the same in every cell."""
        whole = keys.row_hashes(column for column in keys.columns if not column.is_label)
        counts = multiplicities(hashes[rows])
        return np.equal(counts, multiplicities((mixed(whole) + hashes)[rows]))

    def _is_beyond_chance(self, old_rows: Indices, hashes: tuple[Hashes, Hashes]) -> Mask:
        is_sure = self._is_clear_of_mixups(old_rows, hashes)
        if not self.content:
            is_replaced = bool(self.lost and self.added)
            return _are_below_highest(self.labels, old_rows) if is_replaced else is_sure
        if not (self.lost or self.added or self.renamed):
            return is_sure
        if not (self.lost and self.added):
            # Rows that are the same in all the cells that are left are the same item, unless the
            # data has so few rows in common that the pairs are chance as likely as not.
            return is_sure & bool(self.labels or self._chance_twins <= max(1, len(old_rows)) / 2)
        n_same = n_identical(*hashes)
        n_pairs = np.prod([len(side) - n_same + _UNSEEN_ROWS for side in hashes])
        weights = self.evidence.weights(old_rows, np.ones((len(self.content), len(old_rows)), bool))
        # Columns may depend on each other in ways that only whole rows show. But rows that are the
        # same in far more than chance allows were copied, and show nothing.
        bits = weights.sum(axis=0)
        bits = np.clip(self.evidence.joint_bits(self._hashes) + 1, bits - _MOST_DEPENDENCE, bits)
        least = max(np.log2(n_pairs) + _REPLACED_MARGIN, _LEAST_BITS)
        lasting = [label for label in self.labels if self._stays_with_content(label)]
        is_sure &= (bits >= least) | _are_below_highest(lasting, old_rows)
        return is_sure

    def _stays_with_content(self, label: Pair) -> bool:
        """Whether the rows with one label are mostly the same, and far more so than by chance."""
        (old_rows, new_rows), (old, new) = unique_pairs(*label.cells), self._hashes
        if not len(old_rows):
            return False
        observed = float(np.mean(old[old_rows] == new[new_rows]))
        chance = float(Histogram.of(new).count_of(old[old_rows]).mean() / len(new))
        if chance == 1:
            return not label.new.counts_rows
        return 2 * observed > 1 + chance and is_significant(observed, chance, len(old_rows))

    def _is_clear_of_mixups(self, old_rows: Indices, hashes: tuple[Hashes, Hashes]) -> Mask:
        """Which rows are safe from a mix-up of columns that hold the same few values."""
        is_clear = np.ones(len(old_rows), bool)
        # Two columns that changed places look just like two that swapped their names.
        in_new_order = sorted(self.content, key=lambda pair: self.new.columns.index(pair.new))
        ranks = zip(self.content, in_new_order, strict=True)
        suspects = [pair for pair, other in ranks if pair is not other or not pair.has_one_name]
        if (
            not suspects
            or self.evidence.column_bits.sum() > 2 * self.evidence.row_bits + _MOST_DEPENDENCE
        ):
            return is_clear
        n_same = n_identical(*hashes)
        noise = 3 * np.sqrt(min(map(len, hashes)) - n_same)
        for pair in suspects:
            for rival in (column for column in self.old.columns if column is not pair.old):
                if Pair(rival, pair.new).similarity < 0.5:
                    continue
                swap = {pair.old: rival, rival: pair.old}
                pairs = [replace(p, old=swap.get(p.old, p.old)) for p in self.content + self.labels]
                if n_identical(*row_hashes(pairs, self.old, self.new)) >= n_same - noise:
                    is_clear &= pair.old.cells[old_rows] == rival.cells[old_rows]
        return is_clear

    @cached_property
    def _chance_of_twins(self) -> float:
        """The probability that an old and a new row with no copies are the same by chance."""
        rows = self._twins[0][:: len(self._twins[0]) // 1000 + 1]
        if not (len(rows) and self.content):
            return 1.0
        weights = self.evidence.weights(rows, np.ones((len(self.content), len(rows)), bool))
        n_single = n_double = 0
        for side in self._hashes:
            counts = Histogram.of(side).counts
            n_single += int(np.count_nonzero(counts == 1)) * len(side)
            n_double += int(np.count_nonzero(counts == 2))
        by_columns = float(np.mean(2.0 ** -weights.sum(axis=0).clip(max=500)))
        by_rows = min(2 * n_double / n_single, 2.0 ** -self.evidence.joint_bits(self._hashes))
        return max(by_columns, by_rows)

    @cached_property
    def _chance_twins(self) -> float:
        """How many rows with no copies are expected to have been paired by chance."""
        if not (n_twins := len(self._twins[0])):
            return 0.0
        n_old, n_new = (np.count_nonzero(is_unique(side)) for side in self._hashes)
        return float((n_old - n_twins) * (n_new - n_twins) * self._chance_of_twins)


def _are_below_highest(labels: list[Pair], old_rows: Indices) -> Mask:
    """Which rows one of these labels vouches for. The highest number is often given out again."""
    is_vouched = np.zeros(len(old_rows), bool)
    for label in labels:
        serials = label.old.serials
        is_vouched |= True if serials is None else serials[old_rows] < serials.max()
    return is_vouched


def _values_in(columns: Iterable[Column]) -> list[object]:
    """The names, or for a block the shape, of those columns that hold an item's values."""
    return [
        (column.block.names, len(column.block.by_column)) if column.block else column.name
        for column in columns
        if column.kind in (Kind.CONTENT, Kind.PICTURE)
    ]
