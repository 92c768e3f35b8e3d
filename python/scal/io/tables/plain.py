"""A shortcut for the commonest large table: nothing below the header but numbers and commas."""

import re
from collections.abc import Iterable
from functools import cache, partial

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
    text = ",".join(["", *rows, ""])

    @cache
    def commas() -> Indices:
        return np.flatnonzero(np.frombuffer(text.encode(), np.uint8) == ord(","))

    def spell(at: int) -> list[str]:
        bounds = commas()[at:-1:width].tolist(), commas()[at + 1 :: width].tolist()
        return [text[before + 1 : after] for before, after in zip(*bounds, strict=True)]

    return [
        Column(heading, None, stored, spell=partial(spell, at))
        for at, (heading, stored) in enumerate(zip(headings, values.T.copy(), strict=True))
    ]
