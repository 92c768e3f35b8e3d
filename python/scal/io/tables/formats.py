"""Which reader a table file needs. A new format is one module and one line in `_READERS`."""

from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from os import PathLike
from pathlib import Path
from typing import Any

from scal.io.packing import ZIP, unpacked_start, unpacked_suffix, zip_members
from scal.io.tables.options import TableOptions
from scal.io.tables.source import Source, stamp_of
from scal.io.tables.table import Table
from scal.io.unread_formats import OPEN_DOCUMENT, refuse_by_content, refuse_by_suffix

# A file's first bytes, and the module here whose `read(path, options)` returns it as a Table,
# and whose `restore(original, table, source)` puts back what that dropped from the cells.
# A module is imported only when it is needed, as some load a large library.
_READERS = {
    b"PAR1": "parquet",
    b"ARROW1": "feather",
    b"FEA1\0": "feather",
    b"\xff\xff\xff\xff": "feather",
}
_START_BYTES = 512


def read_table(path: str | PathLike[str], **options: Any) -> Table:
    """Read a table of any format, whatever its extension. Takes the fields of `TableOptions`."""
    path, checked = Path(path), TableOptions(**options)
    stamp = stamp_of(path)
    with path.open("rb") as file:
        start = file.read(_START_BYTES)
    with errors_naming(path):
        reader = _reader_for(path, start)
        if checked.sheet is not None and reader != "workbook":
            raise ValueError("--sheet is for xlsx files, and this is not one")
        table: Table = import_module(f"scal.io.tables.{reader}").read(path, checked)
    table.decimal = checked.decimal
    table.source = Source(path.absolute(), checked, reader, stamp)
    return table


def _reader_for(path: Path, start: bytes) -> str:
    for signature, reader in _READERS.items():
        if start.startswith(signature):
            return reader
    refuse_by_suffix(path.suffix.lower())
    if start.startswith(ZIP):
        members = zip_members(path)
        if "mimetype" in members and "content.xml" in members:
            raise ValueError(f"this is {OPEN_DOCUMENT}")
        if "[Content_Types].xml" in members or path.suffix.lower() in (".xlsx", ".xlsm"):
            return "workbook"
    content = unpacked_start(path, _START_BYTES)
    refuse_by_suffix(unpacked_suffix(path))
    refuse_by_content(content)
    if content != start and content.startswith((ZIP, b"\x93NUMPY", b"MATLAB", *_READERS)):
        raise ValueError("only a table of text is read while compressed; unpack this file first")
    return "text_formats"


@contextmanager
def errors_naming(path: Path) -> Iterator[None]:
    """Put the file's name before any complaint about its content."""
    try:
        yield
    except ValueError as error:
        if path.name in str(error):
            raise
        raise ValueError(f"{path.name}: {error}") from None
