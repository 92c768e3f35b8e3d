"""A table before anything is known about the meaning of its columns."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches
from typing import NamedTuple

from scal._text import caseless, composed, listed
from scal._types import Floats
from scal.io.limits import check_memory

SEPARATOR = "\0"
MAX_CELLS = 1_000_000_000
MAX_COLUMNS = 200_000


class Record(NamedTuple):
    """A row that is not blank, with the line on which it starts."""

    line: int
    cells: list[str]


class StoredNumber(str):
    """The text of a cell that its file stores as a number, so that its decimal mark is certain."""

    __slots__ = ()


@dataclass(eq=False)
class Column:
    """One column.

    Attributes
    ----------
    heading : what the file has above it; None in a file with no header.
    text : the cells joined by `SEPARATOR`, in a tenth of the memory of a list of them; None if
        `stored` has them all.
    stored : the values that the file stores as numbers, and NaN for the other cells.
    absent_at : the first line that ends before this column, if any does.
    spell : gives the cells as the file has them, for a text file that was read without `text`.
    """

    heading: str | None
    text: str | None
    stored: Floats | None = None
    absent_at: int | None = None
    spell: Callable[[], list[str]] | None = None

    def cells(self) -> list[str]:
        if self.text is not None:
            return [cell.strip() for cell in self.text.split(SEPARATOR)]
        if self.spell:
            return self.spell()
        assert self.stored is not None
        return ["" if cell == "nan" else cell.removesuffix(".0") for cell in map(str, self.stored)]


@dataclass(eq=False)
class Cells:
    """A table as text. `cells[name]` is a column's cells, without their outer spaces.

    Attributes
    ----------
    columns : by name. A blank or absent name is "column N", and a repeated one is "NAME (2)".
    lines : for each row, its line in the file or its row in the sheet, from 1.
    notes : what was skipped or guessed.
    delimiter : what separates the cells, in a text file.
    """

    columns: dict[str, Column]
    lines: Sequence[int]
    notes: list[str] = field(default_factory=list)
    delimiter: str | None = None

    @property
    def header(self) -> list[str]:
        return list(self.columns)

    def __getitem__(self, name: str) -> list[str]:
        return self.columns[name].cells()

    def find(self, name: str) -> str | None:
        """The column called `name`, or else the only one that differs just in case or spaces."""
        if name in self.columns:
            return name
        matches = [other for other in self.columns if _folded(other) == _folded(name)]
        return matches[0] if len(matches) == 1 else None

    def named(self, name: str, flag: str) -> str:
        """Like `find`, for a column that the user asked for with `flag`."""
        if (found := self.find(name)) is not None:
            return found
        close = get_close_matches(name, self.columns, n=1)
        hint = f"did you mean {close[0]!r}?" if close else f"there are {listed(self.columns)}"
        raise ValueError(f"{flag} names {name!r}, but there is no such column; {hint}")


def by_name(columns: Iterable[Column]) -> dict[str, Column]:
    named: dict[str, Column] = {}
    copies: dict[str, int] = {}
    for position, column in enumerate(columns, 1):
        name = stem = composed(column.heading or f"column {position}")
        while name in named:
            copies[stem] = copies.get(stem, 1) + 1
            name = f"{stem} ({copies[stem]})"
        named[name] = column
    return named


def check_table(n_rows: int, n_columns: int) -> None:
    """Refuse a table past the limits, or one whose cells and matrix would not fit in memory."""
    if n_columns > MAX_COLUMNS:
        raise ValueError(f"{n_columns:,} columns are past the limit of {MAX_COLUMNS:,}")
    if n_rows * n_columns > MAX_CELLS:
        raise ValueError(
            f"{n_rows:,} rows of {n_columns:,} columns are past the limit of {MAX_CELLS:,} cells"
        )
    check_memory(n_rows * (17 * n_columns + 40), f"a table of {n_rows:,} × {n_columns:,} cells")


def _folded(name: str) -> str:
    return caseless(" ".join(name.split()))
