"""The bytes of a file that may be compressed: gzip, bzip2, xz, or a zip of one table."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import IO, Any

from scal._text import listed
from scal.io.folders import is_shown
from scal.io.limits import check_memory, check_unpacked

ZIP = b"PK\x03\x04"
_STREAMS: dict[str, tuple[bytes, Callable[[Path], Any]]] = {
    "gzip": (rb"\x1f\x8b", gzip.open),
    "bzip2": (rb"BZh[1-9]1AY&SY", bz2.open),
    "xz": (rb"\xfd7zXZ\x00", lzma.open),
}
_SUFFIXES = (".gz", ".bz2", ".xz", ".zip")
_TABLE_SUFFIXES = (".csv", ".tsv", ".tab", ".data", ".json", ".jsonl", ".ndjson", ".arff")
_DAMAGE = (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, NotImplementedError)
_BLOCK = 1 << 24


def unpacked(path: Path) -> bytes:
    """All of the content. A decompression bomb is refused as soon as it passes the limits."""
    # Detecting a text's encoding may need a second copy of the bytes.
    check_memory(2 * path.stat().st_size, "the text")
    if _packing(path) is None:
        return path.read_bytes()
    content = io.BytesIO()
    with _opened(path) as stream:
        while content.write(stream.read(_BLOCK)):
            check_unpacked(path, content.tell())
            check_memory(2 * content.tell(), "the unpacked text")
    return content.getvalue()


def unpacked_start(path: Path, n_bytes: int) -> bytes:
    with _opened(path) as stream:
        return stream.read(n_bytes)


def unpacked_suffix(path: Path) -> str:
    """The extension that the file would have once unpacked, in lower case."""
    if _packing(path) == "zip":
        with _explaining_damage("zip"), zipfile.ZipFile(path) as archive:
            return PurePosixPath(_only_table(archive).filename).suffix.lower()
    return Path(path.stem if path.suffix.lower() in _SUFFIXES else path.name).suffix.lower()


def zip_members(path: Path) -> list[str]:
    """The names in a zip archive; none if it is damaged or no archive."""
    try:
        with zipfile.ZipFile(path) as archive:
            return archive.namelist()
    except (*_DAMAGE, UnicodeError):
        return []


def _packing(path: Path) -> str | None:
    with path.open("rb") as file:
        start = file.read(16)
    kinds = (kind for kind, (signature, _) in _STREAMS.items() if re.match(signature, start))
    return "zip" if start.startswith(ZIP) else next(kinds, None)


@contextmanager
def _opened(path: Path) -> Iterator[IO[bytes]]:
    if (kind := _packing(path)) is None:
        with path.open("rb") as file:
            yield file
    elif kind == "zip":
        with _explaining_damage(kind), zipfile.ZipFile(path) as archive:
            member = _only_table(archive)
            check_unpacked(path, member.file_size)
            with archive.open(member) as stream:
                yield stream
    else:
        with _explaining_damage(kind), _STREAMS[kind][1](path) as stream:
            yield stream


@contextmanager
def _explaining_damage(kind: str) -> Iterator[None]:
    try:
        yield
    except _DAMAGE as error:
        raise ValueError(f"the {kind} file is damaged or cut short ({error})") from None


def _only_table(archive: zipfile.ZipFile) -> zipfile.ZipInfo:
    """The archive's one file, or its one table among a few others, such as a README."""
    files = [
        member
        for member in archive.infolist()
        if not member.is_dir() and all(map(is_shown, PurePosixPath(member.filename).parts))
    ]
    tables = [member for member in files if member.filename.lower().endswith(_TABLE_SUFFIXES)]
    choices = tables if tables and len(files) <= 10 else files
    if len(choices) != 1:
        names = listed((member.filename for member in choices), 5) or "no file"
        raise ValueError(f"the zip file holds {names}; unzip it, and give one table or the folder")
    (member,) = choices
    if member.flag_bits & 1:
        raise ValueError("the zip file has a password; unzip it first")
    # With its other methods, `zipfile` puts no bound on what a single read unpacks.
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise ValueError("the zip file uses an unusual compression; unzip it first")
    return member
