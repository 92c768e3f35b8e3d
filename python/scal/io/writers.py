"""A table's bytes as CSV, as a workbook, as Parquet and as RIS."""

import csv
import math
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from functools import partial
from itertools import chain, repeat
from types import SimpleNamespace
from typing import Any, BinaryIO, TypeAlias

from scal._extras import require
from scal.io.formulas import escape, escape_sparingly
from scal.io.references import writing as references
from scal.io.references.record import Record
from scal.io.tables.original import OriginalColumn

Columns: TypeAlias = Mapping[str, Sequence[Any]]

RIS = ".ris"
SHEET_ROWS, SHEET_COLUMNS, SHEET_CELL_LENGTH = 1_048_576, 16_384, 32_767
_SHEET_DIGITS, _SHEET_FIRST_YEAR = 15, 1900

# What XML cannot hold, and an underscore that Excel would take for the start of its own escape.
_NOT_XML = re.compile("[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")


class UserTable(dict[str, Sequence[Any]]):
    """The user's own columns and then scal's, with the conventions of the user's file.

    Attributes
    ----------
    delimiter, decimal : for a CSV file.
    metadata : for a Parquet file.
    records : for a RIS file, it gives each row's record with its decision.
    notes : what the user should be told about the table.
    """

    delimiter = ","
    decimal = "."
    metadata: dict[bytes, bytes] | None = None
    records: Callable[[], list[Record]] | None = None
    notes: Sequence[str] = ()


def as_text(columns: Columns, delimiter: str | None = None, line_end: str = "\r\n") -> str:
    """The table as delimited text. With no `delimiter`, it keeps that of the user's file."""
    style = columns if isinstance(columns, UserTable) else UserTable()

    def spelled(name: str, cells: Sequence[Any]) -> Iterable[Any]:
        if isinstance(cells, OriginalColumn):
            return map(escape_sparingly, chain([cells.heading], cells))
        return (_spelled(cell, style.decimal) for cell in chain([name], cells))

    lines: list[str] = []
    # `csv` quotes a cell with a carriage return only if that is part of its own line end.
    writer = csv.writer(SimpleNamespace(write=lines.append), delimiter=delimiter or style.delimiter)
    writer.writerows(zip(*(spelled(*column) for column in columns.items()), strict=True))
    return "".join(line.removesuffix("\r\n") + line_end for line in lines)


def _spelled(cell: Any, decimal: str) -> Any:
    if isinstance(cell, float):
        return str(cell).replace(".", decimal)
    return escape(cell) if isinstance(cell, str) else cell


def _write_text(columns: Columns, file: BinaryIO, delimiter: str | None) -> None:
    text = as_text(columns, delimiter)
    # Without a byte-order mark, Excel reads UTF-8 as the local code page.
    file.write(text.encode("utf-8" if text.isascii() else "utf-8-sig"))


def _write_sheet(columns: Columns, file: BinaryIO) -> None:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.utils import get_column_letter

    widths = sheet_widths(columns)
    book = Workbook(write_only=True)
    sheet = book.create_sheet("scal")
    sheet.freeze_panes = "A2"
    for number, width in enumerate(widths, 1):
        sheet.column_dimensions[get_column_letter(number)].width = min(max(width + 2, 12), 50)

    def cell_of(value: Any, number_format: str | None) -> Any:
        if isinstance(value, str):
            cell = WriteOnlyCell(sheet, _for_sheet(value))
            # The format also keeps what is later typed into the cell as text.
            cell.data_type, cell.number_format = "s", "@"
            return cell
        if isinstance(value, float):  # openpyxl would round it to 16 digits
            cell = WriteOnlyCell(sheet, repr(float(value)))
            cell.data_type = "n"
        elif number_format and value is not None:
            cell = WriteOnlyCell(sheet, value)
        else:
            return value
        if number_format:
            cell.number_format = number_format
        return cell

    for line in zip(*(_sheet_cells(*column) for column in columns.items()), strict=True):
        sheet.append([cell_of(*cell) for cell in line])
    book.save(file)


