"""Filled-in sheets of questions, matched back to the data's rows."""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence, Set
from dataclasses import dataclass
from itertools import product, takewhile
from pathlib import Path
from typing import Any, NamedTuple

from scal._checks import CANNOT_TELL, given_answers, is_formula_error
from scal._class_names import class_key
from scal._text import caseless, counted, listed, single_spaced
from scal._types import ClassName
from scal.io import answer_records
from scal.io.answer_records import BETWEEN_NAMES, FORMER_ROW, ExportedRecord
from scal.io.dataset import Dataset
from scal.io.exports import ANSWER, ROW, headed_ids
from scal.io.questions import ANNOTATOR, DISAGREEMENT, SUGGESTION, TAGS_ON_OFFER, TOKEN, own_heading
from scal.io.sheet_fields import ONLY_FIELD, SheetField, answer_cells, typed_cells
from scal.io.tables.formats import read_table
from scal.io.tables.table import Table

_WORKBOOK_ESCAPE = re.compile("_x[0-9A-F]{4}_")
_MOSTLY = 0.9
_NOTE_HEADINGS = ("note", "notes", "comment", "comments", "remark", "remarks")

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
    rows: Set[int]
    """Those of all its lines in order, answered or not."""
    n_blank: int
    lost: list[int]
    """The lines whose answers have no row in the data."""
    notes: list[str]
    name: str
    """That of the file."""
    has_tokens: bool
    is_export: bool
    records: dict[int, ExportedRecord]
    """For an export that says more of its rows than one nameless answer each, all that it says."""
    remarks: dict[int, str]
    """What a column for notes, which a person has added, says of each row."""


