"""What a user can say about how a table is written."""

from dataclasses import dataclass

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