def _sheet_cells(name: str, cells: Sequence[Any]) -> Iterator[tuple[Any, str | None]]:
    """The heading and each value, with its number format."""
    if not isinstance(cells, OriginalColumn):
        yield from zip(chain([name], cells), repeat(None))
        return
    yield cells.heading or None, None
    if cells.formats:
        yield from zip(cells.typed(), cells.formats, strict=True)
        return
    for value, text in zip(cells.typed(), cells, strict=True):
        if not _fits_a_sheet(value):
            yield text or None, None
        elif isinstance(value, Decimal):
            yield value, f"{0:.{len(text.partition('.')[2])}f}"
        else:
            yield value, "0.0" if text.endswith(".0") else None


def _fits_a_sheet(value: Any) -> bool:
    """Whether a sheet has a type that holds the value exactly."""
    if isinstance(value, float):
        return math.isfinite(value)
    if isinstance(value, int | Decimal):
        return len(Decimal(value).as_tuple().digits) <= _SHEET_DIGITS
    if isinstance(value, datetime | time) and (value.tzinfo or value.microsecond % 1000):
        return False
    if isinstance(value, date):
        return value.year >= _SHEET_FIRST_YEAR
    return isinstance(value, time | timedelta)


def _for_sheet(text: str) -> str:
    return _NOT_XML.sub(lambda found: f"_x{ord(found[0]):04X}_", text)


def sheet_widths(columns: Columns) -> list[int]:
    """The length of each column's longest cell. Refuses a table too large for a sheet."""
    _check_sheet(max(map(len, columns.values())) + 1, SHEET_ROWS, "rows")
    _check_sheet(len(columns), SHEET_COLUMNS, "columns")
    # Escapes count, as openpyxl silently cuts what it is given to the limit.
    widths = [
        max(len(_for_sheet(str(cell))) for cell in (name, *cells))
        for name, cells in columns.items()
    ]
    _check_sheet(max(widths), SHEET_CELL_LENGTH, "characters in a cell")
    return widths


def _check_sheet(size: int, most: int, what: str) -> None:
    if size > most:
        raise ValueError(f"a sheet holds {most:,} {what}, not {size:,}: write .csv or .parquet")


def _write_parquet(columns: Columns, file: BinaryIO) -> None:
    arrow = require("pyarrow", "parquet")
    table = arrow.table(
        [_arrow_column(arrow, cells) for cells in columns.values()],
        names=_distinct_headings(columns),
        metadata=columns.metadata if isinstance(columns, UserTable) else None,
    )
    require("pyarrow.parquet", "parquet").write_table(table, file)


def _distinct_headings(columns: Columns) -> list[str]:
    """A distinct heading for each column.

    Parquet's readers need names that differ, so a blank or repeated heading gives way.
    """
    headings = [
        cells.heading or name if isinstance(cells, OriginalColumn) else name
        for name, cells in columns.items()
    ]
    return headings if len(set(headings)) == len(headings) else list(columns)


def _arrow_column(arrow: Any, cells: Sequence[Any]) -> Any:
    if not isinstance(cells, OriginalColumn):
        values = list(cells)
    elif cells.arrow is not None:
        return cells.arrow
    else:
        values = list(cells.typed())
        kinds = set(map(type, values)) - {type(None)}
        # A column has one type, and a long whole number fits neither a float nor 64 bits.
        limit = 2**53 if float in kinds else 2**63
        is_too_long = any(type(value) is int and abs(value) >= limit for value in values)
        if is_too_long or (len(kinds) > 1 and kinds != {int, float}):
            values = [text or None for text in cells]
    column = arrow.array(values)
    # A column with no value yet, such as `label` before any answer, is text.
    return column.cast(arrow.string()) if column.type == arrow.null() else column


def _write_references(columns: Columns, file: BinaryIO) -> None:
    if not (isinstance(columns, UserTable) and columns.records):
        raise ValueError("a RIS file is for the labels of papers: write .csv or .xlsx instead")
    references.write(columns.records(), file)


WRITERS: dict[str, Callable[[Columns, BinaryIO], None]] = {
    ".csv": partial(_write_text, delimiter=None),
    ".tsv": partial(_write_text, delimiter="\t"),
    ".xlsx": _write_sheet,
    ".parquet": _write_parquet,
    RIS: _write_references,
}
