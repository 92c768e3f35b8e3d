"""Which column of an earlier version is which column now, by content as well as by name.

Columns are recognised by rows and rows by columns. So a guess at the columns gives *seeds*, pairs
of rows that are probably the same, and the columns that agree on the seeds are paired.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from scal._types import Floats, Indices, Mask
from scal.store.identity.hashes import Hashes, mixed, multipliers
from scal.store.identity.keys import Column, Histogram, Keys, Kind, unique_pairs
from scal.store.identity.sketches import distances

Seeds = tuple[Indices, Indices]
_MOST_SEEDS = 1000
_ROWS_TO_SEARCH = 50_000
_VALUES_TO_COMPARE = 512
_SIGNIFICANT_NATS = 9.0
"""Agreement is beyond chance if the Chernoff bound on its probability is e to the minus this."""
NEAR_BITS = 7
"""Sketches that differ in at most so many bits are of nearly the same text."""


@dataclass(frozen=True)
class Pair:
    """An old column and a new one, which are compared in full or at the precision of float32."""

    old: Column
    new: Column
    is_rounded: bool = False

    @classmethod
    def loose(cls, old: Column, new: Column) -> "Pair":
        """At the lower precision, unless that makes different values equal."""
        return cls(old, new, old.survives_rounding or new.survives_rounding)

    @property
    def cells(self) -> tuple[Hashes, Hashes]:
        old, new = self.old, self.new
        return (old.rounded, new.rounded) if self.is_rounded else (old.cells, new.cells)

    @property
    def histograms(self) -> tuple[Histogram, Histogram]:
        if self.is_rounded:
            return self.old.rounded_histogram, self.new.rounded_histogram
        return self.old.histogram, self.new.histogram

    @property
    def has_one_name(self) -> bool:
        return self.old.name == self.new.name

    @property
    def is_label(self) -> bool:
        return self.old.is_label or self.new.is_label

    def has(self, kind: Kind) -> bool:
        return kind in (self.old.kind, self.new.kind)

    def agrees(self, old_rows: Indices, new_rows: Indices) -> Mask:
        old, new = self.cells
        return np.equal(old[old_rows], new[new_rows])

    def sketch_distances(self, old_rows: Indices, new_rows: Indices) -> Floats | None:
        if not (self.old.make_sketches and self.new.make_sketches):
            return None
        assert self.old.sketches is not None
        assert self.new.sketches is not None
        return distances(self.old.sketches[old_rows], self.new.sketches[new_rows])

    @cached_property
    def similarity(self) -> float:
        """The share of their values that the columns have in common, in whatever rows."""
        old, new = self.histograms
        values, counts = old.values[:_VALUES_TO_COMPARE], old.counts[:_VALUES_TO_COMPARE]
        shares = new.count_of(values) / len(self.new.cells) * len(self.old.cells)
        return float(np.minimum(counts, shares).sum() / counts.sum())


def row_hashes(pairs: Sequence[Pair], old: Keys, new: Keys) -> tuple[Hashes, Hashes]:
    """A hash of each old and each new row, over these columns."""
    sums = np.zeros(old.n_rows, np.uint64), np.zeros(new.n_rows, np.uint64)
    for pair, salt in zip(pairs, multipliers(len(pairs)), strict=True):
        for total, cells in zip(sums, pair.cells, strict=True):
            total += mixed(mixed(cells + salt))
    return sums


def n_identical(old: Hashes, new: Hashes) -> int:
    """How many rows could be paired off with an equal one."""
    values, counts = Histogram.of(old)
    return int(np.minimum(counts, Histogram.of(new).count_of(values)).sum())


class Aligner:
    """Proposes ways to pair the columns of two versions."""

    def __init__(self, old: Keys, new: Keys) -> None:
        self._old, self._new = old, new
        self._pairs: dict[tuple[Column, Column], Pair] = {}
        # Features change freely, so they count only for items that cannot tell themselves apart.
        has_stand_ins = any(column.kind is Kind.STAND_IN for column in new.columns)
        self._uses_features = has_stand_ins and not new.tells_rows_apart

    def by_name(self) -> list[Pair]:
        """The columns that kept their names, compared in full."""
        pairs = (Pair(old, new) for old in self._old.columns for new in self._new.columns)
        named = [pair for pair in pairs if pair.has_one_name and self._may_pair(pair)]
        named.sort(
            key=lambda pair: (pair.old.kind is Kind.STAND_IN) != (pair.new.kind is Kind.STAND_IN)
        )
        return self._one_to_one(named)

    def by_content(self) -> list[list[Pair]]:
        """The pairings that some set of seeds bears out."""
        found: dict[frozenset[Pair], list[Pair]] = {}
        seen = set()
        for seeds in self._seed_sets():
            if len(seeds[0]) and (name := hash(np.array(seeds).tobytes())) not in seen:
                seen.add(name)
                pairs = self.agreeing(seeds)
                found.setdefault(frozenset(pairs), pairs)
        return list(found.values())

    def _pair(self, old: Column, new: Column) -> Pair:
        if (old, new) not in self._pairs:
            self._pairs[old, new] = Pair.loose(old, new)
        return self._pairs[old, new]

    def _may_pair(self, pair: Pair) -> bool:
        return self._uses_features or not (pair.old.kind is pair.new.kind is Kind.STAND_IN)

    def _is_renaming(self, pair: Pair) -> bool:
        """Whether the old column's name has gone, and the new one's has only now come."""
        has_gone = all(column.name != pair.old.name for column in self._new.columns)
        return has_gone and all(column.name != pair.new.name for column in self._old.columns)

    def _one_to_one(self, pairs: Iterable[Pair]) -> list[Pair]:
        """The first pair of each column, in the old order. Of blocks, one is enough."""
        chosen: dict[Column, Pair] = {}
        taken: set[Column] = set()
        has_block = False
        for pair in pairs:
            is_redundant = has_block and pair.old.block and not self._uses_features
            if pair.old not in chosen and pair.new not in taken and not is_redundant:
                chosen[pair.old] = pair
                taken.add(pair.new)
                has_block |= bool(pair.old.block)
        return [chosen[column] for column in self._old.columns if column in chosen]

    # Seeds.

    def _seed_sets(self) -> Iterator[Seeds]:
        old, new = self._old, self._new
        every = [self._pair(first, second) for first in old.columns for second in new.columns]
        alike = [pair for pair in every if self._may_pair(pair) and pair.similarity > 0]
        alike.sort(key=lambda pair: (-round(pair.similarity, 6), not pair.has_one_name))
        named = [pair for pair in alike if pair.has_one_name]
        in_order = map(self._pair, old.columns, new.columns)
        guesses = (named, named + alike, alike, [pair for pair in in_order if pair.similarity > 0])
        for guess in dict.fromkeys(tuple(self._one_to_one(pairs)) for pairs in guesses):
            yield from self._seeds_within([pair for pair in guess if not pair.is_label])
        varied = [p for p in alike if 4 * len(p.histograms[0].values) >= old.n_rows]
        varied.sort(key=lambda pair: -pair.similarity * len(pair.histograms[0].values))
        for pair in dict.fromkeys([*varied[:4], *(pair for pair in named if pair.is_label)]):
            yield _unique_seeds(*pair.cells)
        yield _unique_seeds(_unordered_hashes(old), _unordered_hashes(new))
        yield (np.arange(min(old.n_rows, new.n_rows)),) * 2

    def _seeds_within(self, pairs: list[Pair]) -> Iterator[Seeds]:
        """The rows that are identical in all these columns, and in the best parts of them."""
        if not pairs:
            return
        pairs = sorted(pairs, key=lambda pair: -pair.similarity)
        salts = multipliers(len(pairs))[:, None]
        old, new = (
            mixed(mixed(np.array(side) + salts))
            for side in zip(*(pair.cells for pair in pairs), strict=True)
        )
        old_sum, new_sum = old.sum(axis=0), new.sum(axis=0)
        yield (seeds := _unique_seeds(old_sum, new_sum))
        if len(pairs) < 2 or 2 * len(seeds[0]) > min(len(old_sum), len(new_sum), _ROWS_TO_SEARCH):
            return
        # A column that was replaced, or two that were swapped, spoil every row.
        halves = multipliers(8 * len(pairs)).reshape(8, -1) >> np.uint64(63) == 1
        families = (
            zip(old_sum - old, new_sum - new, strict=True),
            zip(old.cumsum(axis=0)[:-1], new.cumsum(axis=0)[:-1], strict=True),
            ((old[half].sum(axis=0), new[half].sum(axis=0)) for half in halves),
        )
        for family in families[: len(pairs) - 1]:
            yield max((_unique_seeds(*hashes) for hashes in family), key=lambda each: len(each[0]))

    # Columns that agree on the seeds.

    def agreeing(self, seeds: Seeds) -> list[Pair]:
        """The columns that agree on these pairs of rows."""
        spread = slice(None, None, len(seeds[0]) // _MOST_SEEDS + 1)
        seeds = seeds[0][spread], seeds[1][spread]
        old, new = self._old.columns, self._new.columns
        new_cells = np.array([column.rounded[seeds[1]] for column in new])
        scored = []
        for place, column in enumerate(old):
            counts = (new_cells == column.rounded[seeds[0]]).sum(axis=1)
            best = {int(at) for at in np.argsort(-counts, kind="stable")[:3] if counts[at]}
            for at in best | {at for at, other in enumerate(new) if other.name == column.name}:
                pair = self._pair(column, new[at])
                is_expected = pair.has_one_name or (place == at and self._is_renaming(pair))
                kappa = _agreement(pair, seeds, is_expected) if self._may_pair(pair) else None
                if kappa is not None:
                    is_own = not pair.has(Kind.STAND_IN)
                    rank = kappa + 0.01 * (pair.has_one_name + is_own), -abs(place - at)
                    scored.append((rank, pair))
        scored.sort(key=lambda entry: entry[0], reverse=True)
        return [_at_its_precision(p) for p in self._one_to_one(p for _, p in scored)]


def _unique_seeds(old: Hashes, new: Hashes) -> Seeds:
    """`unique_pairs`, or for large data a sample of them."""
    if (every := max(len(old), len(new)) // _ROWS_TO_SEARCH) < 2:
        return unique_pairs(old, new)
    rows = [np.flatnonzero(mixed(side) < np.uint64(2**64 // every)) for side in (old, new)]
    old_places, new_places = unique_pairs(old[rows[0]], new[rows[1]])
    return rows[0][old_places], rows[1][new_places]


def _unordered_hashes(keys: Keys) -> Hashes:
    """A hash of each row that does not depend on the order of the columns."""
    cells = (mixed(mixed(c.rounded)) for c in keys.columns if not c.is_label and not c.block)
    return sum(cells, np.zeros(keys.n_rows, np.uint64))


def _agreement(pair: Pair, seeds: Seeds, is_expected: bool) -> float | None:
    """Cohen's kappa of the two columns on the seeds, if it shows them to be one column.

    It takes less to show that of a pair which the names or the places lead one to expect.
    """
    n_seeds, agrees = len(seeds[0]), pair.agrees(*seeds)
    chance = pair.histograms[1].count_of(pair.cells[0][seeds[0]]).mean() / len(pair.new.cells)
    observed = agrees.mean()
    if pair.has_one_name and observed < 0.5 and _were_retouched(pair, seeds):
        return 0.5
    if chance == 1:  # One value throughout.
        return 0.0
    if observed <= chance:
        return 0.0 if pair.has_one_name and 0.5 < observed > chance - 0.1 and n_seeds < 30 else None
    kappa = float((observed - chance) / (1 - chance))
    is_clear = is_significant(observed, chance, n_seeds)
    if pair.has_one_name or (is_expected and n_seeds < 30):
        return kappa if is_clear or kappa >= 0.5 else None
    # Two columns that are merely correlated agree beyond chance too, if they have few values.
    return kappa if kappa >= 0.9 or (is_clear and (kappa >= 0.7 or chance < 0.05)) else None


def is_significant(observed: float, chance: float, n_trials: int) -> bool:
    """Whether a share of agreeing pairs is too far above the one by chance to be an accident."""
    if observed <= chance:
        return False
    nats = observed * np.log(observed / chance)
    nats += (1 - observed) * np.log((1 - observed) / (1 - chance)) if observed < 1 else 0
    return bool(n_trials * nats >= _SIGNIFICANT_NATS)


def _were_retouched(pair: Pair, seeds: Seeds) -> bool:
    """Whether most cells are nearly as they were, as after a change of case or of punctuation."""
    if (paired := pair.sketch_distances(*seeds)) is None:
        return False
    unpaired = pair.sketch_distances(seeds[0], np.roll(seeds[1], len(seeds[1]) // 2))
    assert unpaired is not None
    return bool((paired <= NEAR_BITS).mean() - (unpaired <= NEAR_BITS).mean() >= 0.5)


def _at_its_precision(pair: Pair) -> Pair:
    """Compares in full, unless the column was evidently saved with fewer digits.

    Values that are merely close, such as times of day, are equal when rounded too. But then so are
    some within one version.
    """
    exact = replace(pair, is_rounded=False)
    n_rounded, n_exact = (
        np.count_nonzero(new.count_of(old.values))
        for old, new in (pair.histograms, exact.histograms)
    )
    if n_rounded <= n_exact:
        return exact
    sizes = [len(each.values) for each in exact.histograms]
    n_merged = sum(sizes) - sum(len(each.values) for each in pair.histograms)
    is_evident = n_rounded - n_exact >= min(6, 0.8 * min(sizes)) + 3 * n_merged
    return pair if is_evident or pair.old.fits_float32 != pair.new.fits_float32 else exact
