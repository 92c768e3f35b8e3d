"""A table's columns by name, as text and as numbers."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches
from functools import cached_property

import numpy as np

from scal._text import caseless, listed
from scal._types import Floats
from scal.io.references.library import Library
from scal.io.tables.column import Column
from scal.io.tables.numerals import Numerals
from scal.io.tables.source import Source

_BETWEEN_WORDS = re.compile(r"[_()]|(?<=[^\W\d])[-.](?=\w)")


@dataclass(eq=False, repr=False)
class Table:
    """A table as read. `table[name]` is a column's cells, without their outer spaces.

    Attributes
    ----------
    columns : by name. A blank or absent name is "column N", and a repeated one is "NAME (2)".
    lines : for each row, its line in the file or its row in the sheet, from 1.
    notes : what was skipped or guessed.
    delimiter : what separates the cells, in a text file.
    decimal : the decimal mark, if the user gave one.
    categories : the columns that the file itself declares to be categories.
    source : the file, if the table was read from one.
    library : the whole record of each row, if they are papers from a database's exports.
    """

    columns: dict[str, Column]
    lines: Sequence[int]
    notes: list[str] = field(default_factory=list)
    delimiter: str | None = None
    decimal: str | None = None
    categories: list[str] = field(default_factory=list)
    source: Source | None = None
    library: Library | None = None
    _numerals: dict[Column, Numerals] = field(default_factory=dict)

    def __post_init__(self) -> None:
        # A copy with a few other columns need parse only those.
        parsed = self._numerals
        self._numerals = {each: parsed[each] for each in self.columns.values() if each in parsed}

    def __getstate__(self) -> dict[str, object]:
        """Without what was parsed, which is quick to parse again."""
        return vars(self) | {"_numerals": {}}

    @property
    def header(self) -> list[str]:
        return list(self.columns)

    def __getitem__(self, name: str) -> list[str]:
        return self.columns[name].cells()

    def find(self, name: str) -> str | None:
        """The column called `name`, or else the only one that is spelled like it: see `folded`."""
        if name in self.columns:
            return name
        matches = [other for other in self.columns if folded(other) == folded(name)]
        return matches[0] if len(matches) == 1 else None

    def named(self, name: str, flag: str) -> str:
        """Like `find`, for a column that the user asked for with `flag`."""
        if (found := self.find(name)) is not None:
            return found
        close = get_close_matches(name, self.columns, n=1)
        hint = f"did you mean {close[0]!r}?" if close else f"there are {listed(self.columns)}"
        raise ValueError(f"{flag} names {name!r}, but there is no such column; {hint}")

    def describe_cell(self, name: str, row: int) -> str:
        """Where a cell is and what it holds, for a message."""
        unit = "line" if self.delimiter else "row"
        return f"{unit} {self.lines[row]} has {self[name][row][:40]!r} in column {name!r}"

    def numbers(self, name: str) -> Floats:
        """The column as float64, with NaN where a cell is empty or no number.

        If nothing in the table settles the decimal mark, it is taken to be a point.
        """
        return self.parse(name, self._evident_mark(name, self._all_marks) or ".")

    def parse(self, name: str, mark: str) -> Floats:
        """Like `numbers`, with the decimal mark given."""
        stored, numerals = self.columns[name].stored, self._numerals_of(name)
        if stored is None:
            return numerals.values(mark)
        stored = stored.astype(np.float64)
        if not numerals.n_numbers:
            return stored
        return np.where(np.isnan(stored), numerals.values(mark), stored)

    def count_cells(self, name: str) -> tuple[int, int]:
        """How many of the column's cells are numbers, and how many are words."""
        stored, numerals = self.columns[name].stored, self._numerals_of(name)
        n_stored = 0 if stored is None else int(np.count_nonzero(~np.isnan(stored)))
        return numerals.n_numbers + n_stored, numerals.n_words

    def is_numeric(self, name: str) -> bool:
        """Whether the column has numbers, and at least as many as it has words."""
        n_numbers, n_words = self.count_cells(name)
        return n_numbers >= max(n_words, 1)

    def word_rows(self, name: str, mark: str) -> list[int]:
        """The rows whose cell is neither missing nor a number with this decimal mark."""
        return np.flatnonzero(self._numerals_of(name).words(mark)).tolist()

    def marks_in(self, names: Iterable[str]) -> set[str]:
        """The decimal marks that these columns clearly use."""
        return {mark for name in names for mark, _ in self._numerals_of(name).votes.most_common(1)}

    def decimal_mark(self, name: str, other_marks: set[str]) -> str:
        """The mark that the column shows, or else the one that the other columns agree on."""
        if mark := self._evident_mark(name, other_marks):
            return mark
        cell = self.describe_cell(name, self._numerals_of(name).first_unclear())
        raise ValueError(
            f"{cell}, where the mark could be for decimals or for thousands; "
            "give the file's decimal mark, as --decimal . or --decimal ,"
        )

    def _evident_mark(self, name: str, other_marks: set[str]) -> str | None:
        numerals = self._numerals_of(name)
        if self.decimal:
            return self.decimal
        if numerals.votes:
            return numerals.votes.most_common(1)[0][0]
        if not numerals.n_unclear:
            return "."
        if other_marks:
            return next(iter(other_marks)) if len(other_marks) == 1 else None
        # 1.234 is over a thousand only where decimals take a comma, and there files use semicolons.
        expects_points = self.delimiter == "," or (
            self.delimiter != ";" and numerals.n_unclear == numerals.n_numbers
        )
        return "." if expects_points and "." in self[name][numerals.first_unclear()] else None

    @property
    def number_format(self) -> tuple[str | None, str | None, list[str]]:
        """All that decides how a column's numbers are read, apart from its cells."""
        return self.decimal, self.delimiter, sorted(self._all_marks)

    def has_decimal_commas(self) -> bool:
        return self.decimal == "," if self.decimal else self._all_marks == {","}

    @cached_property
    def _all_marks(self) -> set[str]:
        return self.marks_in(filter(self.is_numeric, self.columns))

    def _numerals_of(self, name: str) -> Numerals:
        if (column := self.columns[name]) not in self._numerals:
            self._numerals[column] = Numerals(column.unparsed_text())
        return self._numerals[column]


def folded(name: str) -> str:
    """One spelling for names that differ in case, or in what stands between their words."""
    return caseless(" ".join(_BETWEEN_WORDS.sub(" ", name).split()))
