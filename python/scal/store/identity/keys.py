"""What a project remembers of one version of the data: a hash of each cell, by column."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np

from scal._types import Indices, Mask
from scal.store.identity.hashes import FINE_BITS, Hashes, combined, equal_groups
from scal.store.identity.sketches import Sketches

GONE = -1
"""The place of a row that has no match."""


class Kind(StrEnum):
    """What a column says about an item."""

    CONTENT = "content"
    IDENTIFIER = "identifier"
    """A column that is no feature. If its cells are unique, it names the item."""
    FILE_NAME = "file name"
    """Like an identifier, but a renamed file is the same item."""
    PICTURE = "picture"
    STAND_IN = "stand-in"
    """Numbers made from the item, which serve where the item itself is not known."""


class Block(NamedTuple):
    """Columns of numbers that share one hash a row, as there are too many to hash each cell."""

    names: list[str] | None
    by_column: Hashes
    """Of each column's rounded numbers, from top to bottom."""


class Histogram(NamedTuple):
    """Distinct hashes in rising order, and how often each occurs."""

    values: Hashes
    counts: Indices

    @classmethod
    def of(cls, hashes: Hashes) -> "Histogram":
        return cls(*np.unique(hashes, return_counts=True))

    def count_of(self, hashes: Hashes) -> Indices:
        places = np.searchsorted(self.values, hashes).clip(max=len(self.values) - 1)
        return np.where(self.values[places] == hashes, self.counts[places], 0)


@dataclass(eq=False)
class Column:
    """One column of a version.

    Attributes
    ----------
    name : its heading, its position in a matrix without headings, or None for a block.
    cells : a hash of each cell.
    space : the base-2 logarithm of the number of values that a cell might have had, as far as the
        form of the values shows it; 0 if it does not.
    is_sorted : whether the rows are in the order of this column.
    serials : each row's number, if the column numbers the rows, as 17 or IMG_17.jpg does.
    is_bare_serial : whether the cells are those numbers and nothing else.
    make_sketches : gives `sketches`, for a column of free text or of pictures.
    """

    name: str | int | None
    cells: Hashes
    kind: Kind = Kind.CONTENT
    space: float = 0.0
    is_sorted: bool = False
    serials: Indices | None = None
    is_bare_serial: bool = False
    make_sketches: Callable[[], Sketches] | None = None
    block: Block | None = None

    @cached_property
    def sketches(self) -> Sketches | None:
        return self.make_sketches() if self.make_sketches else None

    @cached_property
    def rounded(self) -> Hashes:
        """The hashes of the cells at the precision of float32."""
        return self.cells >> FINE_BITS

    @cached_property
    def histogram(self) -> Histogram:
        return Histogram.of(self.cells)

    @cached_property
    def rounded_histogram(self) -> Histogram:
        return Histogram.of(self.rounded)

    @cached_property
    def survives_rounding(self) -> bool:
        """Whether rounding leaves most values distinct. It does not for Unix times."""
        return 2 * len(self.rounded_histogram.values) > len(self.histogram.values)

    @cached_property
    def fits_float32(self) -> bool:
        return np.array_equal(self.rounded << FINE_BITS, self.cells)

    @property
    def is_label(self) -> bool:
        """Whether a cell can pass from one item to another, as a row number or a file name does."""
        return self.serials is not None or self.kind is Kind.FILE_NAME

    @property
    def counts_rows(self) -> bool:
        """Whether it is a plain number with no gaps, as if it had just been generated."""
        if self.serials is None or not self.is_bare_serial:
            return False
        return bool(np.ptp(self.serials) < len(self.serials))


@dataclass(eq=False)
class Keys:
    """The columns of a version. An unreadable picture has no row here.

    Attributes
    ----------
    matrix_hash : of the whole matrix `X`, by which a caller who brings only that is recognised.
    is_bare : whether that matrix was all that the caller brought.
    is_legacy : whether cells were hashed as they were spelled, as in formats 1 to 3.
    """

    n_rows: int
    columns: list[Column]
    matrix_hash: int = 0
    is_bare: bool = False
    is_legacy: bool = False

    @property
    def block(self) -> Block | None:
        """The block of the items' own numbers, if they have one."""
        return next((c.block for c in self.columns if c.block and c.kind is Kind.CONTENT), None)

    def row_hashes(self, columns: Iterable[Column]) -> Hashes:
        return combined([np.zeros(self.n_rows, np.uint64), *(c.cells for c in columns)])

    @cached_property
    def tells_rows_apart(self) -> bool:
        """Whether nearly every item differs from all others, in more than its position."""
        telling = (c for c in self.columns if c.kind is not Kind.STAND_IN and not c.counts_rows)
        return bool(is_unique(self.row_hashes(telling)).mean() >= 0.9)

    def copy_groups(self) -> Indices | None:
        """A number for each row, which identical items share; None if no two are identical."""
        content = [c for c in self.columns if c.kind in (Kind.CONTENT, Kind.PICTURE)]
        content = content or [c for c in self.columns if c.kind is Kind.STAND_IN]
        return equal_groups(self.row_hashes(content)) if content else None


def is_unique(hashes: Hashes) -> Mask:
    return np.equal(multiplicities(hashes), 1)


def multiplicities(hashes: Hashes) -> Indices:
    """For each hash, how many are equal to it."""
    _, groups, counts = np.unique(hashes, return_inverse=True, return_counts=True)
    return counts[groups]


def unique_pairs(old: Hashes, new: Hashes) -> tuple[Indices, Indices]:
    """The old and the new places of the hashes that occur once in each, in the old order."""
    both = np.concatenate([old, new])
    order = np.argsort(both)
    ordered = both[order]
    is_first = np.concatenate([[True], ordered[1:] != ordered[:-1], [True]])
    starts = np.flatnonzero(is_first[:-2] & ~is_first[1:-1] & is_first[2:])
    first, second = np.sort([order[starts], order[starts + 1]], axis=0)
    places = np.full(len(old), GONE)
    spans = (first < len(old)) & (second >= len(old))
    places[first[spans]] = second[spans] - len(old)
    rows = np.flatnonzero(places != GONE)
    return rows, places[rows]


def inverted(places: Indices, n_rows: int) -> Indices:
    """For each of `n_rows` new rows, the old row that has its place, or GONE."""
    sources = np.full(n_rows, GONE)
    sources[places[places != GONE]] = np.flatnonzero(places != GONE)
    return sources