@dataclass(frozen=True)
class QuestionsFile:
    """A sheet of questions that a person has filled in, or an export of answers."""

    path: Path
    table: Table

    @classmethod
    def read(cls, path: Path, **options: Any) -> "QuestionsFile":
        """Takes the options of `read_table`."""
        return cls(path, read_table(path, **options))

    def column(self, name: str) -> list[str] | None:
        return typed_cells(self.table, name)

    @property
    def may_hold_answers(self) -> bool:
        """Whether a column for answers, for a tag or for notes has anything in it."""
        headings = {name: caseless(name).partition(":") for name in self.table.header}
        is_sheet = any(start == ANSWER for start, _, _ in headings.values())
        return is_sheet and any(
            start in (ANSWER, *_NOTE_HEADINGS)
            or (colon and start not in (SUGGESTION, TAGS_ON_OFFER))
            for name, (start, colon, _) in headings.items()
            if any(self.table[name])
        )

    def answers(self, field: SheetField, dataset: Dataset) -> list[str] | None:
        """The field's cell in each line, or None if the file has nothing for it."""
        return answer_cells(self.table, field, dataset, is_export=self.is_export)

    @property
    def is_export(self) -> bool:
        """An export has records or the column former_row, which is often empty and so deleted."""
        if self.column(SUGGESTION) is not None:  # Any such column is then the data's own.
            return False
        records = self.column(answer_records.RECORD) or []
        has_records = any(map(answer_records.is_record_cell, records))
        return has_records or self.column(FORMER_ROW) is not None

    @property
    def _have_left(self) -> list[bool]:
        """For each line of an export, whether its row had left the data when it was written."""
        cells = self.column(FORMER_ROW) if self.is_export else None
        return list(map(bool, cells or [""] * len(self.table.lines)))

    def replies(
        self,
        dataset: Dataset,
        find_row: RowFinder,
        field: SheetField = ONLY_FIELD,
        annotator: str | None = None,
    ) -> Replies:
        """Refuses a file that was made for other data, or that contradicts itself.

        `annotator` overrules the file's own.
        """
        if (cells := self.answers(field, dataset)) is None:
            raise ValueError(
                f"{self.path} has no column named {ANSWER}, only {listed(self.table.header)}"
            )
        notes = [f"{self.path}: {note}" for note in self.table.notes]
        rows = self._rows(dataset, find_row, notes)
        cells, literal = self._answer_cells(cells, field.classes, notes)
        given: dict[str | None, dict[int, tuple[int, str]]] = defaultdict(dict)
        names = self._annotators(dataset, annotator, notes)
        lost = []
        for line, row, cell, by in zip(self.table.lines, rows, cells, names, strict=True):
            if is_formula_error(cell) and cell not in literal:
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
        records = {} if annotator else self._records(dataset, rows, cells, names)
        if records:
            given.clear()
            for row, record in records.items():
                for who, name in record.votes:
                    given[who][row] = (0, str(name))
                    literal.add(str(name))
        people = sorted(given, key=lambda who: who or "")
        said = {who: _lines_of(given[who], literal) for who in people}
        settles = self.column(own_heading(DISAGREEMENT, dataset.ids)) is not None
        present = dict.fromkeys(row for row in rows if row is not None).keys()
        about = (self.path.name, self.column(TOKEN) is not None, self.is_export, records)
        if self.is_export:  # Each of its lines is for one field.
            rows = [row if cell else None for row, cell in zip(rows, cells, strict=True)]
        remarks = self._remarks(dataset, rows) if field.is_default or self.is_export else {}
        return Replies(said, settles, present, cells.count(""), lost, notes, *about, remarks)

    def _remarks(self, dataset: Dataset, rows: list[int | None]) -> dict[int, str]:
        in_data = {*dataset.roles, *dataset.ids}
        columns = [
            cells for name in _NOTE_HEADINGS if (cells := self.column(own_heading(name, in_data)))
        ]
        lines = zip(rows, *columns, strict=True) if columns else ()
        return {
            row: " ".join(filter(None, cells))
            for row, *cells in lines
            if row is not None and any(cells)
        }

    def _answer_cells(
        self, cells: list[str], classes: list[ClassName], notes: list[str]
    ) -> tuple[list[str], set[str]]:
        """The cells, emptied where they mean no answer, and those that are classes for certain.

        Such words as n/a are classes in an export, and wherever the project has that class.
        """
        keys = set(map(class_key, classes)) - {"?"}
        literal = {cell for cell in set(cells) if self.is_export or class_key(cell) in keys}
        if self.is_export:
            return cells, literal
        errors = list(filter(is_formula_error, cells))  # They stay, to be refused by their line.
        answered = given_answers(cells, str(self.path), notes, classes=[*classes, *errors])
        return [
            cell if answer or cell in literal or cell.lower() in CANNOT_TELL else ""
            for cell, answer in zip(cells, answered, strict=True)
        ], literal

    def _records(
        self,
        dataset: Dataset,
        rows: list[int | None],
        answers: list[str],
        annotators: list[Sequence[str | None]],
    ) -> dict[int, ExportedRecord]:
        """An export's records, with any answers that a person has changed in the file."""
        headings = (answer_records.RECORD, answer_records.OTHER_ANSWERS)
        columns = [self.column(own_heading(heading, dataset.ids)) for heading in headings]
        if not self.is_export or columns == [None, None]:
            return {}
        exact, others = (column or [""] * len(rows) for column in columns)
        records = {}
        for at, (row, answer) in enumerate(zip(rows, answers, strict=True)):
            try:
                record = answer_records.from_record_cell(exact[at]) if exact[at] else None
            except ValueError as error:
                raise ValueError(
                    f"the {answer_records.RECORD} in line {self.table.lines[at]} of {self.path} "
                    f"cannot be read, as {error}: empty that cell, or export again"
                ) from None
            if row is None:
                continue
            if record and (_as_cell(record.name) == _as_cell(answer)):
                records[row] = record
            elif record and answer:
                records[row] = answer_records.with_edited_answer(record, answer)
            elif answer:
                supporters = list(annotators[at])
                records[row] = answer_records.from_readable_cells(answer, supporters, others[at])
        return dict(sorted(records.items()))

    def _annotators(
        self, dataset: Dataset, annotator: str | None, notes: list[str]
    ) -> list[Sequence[str | None]]:
        """Whose answer each line holds."""
        cells = self.column(own_heading(ANNOTATOR, dataset.ids)) or [""] * len(self.table.lines)
        is_export, cells = self.is_export, list(map(single_spaced, cells))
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
        expected = [
            row for row, has_left in zip(rows, self._have_left, strict=True) if not has_left
        ]
        if 2 * (n_absent := expected.count(None)) > len(expected):
            raise ValueError(
                f"{self.path} was made for other data: {n_absent} of its {len(expected)} rows are "
                "not in this data. Give the data and options that were given to scal query"
                + (
                    f", or delete the column {TOKEN} to go by {ROW}"
                    if tokens and self.is_export
                    else ""
                )
            )
        return rows

    def _rows_by_name(self, dataset: Dataset, notes: list[str]) -> list[int | None]:
        """Match lines that have no token by the identifying columns, and then by `row`."""
        shared, numbers = self._shared_columns(dataset), self.column(ROW)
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
        have_left = self._have_left
        is_named = any(have_left) and bool(naming_columns(dataset))
        for at, has_left in enumerate(have_left):
            fitting = by_ids[tuple(_id_key(written[at]) for written, _ in shared.values())]
            if has_left and not is_named:  # Another row may look like it.
                rows.append(None)
            elif shared and len(fitting) == 1:
                rows += fitting.values()
            else:
                rows.append(None if numbers is None else fitting.get(class_key(numbers[at])))
        return rows

    def _shared_columns(self, dataset: Dataset) -> dict[str, tuple[list[str], list[str]]]:
        """Each identifying column that the file has too, with its cells there and in the data.

        If the column that named an export's rows has been renamed, it is known by its cells. If
        it is gone, the export is refused: `row` alone would misplace answers after a sort.
        """
        ids = headed_ids(dataset.ids, [ROW, TOKEN, SUGGESTION, ANSWER])
        shared = {
            name: (written, cells)
            for name, cells in ids.items()
            if (written := self.column(name)) is not None
        }
        if not self.is_export or self.column(TOKEN) is not None:
            return shared
        headings = dict(zip(dataset.ids, ids, strict=True))
        naming = [headings[name] for name in naming_columns(dataset)]
        # A counter says no more than `row` does, and is often renumbered.
        steady = {name: pair for name, pair in shared.items() if not _counts_up(pair[1])}
        if shared.keys() & naming:
            return steady
        unknown = self._unknown_naming_columns({*ids, *(dataset.columns or ())})
        for written, name in product(unknown.values(), naming):
            present, keys = set(map(_id_key, ids[name])), [_id_key(c) for c in written if c]
            if 2 * sum(key in present for key in keys) > len(keys):
                return steady | {name: (written, ids[name])}
        if unknown:
            raise ValueError(
                f"{self.path} names its rows by {listed(unknown)}, which this data lacks. If no "
                f"row has moved since, delete that from {self.path} to go by {ROW}"
            )
        return shared

    def _unknown_naming_columns(self, known: set[str]) -> dict[str, list[str]]:
        """An export's columns that name its rows, and are not among the `known` headings."""
        header, have_left, found = self.table.header, self._have_left, {}
        taken = set(map(caseless, [ROW, *known]))
        for name in takewhile(lambda name: caseless(name) != ANSWER, header):
            if caseless(name) not in taken and (written := self.column(name)):
                cells = [c for c, has_left in zip(written, have_left, strict=True) if not has_left]
                if cells and len(set(cells) - {""}) >= _MOSTLY * len(cells):
                    found[name] = written
        return found


