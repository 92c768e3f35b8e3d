"""Sheets of questions: written for a person to fill in, then matched back to the data's rows."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from scal._checks import CANNOT_TELL, given_answers
from scal._class_names import class_key
from scal._text import counted, listed
from scal._types import ClassName
from scal.io.dataset import Dataset
from scal.io.exports import ANSWER, ROW, beside_ids, headed_ids
from scal.io.shown import shortened, text_columns
from scal.io.tables.formats import read_table
from scal.io.tables.table import Table
from scal.io.writing import Columns, unescape

TOKEN, SUGGESTION = "token", "suggestion"
# What a spreadsheet shows for a formula that failed, as when a class like +ve is typed.
_FORMULA_ERRORS = ("#NAME?", "#REF!", "#VALUE!", "#DIV/0!", "#NUM!", "#NULL!", "#ERROR!")


RowFinder = Callable[[str], int | None]
"""Gives the row that a token stands for now, or None if that row has left the data."""


def questions_table(
    dataset: Dataset,
    rows: Sequence[int],
    tokens: Sequence[str],
    suggestions: Sequence[ClassName | None] | None = None,
) -> Columns:
    """A line for each of `rows`, with its token, its suggestion if given, and an empty answer."""
    own = {
        name: [shortened(cells[row]) for row in rows]
        for name, cells in text_columns(dataset).items()
        if name not in dataset.ids
    }
    own[TOKEN] = list(tokens)
    if suggestions is not None:
        own[SUGGESTION] = ["" if label is None else str(label) for label in suggestions]
    return beside_ids(dataset, rows, own | {ANSWER: [""] * len(rows)})


class Replies(NamedTuple):
    """What a questions file says about the rows of the data as they are now."""

    answers: dict[int, str]
    skips: list[int]
    n_blank: int
    lost: list[int]
    """The lines whose answers have no row in the data."""
    notes: list[str]


@dataclass(frozen=True)
class QuestionsFile:
    path: Path
    table: Table

    @classmethod
    def read(cls, path: Path, **options: Any) -> "QuestionsFile":
        """Takes the options of `read_table`."""
        return cls(path, read_table(path, **options))

    def column(self, name: str) -> list[str] | None:
        found = self.table.find(name)
        return None if found is None else [unescape(cell) for cell in self.table[found]]

    def replies(
        self, dataset: Dataset, find_row: RowFinder, classes: Iterable[ClassName] = ()
    ) -> Replies:
        """Refuses a file that was made for other data, or that contradicts itself.

        `classes` are those that the project has already.
        """
        if (cells := self.column(ANSWER)) is None:
            raise ValueError(
                f"{self.path} has no column named {ANSWER}, only {listed(self.table.header)}"
            )
        notes = [f"{self.path}: {note}" for note in self.table.notes]
        rows = self._rows(dataset, find_row, notes)
        answered = given_answers(cells, str(self.path), notes, classes=classes)
        cells = [
            cell if answer or cell.lower() in CANNOT_TELL else ""
            for cell, answer in zip(cells, answered, strict=True)
        ]
        given: dict[int, tuple[int, str]] = {}
        lost = []
        for line, row, cell in zip(self.table.lines, rows, cells, strict=True):
            if cell in _FORMULA_ERRORS:
                raise ValueError(
                    f"line {line} of {self.path} has the spreadsheet error {cell} as its answer: "
                    "type the class again, after an apostrophe"
                )
            if cell and row is None:
                lost.append(line)
            elif cell and row is not None:
                first_line, first = given.setdefault(row, (line, cell))
                if class_key(first) != class_key(cell):
                    raise ValueError(
                        f"lines {first_line} and {line} of {self.path} answer row {row} "
                        f"differently, with {first!r} and {cell!r}"
                    )
        if lost:
            notes.append(
                f"Left out {counted(len(lost), 'answer')} with no row in the data: "
                f"line {listed(lost)} of {self.path}."
            )
        # In the order of the data, so that sorting the file does not change the result.
        said = {row: cell for row, (_, cell) in sorted(given.items())}
        answers = {row: cell for row, cell in said.items() if cell.lower() not in CANNOT_TELL}
        skips = [row for row in said if row not in answers]
        return Replies(answers, skips, cells.count(""), lost, notes)

    def _rows(self, dataset: Dataset, find_row: RowFinder, notes: list[str]) -> list[int | None]:
        """Where each line's row is now. A line with a token is placed by that alone."""
        tokens = self.column(TOKEN)
        if tokens is None:
            rows = self._rows_by_name(dataset, notes)
        else:
            named = [None] * len(tokens) if all(tokens) else self._rows_by_name(dataset, notes)
            rows = [find_row(t) if t else row for t, row in zip(tokens, named, strict=True)]
        if 2 * (n_absent := rows.count(None)) > len(rows):
            raise ValueError(
                f"{self.path} was made for other data: {n_absent} of its {len(rows)} rows are not "
                "in this data. Give the data and options that were given to scal query"
            )
        return rows

    def _rows_by_name(self, dataset: Dataset, notes: list[str]) -> list[int | None]:
        """Match lines that have no token by the identifying columns, and then by `row`."""
        shared = {
            name: (written, cells)
            for name, cells in headed_ids(dataset.ids, [ROW, TOKEN, SUGGESTION, ANSWER]).items()
            if (written := self.column(name)) is not None
        }
        numbers = self.column(ROW)
        if numbers is None and not shared:
            raise ValueError(
                f"{self.path} needs a column {TOKEN}, {ROW} or one that names the rows"
            )
        by = listed([*shared, *[ROW] * (numbers is not None)])
        notes.append(f"Lines of {self.path} with no {TOKEN} were matched by: {by}.")
        by_ids: dict[tuple[str, ...], dict[str, int]] = defaultdict(dict)
        for row in dataset.rows.tolist():
            by_ids[tuple(_id_key(cells[row]) for _, cells in shared.values())][str(row)] = row
        rows: list[int | None] = []
        for at in range(len(self.table.lines)):
            fitting = by_ids[tuple(_id_key(written[at]) for written, _ in shared.values())]
            if shared and len(fitting) == 1:
                rows += fitting.values()
            else:
                rows.append(None if numbers is None else fitting.get(class_key(numbers[at])))
        return rows


def _id_key(cell: str) -> str:
    """An identifier without its leading zeros, as a spreadsheet saves 007 as 7."""
    key = class_key(cell)
    return key.lstrip("0") or "0" if key.isdigit() else key
