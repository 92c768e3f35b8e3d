"""The files of a folder and its subfolders, in an order that is the same on every system."""

import os
from collections import Counter
from collections.abc import Collection, Iterable
from pathlib import Path, PurePath
from typing import NamedTuple, TypeVar

from scal._text import listed

AnyPath = TypeVar("AnyPath", bound=PurePath)
# HEIC cannot be decoded, but a photograph should be named as unreadable, not passed over.
IMAGE_SUFFIXES = frozenset(
    {".avif", ".bmp", ".gif", ".heic", ".heif", ".jfif", ".jp2", ".jpe", ".jpeg", ".jpg"}
    | {".pbm", ".pgm", ".png", ".pnm", ".ppm", ".tif", ".tiff", ".webp"}
)


class Listing(NamedTuple):
    """The files that were found in a folder."""

    files: list[Path]
    others: str
    """The extensions of the files that were left out, with their counts, for a message."""


def list_files(folder: Path, suffixes: Collection[str], most: int, kind: str) -> Listing:
    """The files with one of `suffixes`, sorted by path. More than `most` are refused."""
    files: list[Path] = []
    others: Counter[str] = Counter()
    visited = set()

    def fail(error: OSError) -> None:
        raise error

    for parent, folders, names in os.walk(folder, onerror=fail, followlinks=True):
        if (real := Path(parent).resolve()) in visited:
            folders.clear()
            continue
        visited.add(real)
        folders[:] = sorted(filter(is_shown, folders))
        base = Path(parent)
        for name in filter(is_shown, names):
            stem, _, extension = name.rpartition(".")
            if (suffix := f".{extension.lower()}" if stem and extension else "") in suffixes:
                files.append(base / name)
            else:
                others[suffix or "no extension"] += 1
        if len(files) > most:
            raise ValueError(f"{folder} holds more than the limit of {most:,} {kind}")
    counts = listed(f"{suffix} ({n:,})" for suffix, n in sorted(others.items()))
    return Listing(sorted_paths(files), counts)


def sorted_paths(paths: Iterable[AnyPath]) -> list[AnyPath]:
    """Sort by code point, folder by folder. Windows paths would compare without regard to case."""
    return sorted(paths, key=lambda path: path.parts)


def is_shown(name: str) -> bool:
    return not name.startswith(".") and name not in ("__MACOSX", "@eaDir", "Thumbs.db")


def name_within(file: Path, folder: Path) -> str:
    """The path within the folder, as text that can be saved even if its bytes are not UTF-8."""
    depth = len(folder.parts)  # `relative_to` is slow enough to show in a folder's first question.
    assert file.parts[:depth] == folder.parts
    return os.fsencode("/".join(file.parts[depth:])).decode(errors="backslashreplace")