def naming_columns(dataset: Dataset) -> list[str]:
    """The columns of identifiers or texts in which nearly every row has a cell of its own.

    One that only counts the rows names none, since it is often renumbered.
    """
    return [
        name
        for name, cells in dataset.ids.items()
        if dataset.roles.get(name, "identifier") in ("identifier", "text", "image")
        and len(set(cells)) >= _MOSTLY * len(cells)
        and not _counts_up(cells)
    ]


def _counts_up(cells: list[str]) -> bool:
    try:
        return all(int(cell) == number for number, cell in enumerate(cells, int(cells[0])))
    except ValueError:
        return False


def _as_cell(name: ClassName) -> str:
    """What is left of a class's name for certain, once a spreadsheet has saved it."""
    text = "".join(filter(str.isprintable, _WORKBOOK_ESCAPE.sub("", str(name))))
    return class_key(text.replace("\ufffd", "").lstrip("'"))


def _lines_of(given: dict[int, tuple[int, str]], literal: set[str]) -> AnnotatorLines:
    """In the order of the data, so that sorting the file does not change the result."""
    cells = {row: cell for row, (_, cell) in sorted(given.items())}
    answers = {
        row: cell
        for row, cell in cells.items()
        if cell in literal or cell.lower() not in CANNOT_TELL
    }
    return AnnotatorLines(answers, [row for row in cells if row not in answers])


def _id_key(cell: str) -> str:
    """An identifier without its leading zeros, as a spreadsheet saves 007 as 7."""
    key = class_key(cell)
    return (key.lstrip("0") or "0") if key.isdigit() else key
