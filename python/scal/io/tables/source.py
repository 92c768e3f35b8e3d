"""The file that a table came from, and what the user said about how it is written."""

from dataclasses import dataclass
from pathlib import Path

from scal._checks import whole
from scal.io.tables.numerals import MARKS


@dataclass
class TableOptions:
    """The options of `scal.read` that concern tables. None leaves the choice to the reader."""

    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    header: int | None = None
    sheet: str | int | None = None

    def __post_init__(self) -> None:
        if self.decimal not in (None, *MARKS):
            raise ValueError(f"--decimal must be '.' or ',', not {self.decimal!r}")
        if self.header is not None:
            line = int(self.header) if isinstance(self.header, bool) else self.header
            self.header = whole(line, "--header", 0)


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
