"""Tables written as text: CSV and its kin, JSON, ARFF, references, or a text on each line."""

import csv
from pathlib import Path

from scal.io.packing import unpacked_suffix
from scal.io.references import parsing
from scal.io.references.library import Library
from scal.io.tables import arff, json_tables, references
from scal.io.tables.building import build_table
from scal.io.tables.column import SEPARATOR, Column, by_name, check_cells, check_table
from scal.io.tables.dialect import ONE_COLUMN, WHITESPACE, find_delimiter, records
from scal.io.tables.encoding import Text
from scal.io.tables.header import USUAL_NAMES
from scal.io.tables.original import OriginalTable
from scal.io.tables.source import Source, TableOptions
from scal.io.tables.table import Table


def read(path: Path, options: TableOptions) -> Table:
    notes: list[str] = []
    text, suffix = Text(path, options.encoding, notes), unpacked_suffix(path)
    if options.delimiter is None:
        if arff.is_arff(text):
            return arff.read(text, notes)
        if parsing.holds_references(text.start):
            return references.table_of(Library.of({path: parsing.parse(text, notes)}), notes)
        if values := json_tables.parse(text, suffix):
            return json_tables.table_of(values, suffix, options.header, notes)
    is_txt = suffix in (".txt", ".text")
    delimiter = find_delimiter(text, options.delimiter, options.decimal, expects_texts=is_txt)
    if delimiter == ONE_COLUMN and is_txt:
        return _text_on_each_line(text, options.header, notes)
    if delimiter != WHITESPACE:
        check_cells(text.count_unquoted(delimiter))
    maybe_plain = text if delimiter == "," and options.decimal != "," else None
    rows = records(text, delimiter, notes)
    return build_table(rows, options.header, notes, delimiter, maybe_plain)


def restore(original: OriginalTable, table: Table, source: Source) -> None:
    """Puts back the spaces before cells, and the carriage returns within them."""
    places = [
        (column.position or 0, original.columns[name].texts)
        for name, column in table.columns.items()
        if column.text is not None
    ]
    if table.delimiter in (None, WHITESPACE) or not places:
        return
    lines = Text(source.path, source.options.encoding, []).raw_lines()
    ends = [*table.lines[1:], len(lines) + 1]
    for row, (start, end) in enumerate(zip(table.lines, ends, strict=True)):
        cells = next(csv.reader(lines[start - 1 : end - 1], delimiter=table.delimiter), [])
        for at, texts in places:
            # Where `csv` splits a line otherwise, as at a stray quote, the cell stays as read.
            if at < len(cells) and cells[at] != texts[row] and _is_same(cells[at], texts[row]):
                texts[row] = cells[at]


def _is_same(raw: str, read: str) -> bool:
    return raw.replace("\r\n", "\n").replace("\r", "\n").strip() == read.strip()


def _text_on_each_line(text: Text, header: int | None, notes: list[str]) -> Table:
    """A table with a text on each line.

    Quotes mean nothing here, and only a usual name such as "text" is taken for a header.
    """
    texts = {line: cell for line, raw in enumerate(text, 1) if (cell := raw.strip())}
    first = next(iter(texts), 0)
    if header is None and texts.get(first, "").lower() in USUAL_NAMES:
        header = first
        notes.append(f"Line {first} names the column; if it is a text, give --header 0.")
    if header and header not in texts:
        raise ValueError(f"--header names line {header}, which is blank or past the end")
    lines = [line for line in texts if line > (header or 0)]
    if not lines:
        raise ValueError("there is a column name but no rows of data")
    check_table(len(lines), 1)
    column = Column(
        texts[header] if header else "text", SEPARATOR.join(map(texts.__getitem__, lines))
    )
    return Table(by_name([column]), lines, notes, ONE_COLUMN)
