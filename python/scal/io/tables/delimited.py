"""CSV, TSV and other tables written as lines of text."""

from pathlib import Path

from scal.io.tables.building import build_table
from scal.io.tables.dialect import find_delimiter, records
from scal.io.tables.encoding import Text
from scal.io.tables.options import TableOptions
from scal.io.tables.table import Table


def read(path: Path, options: TableOptions) -> Table:
    notes: list[str] = []
    text = Text(path, options.encoding, notes)
    delimiter = find_delimiter(text, options.delimiter, options.decimal)
    maybe_plain = text if delimiter == "," and options.decimal != "," else None
    return build_table(records(text, delimiter), options.header, notes, delimiter, maybe_plain)
