"""Tables out: written whole or not at all, with users' text kept as text."""

import csv
import errno
import io
import os
import re
import secrets
import stat
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO, TypeAlias

from scal._extras import require
from scal._text import printable
from scal.io.permissions import copy_access, create_shared

Columns: TypeAlias = Mapping[str, Sequence[Any]]

STANDARD_OUTPUT = "-"
SHEET_ROWS, SHEET_COLUMNS, SHEET_CELL_LENGTH = 1_048_576, 16_384, 32_767

# Text that a spreadsheet would run as a formula, even if already escaped with apostrophes.
# A signed number and a lone sign are harmless.
_FORMULA = re.compile(r"'*\s*(?![-+](\d*[.,]?\d+([eE][-+]?\d+)?)?\s*\Z)[-+=@]")
# What XML cannot hold, and an underscore that Excel would take for the start of its own escape.
_NOT_XML = re.compile("[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")


def write_table(columns: Columns, path: str | Path, *, protect: Iterable[Path] = ()) -> None:
    """Writes the format that the extension names, or CSV to standard output for "-".

    Cells are text, numbers, booleans or None. No file in `protect` is ever replaced, and a
    new file is closed to anyone who cannot read them all.
    """
    if str(path) == STANDARD_OUTPUT:
        _print(columns)
        return
    target, protect = Path(path), list(protect)
    check_target(path, protect=protect)
    inputs = [kept for kept in protect if kept.exists()]
    try:
        with (
            target.open("wb")
            if _is_stream(target)
            else _replacing(target.resolve(), inputs) as file
        ):
            _WRITERS.get(target.suffix.lower(), _WRITERS[".csv"])(columns, file)
    except OSError as error:
        hint = ": is it open in another program?" if error.errno == errno.EACCES else ""
        raise type(error)(f"cannot write {path} ({error.strerror or error}){hint}") from error


def check_target(path: str | Path, *, protect: Iterable[Path] = ()) -> None:
    """Raises what `write_table` would about the path, so that a long run can fail early."""
    target = Path(path)
    if str(path) == STANDARD_OUTPUT or _is_stream(target):
        return
    if target.is_dir():
        raise IsADirectoryError(f"{path} is a folder: name a file, such as {target / 'out.csv'}")
    for kept in protect:
        if target.resolve() == kept.resolve() or (
            target.exists() and kept.exists() and target.samefile(kept)
        ):
            raise ValueError(f"writing {path} would replace the input {kept}: choose another name")
    if target.suffix.lower() not in _WRITERS:
        raise ValueError(f"cannot write {path}: its name must end in {', '.join(_WRITERS)}")
    folder = target.resolve().parent
    if not folder.is_dir():
        raise FileNotFoundError(f"cannot write {path}: there is no folder {folder}")
    for place in (folder, target):
        if place.exists() and not os.access(place, os.W_OK):
            raise PermissionError(f"cannot write {path}: {place} is read-only")
    if target.suffix.lower() == ".parquet":
        require("pyarrow", "parquet")


def check_capacity(columns: Columns, path: str | Path) -> None:
    """Raises if the format that `path` names cannot hold these columns."""
    if Path(path).suffix.lower() == ".xlsx":
        _sheet_widths(columns)


def escape(cell: str) -> str:
    """Puts an apostrophe before text that a spreadsheet would take for a formula."""
    return f"'{cell}" if _FORMULA.match(cell) else cell


def unescape(cell: str) -> str:
    """Undoes `escape`."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def _is_stream(path: Path) -> bool:
    return path.is_char_device() or path.is_fifo()


@contextmanager
def _replacing(target: Path, inputs: list[Path]) -> Iterator[BinaryIO]:
    """Write to a draft that takes the target's place once it is complete."""
    draft = target.with_name(f".scal-{secrets.token_hex(8)}.tmp")
    try:
        is_new = not target.exists()
        with os.fdopen(create_shared(draft, inputs if is_new else ()), "wb") as file:
            if not is_new:
                copy_access(target, draft)
            yield file
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def _lines(columns: Columns) -> Iterator[Sequence[Any]]:
    yield list(columns)
    yield from zip(*columns.values(), strict=True)


def _as_text(columns: Columns, delimiter: str) -> str:
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows(
        [escape(cell) if isinstance(cell, str) else cell for cell in line]
        for line in _lines(columns)
    )
    return text.getvalue()


def _print(columns: Columns) -> None:
    text = _as_text(columns, ",").replace("\r\n", "\n")
    # Even a pipe often ends on a terminal, so only a file gets control codes as they are.
    if not _prints_to_a_file():
        text = re.sub("[^\t\n]+", lambda found: printable(found[0]), text)
    sys.stdout.flush()
    sys.stdout.buffer.writelines(io.BytesIO(text.encode()))
    sys.stdout.buffer.flush()


def _prints_to_a_file() -> bool:
    try:
        return stat.S_ISREG(os.fstat(sys.stdout.fileno()).st_mode)
    except OSError:
        return False


def _write_text(columns: Columns, file: BinaryIO, delimiter: str) -> None:
    text = _as_text(columns, delimiter)
    # Without a byte-order mark, Excel reads UTF-8 as the local code page.
    file.write(text.encode("utf-8" if text.isascii() else "utf-8-sig"))


def _write_sheet(columns: Columns, file: BinaryIO) -> None:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.utils import get_column_letter

    widths = _sheet_widths(columns)
    book = Workbook(write_only=True)
    sheet = book.create_sheet("scal")
    sheet.freeze_panes = "A2"
    for number, width in enumerate(widths, 1):
        sheet.column_dimensions[get_column_letter(number)].width = min(max(width + 2, 12), 50)

    def text_cell(text: str) -> Any:
        cell = WriteOnlyCell(sheet, _for_sheet(text))
        # The format also keeps what is later typed into the cell as text.
        cell.data_type, cell.number_format = "s", "@"
        return cell

    for line in _lines(columns):
        sheet.append([text_cell(cell) if isinstance(cell, str) else cell for cell in line])
    book.save(file)


def _for_sheet(text: str) -> str:
    return _NOT_XML.sub(lambda found: f"_x{ord(found[0]):04X}_", text)


def _sheet_widths(columns: Columns) -> list[int]:
    """The length of each column's longest cell. Refuses a table too large for a sheet."""
    # Escapes count, as openpyxl silently cuts what it is given to the limit.
    widths = [
        max(len(_for_sheet(str(cell))) for cell in (name, *cells))
        for name, cells in columns.items()
    ]
    for size, most, what in (
        (max(map(len, columns.values())) + 1, SHEET_ROWS, "rows"),
        (len(columns), SHEET_COLUMNS, "columns"),
        (max(widths), SHEET_CELL_LENGTH, "characters in a cell"),
    ):
        if size > most:
            raise ValueError(f"a sheet holds {most:,} {what}, not {size:,}: write .csv or .parquet")
    return widths


def _write_parquet(columns: Columns, file: BinaryIO) -> None:
    arrow = require("pyarrow", "parquet")
    table = arrow.table({name: list(cells) for name, cells in columns.items()})
    # A column with no value yet, such as `label` before any answer, is text.
    schema = [(f.name, arrow.string() if f.type == arrow.null() else f.type) for f in table.schema]
    require("pyarrow.parquet", "parquet").write_table(table.cast(arrow.schema(schema)), file)


_WRITERS: dict[str, Callable[[Columns, BinaryIO], None]] = {
    ".csv": partial(_write_text, delimiter=","),
    ".tsv": partial(_write_text, delimiter="\t"),
    ".xlsx": _write_sheet,
    ".parquet": _write_parquet,
}
