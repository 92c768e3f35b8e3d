"""Tables written as text: CSV and its kin, JSON, ARFF, or a text on each line."""

from pathlib import Path

from scal.io.packing import unpacked_suffix
from scal.io.tables import arff, json_tables
from scal.io.tables.building import build_table
from scal.io.tables.column import SEPARATOR, Column, by_name, check_table
from scal.io.tables.dialect import ONE_COLUMN, find_delimiter, records
from scal.io.tables.encoding import Text
from scal.io.tables.options import TableOptions
from scal.io.tables.table import Table
from scal.io.tables.text_header import USUAL_NAMES


def read(path: Path, options: TableOptions) -> Table:
    notes: list[str] = []
    text, suffix = Text(path, options.encoding, notes), unpacked_suffix(path)
    if options.delimiter is None:
        if arff.is_arff(text):
            return arff.read(text, notes)
        if values := json_tables.parse(text, suffix):
            return json_tables.table_of(values, suffix, options.header, notes)
    is_txt = suffix in (".txt", ".text")
    delimiter = find_delimiter(text, options.delimiter, options.decimal, expects_texts=is_txt)
    if delimiter == ONE_COLUMN and is_txt:
        return _text_on_each_line(text, options.header, notes)
    maybe_plain = text if delimiter == "," and options.decimal != "," else None
    rows = records(text, delimiter, notes)
    return build_table(rows, options.header, notes, delimiter, maybe_plain)


def _text_on_each_line(text: Text, header: int | None, notes: list[str]) -> Table:
    """Quotes mean nothing here, and only a usual name such as "text" is taken for a header."""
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
