"""Which row of a file of features belongs to each item."""

import re
from collections.abc import Iterator
from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np

from scal._text import caseless, composed, counted
from scal._types import Indices
from scal.io.tables.numerals import is_number

_EXTENSION = re.compile(r"\.[a-z][a-z0-9]{1,4}$")
_SAVED_INDEX = re.compile(r"column \d+|unnamed: \d+|index|row|level_0")
_MOST_FOLDERS = 3


class Side(NamedTuple):
    """One of the two files: its name for messages, and its identifying columns."""

    name: str
    n_rows: int
    ids: dict[str, list[str]]


class Pairing(NamedTuple):
    """How the items and the rows of features belong together."""

    order: Indices
    """For each item, its row among the features."""
    column: str | None
    """The column of the features that names the items, if one does."""


class _Names:
    """A column, with its cells in ever looser spellings."""

    def __init__(self, heading: str, cells: list[str]) -> None:
        self.heading, self.cells = heading, cells
        self.are_numbers = all(map(is_number, cells))
        self.are_files = all(_EXTENSION.search(cell.lower()) for cell in cells)
        self.are_distinct = len(set(cells)) == len(cells)

    @cached_property
    def spellings(self) -> list[list[str]]:
        paths = [caseless(cell).replace("\\", "/") for cell in self.cells]
        return [[composed(cell) for cell in self.cells], *_loose_spellings(paths)]


def pair_rows(items: Side, features: Side) -> Pairing:
    """Pairs by names, or else in order, unless the names show that order to be wrong."""
    columns = ([_Names(*column) for column in side.ids.items()] for side in (items, features))
    pairs = [(a, b) for a, b in product(*columns) if _may_match(a, b)]
    pairs.sort(key=lambda pair: not _have_one_heading(*pair))
    in_order = np.arange(items.n_rows)
    matches = [(a, b, order) for a, b in pairs if (order := _match(a, b)) is not None]
    found = [Pairing(order, b.heading) for _, b, order in matches]
    # Both files may also number their rows, which matches whatever the true order.
    if reordered := [pairing for pairing in found if (pairing.order != in_order).any()]:
        return reordered[0]
    if all(a.are_numbers for a, _, _ in matches):
        for a, b in pairs:
            _refuse_mismatch(a, b, items.name, features.name)
    if found and (
        features.n_rows == items.n_rows or not all(_counts_rows(a) for a, _, _ in matches)
    ):
        return found[0]
    if features.n_rows != items.n_rows:
        raise ValueError(
            f"{features.name} has features for {counted(features.n_rows, 'row')}, but "
            f"{items.name} has {items.n_rows:,}; --features needs one row for each, "
            "in the same order"
        )
    return Pairing(in_order, None)


def _loose_spellings(paths: list[str]) -> Iterator[list[str]]:
    """Paths with and without extensions: whole, without their shared folder, then shorter."""
    first, last = min(paths), max(paths)
    ends = (at + 1 for at, letter in enumerate(first) if letter == "/")
    shared = max((end for end in ends if last.startswith(first[:end])), default=0)
    for names in (paths, [_EXTENSION.sub("", path) for path in paths]):
        yield names
        yield [name[shared:] for name in names] if shared else names
        has_folders = any("/" in name for name in names)
        for depth in range(_MOST_FOLDERS + 1, 0, -1):
            yield ["/".join(n.split("/")[-depth:]) for n in names] if has_folders else names


def _have_one_heading(a: _Names, b: _Names) -> bool:
    return caseless(a.heading) == caseless(b.heading)


def _may_match(a: _Names, b: _Names) -> bool:
    """Whether two columns could name the same items.

    Numbers under different headings agree too easily, as a saved index does with 0.png.
    """
    if _have_one_heading(a, b):
        return True
    if (a.are_numbers and b.are_numbers) or not a.are_distinct:
        return False
    return not any(c.are_numbers and _SAVED_INDEX.fullmatch(caseless(c.heading)) for c in (a, b))


def _match(a: _Names, b: _Names) -> Indices | None:
    for wanted, offered in zip(a.spellings, b.spellings, strict=True):
        rows = {name: row for row, name in enumerate(offered)}
        names = set(wanted)
        if len(rows) == len(offered) and len(names) == len(wanted) and names <= rows.keys():
            return np.array([rows[name] for name in wanted], dtype=np.int64)
    return None


def _refuse_mismatch(a: _Names, b: _Names, name: str, features_name: str) -> None:
    """Raises if two columns that should name the same items disagree."""
    wanted, offered = a.spellings[-1], b.spellings[-1]
    if wanted == offered or _counts_rows(a) or _counts_rows(b):
        return
    present = set(offered)
    is_shared = b.are_distinct and 2 * len(present.intersection(wanted)) >= len(wanted)
    is_same_column = _have_one_heading(a, b) and not _SAVED_INDEX.fullmatch(caseless(a.heading))
    if not (is_shared or is_same_column or (a.are_files and b.are_files and a.are_distinct)):
        return
    absent = (row for row, key in enumerate(wanted) if key not in present)
    if (row := next(absent, None)) is None:
        example = "some names repeat"
    else:
        named = set(wanted)
        other = next((at for at, key in enumerate(offered) if key not in named), 0)
        example = f"{a.cells[row]!r} is not there, while {b.cells[other]!r} is"
    raise ValueError(
        f"column {b.heading!r} of {features_name} does not match {a.heading!r} of {name}: "
        f"{example}. Make the names agree, or delete that column to pair the rows in order"
    )


def _counts_rows(column: _Names) -> bool:
    counts = (list(map(str, range(first, first + len(column.cells)))) for first in (0, 1))
    return column.are_numbers and column.cells in counts
