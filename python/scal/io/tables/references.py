"""Bibliographic records as a table, with a row for each paper."""

from scal._text import counted
from scal.io.references.library import Library
from scal.io.references.record import Fields
from scal.io.tables.column import Column, by_name, check_table, joined_cells
from scal.io.tables.table import Table

TEXTS = ("title", "abstract")
"""The columns that scal learns from. The others only identify a paper."""
ANSWER_COLUMN = "decision"


def table_of(library: Library, notes: list[str]) -> Table:
    """A field that no record has gets no column."""
    check_table(len(library.fields), len(Fields._fields))
    names = [ANSWER_COLUMN if name == "answer" else name for name in Fields._fields]
    cells = dict(zip(names, zip(*library.fields, strict=True), strict=True))
    if not any(any(cells[name]) for name in TEXTS):
        raise ValueError("its records have no titles or abstracts: export them with all fields")
    columns = by_name(Column(name, joined_cells(each)) for name, each in cells.items() if any(each))
    lines = [record.line for record in library.records]
    return Table(columns, lines, notes + _notes_on(library), library=library)


def _notes_on(library: Library) -> list[str]:
    notes, n_files = [], len(library.counts)
    records = counted(library.n_records, "record") + (f" in {n_files} files" if n_files > 1 else "")
    if library.n_duplicates:
        notes.append(
            f"Read {records}, and left out {counted(library.n_duplicates, 'duplicate')}: each of "
            f"the {counted(len(library.records), 'paper')} counts once."
        )
    elif n_files > 1:
        notes.append(f"Read {records}, and found no duplicate.")
    if n_bare := sum(not fields.abstract for fields in library.fields):
        notes.append(f"Without an abstract: {counted(n_bare, 'paper')}.")
    if any(fields.answer for fields in library.fields):
        notes.append(
            f"To take the decisions in these records as answers, give --known {ANSWER_COLUMN}."
        )
    return notes
