"""A shortcut for the commonest large table: nothing below the header but numbers and commas."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from scal._types import Indices
from scal.io.tables.column import Column, check_table

_ALPHABET = b"0123456789.+-eE,\n"
_ROWS_BETWEEN_CHECKS = 4096
_ZERO_PADDED = re.compile(",0[0-9]")


def plain_columns(lines: Iterable[str], headings: list[str | None]) -> list[Column] | None:
    """The columns, or None if any line is blank or any cell needs a closer look."""
    rows, width = [], len(headings)
    for line in lines:
        if not line.isascii() or line.encode().translate(None, _ALPHABET):
            return None
        if line == "\n" or _ZERO_PADDED.search(f",{line}"):
            return None
        rows.append(line.rstrip("\n"))
        if len(rows) % _ROWS_BETWEEN_CHECKS == 0:
            check_table(len(rows), width)
    check_table(len(rows), width)
    try:
        values = np.loadtxt(rows, delimiter=",", ndmin=2)
    except ValueError:
        return None
    if values.shape != (len(rows), width):
        return None
    cells = _Cells(",".join(["", *rows, ""]), width)
    return [
        Column(heading, None, stored, spell=partial(cells.of_column, at))
        for at, (heading, stored) in enumerate(zip(headings, values.T.copy(), strict=True))
    ]


@dataclass(eq=False)
class _Cells:
    """The cells of all rows as the file spells them, each between two commas."""

    text: str
    width: int

    def of_column(self, at: int) -> list[str]:
        starts, ends = self._commas[at : -1 : self.width] + 1, self._commas[at + 1 :: self.width]
        return [self.text[a:b] for a, b in zip(starts.tolist(), ends.tolist(), strict=True)]

    @cached_property
    def _commas(self) -> Indices:
        return np.flatnonzero(np.frombuffer(self.text.encode(), np.uint8) == ord(","))
