"""Filled-in sheets of questions, matched back to the data's rows."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from scal._checks import CANNOT_TELL, given_answers
from scal._class_names import class_key
from scal._text import caseless, counted, listed, single_spaced
from scal._types import ClassName
from scal.io.dataset import Dataset
from scal.io.exports import ANSWER, ROW, headed_ids
from scal.io.formulas import unescape
from scal.io.questions import ANNOTATOR, DISAGREEMENT, SUGGESTION, TOKEN, own_heading
from scal.io.tables.formats import read_table
from scal.io.tables.table import Table

FORMER_ROW = "former_row"
"""The column that marks an export."""
BETWEEN_NAMES = "; "
"""In an export, between the annotators who gave one answer."""
# What a spreadsheet shows for a formula that failed, as when a class like +ve is typed.
_FORMULA_ERRORS = ("#NAME?", "#REF!", "#VALUE!", "#DIV/0!", "#NUM!", "#NULL!", "#ERROR!")


RowFinder = Callable[[str], int | None]
"""Gives the row that a token stands for now, or None if that row has left the data."""


class AnnotatorLines(NamedTuple):
    """One annotator's lines of a questions file."""

    answers: dict[int, str]
    skips: list[int]


class Replies(NamedTuple):
    """What a questions file says about the rows of the data as they are now."""

    by_annotator: dict[str | None, AnnotatorLines]
    settles: bool
    """Whether it is a sheet of disagreements, whose answers are decisions."""
    rows: set[int]
    """Those of all its lines, answered or not."""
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
        self,
        dataset: Dataset,
        find_row: RowFinder,
        classes: Iterable[ClassName] = (),
        annotator: str | None = None,
    ) -> Replies:
        """Refuses a file that was made for other data, or that contradicts itself.

        `classes` are those that the project has already. `annotator` overrules the file's own.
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
        given: dict[str | None, dict[int, tuple[int, str]]] = defaultdict(dict)
        names = self._annotators(dataset, annotator, notes)
        lost = []
        for line, row, cell, by in zip(self.table.lines, rows, cells, names, strict=True):
            if cell in _FORMULA_ERRORS:
                raise ValueError(
                    f"line {line} of {self.path} has the spreadsheet error {cell} as its answer: "
                    "type the class again, after an apostrophe"
                )
            if cell and row is None:
                lost.append(line)
            if not cell or row is None:
                continue
            for who in by:
                first_line, first = given[who].setdefault(row, (line, cell))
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
        said = {who: _lines_of(given[who]) for who in sorted(given, key=lambda who: who or "")}
        settles = self.column(own_heading(DISAGREEMENT, dataset.ids)) is not None
        present = {row for row in rows if row is not None}
        return Replies(said, settles, present, cells.count(""), lost, notes)

    def _annotators(
        self, dataset: Dataset, annotator: str | None, notes: list[str]
    ) -> list[Sequence[str | None]]:
        """Whose answer each line holds."""
        cells = self.column(own_heading(ANNOTATOR, dataset.ids)) or [""] * len(self.table.lines)
        is_export = self.column(FORMER_ROW) is not None
        cells = list(map(single_spaced, cells))
        lines = [cell.split(BETWEEN_NAMES) if is_export else [cell] for cell in cells]
        spellings = {caseless(name): name for names in reversed(lines) for name in names if name}
        if annotator:
            if others := [name for key, name in spellings.items() if key != caseless(annotator)]:
                notes.append(
                    f"{self.path} names {listed(others)}, but its answers are taken as those of "
                    f"{annotator}."
                )
            return [[annotator]] * len(cells)
        # A line that was added by hand to one person's sheet is theirs too.
        owner = next(iter(spellings.values())) if len(spellings) == 1 and not is_export else None
        return [[spellings.get(caseless(name), owner) for name in names] for names in lines]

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
        by = listed(shared if numbers is None else [*shared, ROW])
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


def _lines_of(given: dict[int, tuple[int, str]]) -> AnnotatorLines:
    """In the order of the data, so that sorting the file does not change the result."""
    cells = {row: cell for row, (_, cell) in sorted(given.items())}
    answers = {row: cell for row, cell in cells.items() if cell.lower() not in CANNOT_TELL}
    return AnnotatorLines(answers, [row for row in cells if row not in answers])


def _id_key(cell: str) -> str:
    """An identifier without its leading zeros, as a spreadsheet saves 007 as 7."""
    key = class_key(cell)
    return (key.lstrip("0") or "0") if key.isdigit() else key
