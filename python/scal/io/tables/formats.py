"""Which reader a table file needs. A new format is one module and one line in `_READERS`."""

from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from os import PathLike
from pathlib import Path
from typing import Any

from scal.io.tables.options import TableOptions
from scal.io.tables.table import Table

# A file's first bytes, and the module here whose `read(path, options)` returns it as a Table.
# A module is imported only when it is needed, as some load a large library.
_READERS = {
    b"PK\x03\x04": "workbook",
    b"PAR1": "parquet",
}
_DEFAULT_READER = "delimited"

_SAVE_AS = "save it as xlsx or CSV"
_REFUSALS = {
    b"\xd0\xcf\x11\xe0": f"this is an old or password-protected Excel file; {_SAVE_AS}",
    b"\x80\x04\x95": "this is a pickle, which could run code and is never opened; save it as npy",
    b"\x80\x05\x95": "this is a pickle, which could run code and is never opened; save it as npy",
    b"SQLite format 3": "this is a project file or another database; give the data itself",
    b"\x89PNG": "this is one image; give the folder that holds the images",
    b"\xff\xd8\xff": "this is one image; give the folder that holds the images",
}


def read_table(path: str | PathLike[str], **options: Any) -> Table:
    """Read a table of any format, whatever its extension. Takes the fields of `TableOptions`."""
    path, checked = Path(path), TableOptions(**options)
    with path.open("rb") as file:
        start = file.read(16)
    with errors_naming(path):
        reader = _reader_for(start)
        if checked.sheet is not None and reader != "workbook":
            raise ValueError("--sheet is for xlsx files, and this is not one")
        table: Table = import_module(f"scal.io.tables.{reader}").read(path, checked)
    table.decimal = checked.decimal
    return table


def _reader_for(start: bytes) -> str:
    for signature, complaint in _REFUSALS.items():
        if start.startswith(signature):
            raise ValueError(complaint)
    readers = (reader for signature, reader in _READERS.items() if start.startswith(signature))
    return next(readers, _DEFAULT_READER)


@contextmanager
def errors_naming(path: Path) -> Iterator[None]:
    """Put the file's name before any complaint about its content."""
    try:
        yield
    except ValueError as error:
        if path.name in str(error):
            raise
        raise ValueError(f"{path.name}: {error}") from None
