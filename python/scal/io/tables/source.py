"""The file that a table came from."""

from dataclasses import dataclass
from pathlib import Path

from scal.io.tables.options import TableOptions


@dataclass(frozen=True)
class Source:
    """A file, the module here that read it, and its size and time of change just before that."""

    path: Path
    options: TableOptions
    reader: str
    stamp: tuple[int, int] | None

    def is_unchanged(self) -> bool:
        return self.stamp is not None and self.stamp == stamp_of(self.path)


def stamp_of(path: Path) -> tuple[int, int] | None:
    if not path.is_file():
        return None
    status = path.stat()
    return status.st_size, status.st_mtime_ns
