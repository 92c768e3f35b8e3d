"""How much it says that two rows agree in a cell, in bits: the weights of Fellegi and Sunter.

A weight of w bits means that unrelated rows agree so with probability 2 to the minus w.
"""

from collections.abc import Sequence
from functools import cached_property
from math import erfc

import numpy as np

from scal._types import Floats, Indices, Mask
from scal.store.identity.alignment import NEAR_BITS, Pair, row_hashes
from scal.store.identity.hashes import Hashes, mixed
from scal.store.identity.keys import Histogram, Keys, Kind
from scal.store.identity.sketches import BITS, is_long

_ROWS_FOR_DEPENDENCE = 2000
_LEAST_ROWS_FOR_NAMES = 30
_STRANGERS = 256
_PAIRS_AT_ONCE = 8192
_FAIRLY_NEAR_BITS = 11
_RARE_FOR_SHORT_TEXTS, _RARE_FOR_LONG_TEXTS = 4.5, 8.0
"""The weight at which a fairly near text counts as near. A typo changes a short one more."""


class Evidence:
    """The weights for some paired columns. Arrays have a row for each of those columns."""

    def __init__(self, pairs: Sequence[Pair], old: Keys, new: Keys) -> None:
        self.pairs, self._old, self._new = pairs, old, new
        self.row_bits = float(np.log2(max(old.n_rows, new.n_rows, 2)))
        """What it takes to single out one row."""

    def agreement(self, old_rows: Indices, new_rows: Indices) -> Mask:
        agreement = [pair.agrees(old_rows, new_rows) for pair in self.pairs]
        return np.array(agreement, dtype=bool).reshape(len(self.pairs), len(old_rows))

    def weights(self, old_rows: Indices, agrees: Mask) -> Floats:
        """Of the cells that agree. What a stronger column implies is not counted again."""
        weights = np.zeros(agrees.shape)
        for place, pair in enumerate(self.pairs):
            cells = pair.cells[0][old_rows]
            old_counts, new_counts = (each.count_of(cells) for each in pair.histograms)
            share = np.maximum(old_counts / self._old.n_rows, new_counts / self._new.n_rows)
            is_single = (old_counts == 1) & (new_counts <= 1)
            weights[place] = np.where(is_single, self._single_bits[place], -np.log2(share))
        weights *= agrees
        for place, given, most in self._dependences:
            np.minimum(weights[place], most, out=weights[place], where=agrees[given])
        return weights

    def nearness(self, old_rows: Indices, new_rows: Indices, differs: Mask) -> tuple[Mask, Floats]:
        """Which differing cells hold nearly the same text, and the weight of that."""
        is_near, weights = np.zeros(differs.shape, bool), np.zeros(differs.shape)
        for place, pair in enumerate(self.pairs):
            if (apart := pair.sketch_distances(old_rows, new_rows)) is not None:
                close = np.flatnonzero(differs[place] & (apart <= _FAIRLY_NEAR_BITS))
                for part in np.array_split(close, len(close) // _PAIRS_AT_ONCE + 1):
                    weights[place, part] = self._rarity(pair, old_rows[part], new_rows[part])
                assert pair.new.sketches is not None
                are_long = is_long(pair.new.sketches[new_rows])
                least = np.where(are_long, _RARE_FOR_LONG_TEXTS, _RARE_FOR_SHORT_TEXTS)
                is_rare = weights[place] >= least
                is_near[place] = differs[place] & ((apart <= NEAR_BITS) | is_rare)
        return is_near, weights * is_near

    def _rarity(self, pair: Pair, old_rows: Indices, new_rows: Indices) -> Floats:
        """How seldom other new rows are as near to the old one, from a sample and a normal fit."""
        others = np.arange(0, self._new.n_rows, self._new.n_rows // _STRANGERS + 1)
        apart = pair.sketch_distances(old_rows, new_rows)
        strangers = pair.sketch_distances(old_rows[:, None], others)
        assert apart is not None
        assert strangers is not None
        is_other = others != new_rows[:, None]
        n_others = is_other.sum(axis=1).clip(min=1)
        counted = ((strangers <= apart[:, None]) & is_other).sum(axis=1) / n_others
        mean = np.minimum((strangers * is_other).sum(axis=1) / n_others, BITS / 2)
        variance = ((strangers - mean[:, None]) ** 2 * is_other).sum(axis=1) / n_others
        step = 1.0 if (strangers % 1 == 0).all() else 0.5  # That of long sketches.
        scores = (mean - apart - step / 2) / np.sqrt(2 * np.maximum(variance, step * BITS / 4))
        fitted = np.array([erfc(score) / 2 for score in scores.tolist()])
        # A fit to few rows says little about its tail.
        return np.asarray(-np.log2(np.maximum(counted, fitted).clip(min=n_others**-3.0)))

    def joint_bits(self, hashes: tuple[Hashes, Hashes]) -> float:
        """The most that agreement in these row hashes can weigh, given how often different rows of
        one version agree in them. It catches dependence among any number of columns."""
        n_colliding = n_pairs = 0.0
        for side, rows in zip(hashes, self._originals, strict=True):
            counts = Histogram.of(side[rows]).counts
            n_colliding += float(counts @ (counts - 1.0))
            n_pairs += len(rows) * (len(rows) - 1.0)
        return float(np.log2(n_pairs / n_colliding)) if n_colliding else np.inf

    @cached_property
    def column_bits(self) -> Floats:
        """For each column, the weight of agreement in whatever value."""
        shares = (pair.histograms[0].counts / self._old.n_rows for pair in self.pairs)
        return np.array([-np.log2(share @ share) for share in shares])

    @cached_property
    def is_key(self) -> Mask:
        """Which columns are identifiers that name one item each."""
        keys = np.zeros(len(self.pairs), bool)
        for place, pair in enumerate(self.pairs):
            # Among a few rows, a column of words can lack repeats by luck.
            is_telling = pair.new.space or self._new.n_rows >= _LEAST_ROWS_FOR_NAMES
            if is_telling and pair.old.kind is pair.new.kind is Kind.IDENTIFIER:
                sides = zip(pair.histograms, self._originals, strict=True)
                keys[place] = all(len(each.values) >= 0.98 * len(rows) for each, rows in sides)
        return keys

    @cached_property
    def _originals(self) -> tuple[Indices, Indices]:
        """In each version, one row of each set of copies, since those do not agree by chance."""
        old, new = (
            np.unique(
                keys.row_hashes(c for c in keys.columns if not c.is_label), return_index=True
            )[1]
            for keys in (self._old, self._new)
        )
        return old, new

    @cached_property
    def _single_bits(self) -> list[float]:
        """For each column, the weight of a value that occurs once, after Good and Turing."""
        weights = []
        for pair in self.pairs:
            sides = zip(pair.cells, self._originals, strict=True)
            counts = [Histogram.of(cells[rows]).counts for cells, rows in sides]
            n_single = sum(np.count_nonzero(each == 1) * each.sum() for each in counts)
            n_double = sum(np.count_nonzero(each == 2) for each in counts)
            weight = float(np.log2(max(n_single, 2) / (2 * n_double + 2)))
            spaces = [column.space for column in (pair.old, pair.new) if column.space]
            if pair.old.block and len(pair.old.block.by_column) > 3:
                spaces = [max(weight, 32.0)]
            if spaces and not any((each > 1).any() for each in counts):
                # With no repeat at all the counts give only a lower bound, and the form says more.
                weight = max(weight, min(spaces)) if pair.old.make_sketches else min(spaces)
            weights.append(weight)
        return weights

    @cached_property
    def _dependences(self) -> list[tuple[int, int, float]]:
        """Each column that a stronger one partly implies, that one, and the weight that is left."""
        rows = self._originals[0]
        rows = rows[np.argsort(mixed(mixed(rows.astype(np.uint64))))[: 50 * _ROWS_FOR_DEPENDENCE]]
        cells = np.array([pair.cells[0][rows] for pair in self.pairs])
        chance = 2.0**-self.column_bits
        order, found = np.argsort(chance, kind="stable").tolist(), []
        for rank, given in enumerate(order):
            by_value = np.argsort(cells[given], kind="stable")
            ties = np.flatnonzero(np.diff(cells[given, by_value]) == 0)
            ties = ties[:: len(ties) // _ROWS_FOR_DEPENDENCE + 1]
            n_agreeing = (cells[:, by_value[ties]] == cells[:, by_value[ties + 1]]).sum(axis=1)
            for place in order[rank + 1 :]:
                expected = chance[place] * len(ties)
                if n_agreeing[place] > expected + 2 * np.sqrt(expected * (1 - chance[place])):
                    found.append((place, given, float(np.log2(len(ties) / n_agreeing[place]))))
        return found

    def hashes_over(self, columns: Mask) -> tuple[Hashes, Hashes]:
        chosen = [pair for pair, is_chosen in zip(self.pairs, columns, strict=True) if is_chosen]
        return row_hashes(chosen, self._old, self._new)
