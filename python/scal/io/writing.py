"""Files out: written whole or not at all, with users' text kept as text."""

import errno
import io
import os
import re
import secrets
import stat
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import BinaryIO

from scal._extras import require
from scal._text import printable
from scal.io.permissions import copy_access, create_shared
from scal.io.writers import WRITERS, Columns, as_text, sheet_widths

__all__ = [
    "STANDARD_OUTPUT",
    "Columns",
    "check_capacity",
    "check_target",
    "write_file",
    "write_table",
]

STANDARD_OUTPUT = "-"


def write_table(columns: Columns, path: str | Path, *, protect: Iterable[Path] = ()) -> None:
    """Writes the format that the extension names, or CSV to standard output for "-".

    Cells are text, numbers, booleans or None. No file in `protect` is ever replaced, and a
    new file is closed to anyone who cannot read them all.
    """
    if str(path) == STANDARD_OUTPUT:
        _print(columns)
        return
    writer = WRITERS.get(Path(path).suffix.lower(), WRITERS[".csv"])
    write_file(partial(writer, columns), path, protect=protect, suffixes=tuple(WRITERS))


def write_file(
    write: Callable[[BinaryIO], object],
    path: str | Path,
    *,
    protect: Iterable[Path],
    suffixes: Sequence[str],
) -> None:
    """Has `write` fill a file whose name ends in one of the `suffixes`, as `write_table` does."""
    target, protect = Path(path), list(protect)
    check_target(path, protect=protect, suffixes=suffixes)
    inputs = [kept for kept in protect if kept.exists()]
    try:
        with (
            target.open("wb")
            if _is_stream(target)
            else _replacing(target.resolve(), inputs) as file
        ):
            write(file)
    except OSError as error:
        hint = ": is it open in another program?" if error.errno == errno.EACCES else ""
        raise type(error)(f"cannot write {path} ({error.strerror or error}){hint}") from error


def check_target(
    path: str | Path, *, protect: Iterable[Path] = (), suffixes: Sequence[str] = tuple(WRITERS)
) -> None:
    """Raises what writing would about the path, so that a long run can fail early."""
    target = Path(path)
    if str(path) == STANDARD_OUTPUT or _is_stream(target):
        return
    if target.is_dir():
        example = target / f"out{suffixes[0]}"
        raise IsADirectoryError(f"{path} is a folder: name a file, such as {example}")
    for kept in protect:
        if target.resolve() == kept.resolve() or (
            target.exists() and kept.exists() and target.samefile(kept)
        ):
            raise ValueError(f"writing {path} would replace the input {kept}: choose another name")
    if target.suffix.lower() not in suffixes:
        raise ValueError(f"cannot write {path}: its name must end in {', '.join(suffixes)}")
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
        sheet_widths(columns)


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


def _print(columns: Columns) -> None:
    text = as_text(columns, line_end="\n")
    # Even a pipe often ends on a terminal, so only a file gets control codes as they are.
    if not _prints_to_a_file():
        text = re.sub("[^\t\n]+", lambda found: printable(found[0]), text.replace("\r\n", "\n"))
    sys.stdout.flush()
    sys.stdout.buffer.writelines(io.BytesIO(text.encode()))
    sys.stdout.buffer.flush()


def _prints_to_a_file() -> bool:
    try:
        return stat.S_ISREG(os.fstat(sys.stdout.fileno()).st_mode)
    except OSError:
        return False
