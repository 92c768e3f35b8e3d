"""Splitting lines into cells, when a quotation mark may either enclose a cell or be part of it."""

import csv
import re
from collections import deque
from collections.abc import Iterable, Iterator
from functools import cache
from typing import NamedTuple

from scal.io.tables.encoding import MAX_LINE_LENGTH
from scal.io.tables.numerals import is_number, is_word

# Fed as a last line. Real lines have no NUL, so it is inside a cell only if a quote is left open.
_END = "\0"


class Split(NamedTuple):
    """The cells of one row, which starts on `line` and takes `n_lines`."""

    line: int
    cells: list[str]
    n_lines: int = 1
    has_stray_quote: bool = False
    is_unclosed: bool = False


class _Feed:
    """Lines for `csv`. It keeps those `taken` for one row, so that they can be read `again`."""

    def __init__(self, lines: Iterable[str]) -> None:
        self._source, self.again, self.taken = iter(lines), deque[str](), list[str]()

    def __iter__(self) -> "_Feed":
        return self

    def __next__(self) -> str:
        if self.taken and self.taken[-1] == _END:
            raise StopIteration
        self.taken.append(self.again.popleft() if self.again else next(self._source, _END))
        return self.taken[-1]


def split_rows(lines: Iterable[str], delimiter: str) -> Iterator[Split]:
    """Splits as `csv` does, except that a stray quote is kept as text and swallows no rows."""
    feed = _Feed(lines)
    taken = feed.taken
    csv.field_size_limit(max(csv.field_size_limit(), MAX_LINE_LENGTH))
    reader = csv.reader(feed, delimiter=delimiter, skipinitialspace=True)
    line, width = 1, 0
    while True:
        taken.clear()
        try:
            cells = next(reader)
        except csv.Error as error:
            raise ValueError(f"line {line} cannot be split into cells ({error})") from None
        if taken[0] == _END:
            return
        row = Split(line, cells)
        if len(taken) > 1 or ('"' in taken[0] and (len(cells) < width or width == 1)):
            row = _reconsidered(row, [text for text in taken if text != _END], delimiter, width)
            feed.again.extendleft(reversed(taken[row.n_lines :]))
        yield row
        line, width = line + row.n_lines, len(row.cells) or width


def _reconsidered(row: Split, lines: list[str], delimiter: str, width: int) -> Split:
    """`row` as it is, or its first line alone if a stray quote is the likelier reading."""
    first = _cells(lines[0], delimiter)
    width = width or len(first)
    is_valid = _is_well_quoted("".join(lines), delimiter)
    if len(lines) == 1 and is_valid:
        # A tab inside a cell is rarer than two stray quotes.
        first = lines[0].rstrip("\n").split(delimiter)
        is_stray = delimiter == "\t" and len(first) == width > len(row.cells)
    elif is_valid:
        is_stray = width > 1 and _are_rows(lines, delimiter, width, len(row.cells) == width)
    else:
        is_stray = len(first) == width or _are_rows(lines[1:], delimiter, width, False)
    if is_stray:
        return Split(row.line, first, has_stray_quote=True)
    return Split(row.line, row.cells, len(lines), is_unclosed=_END in row.cells[-1])


def _are_rows(lines: list[str], delimiter: str, width: int, fits_as_one: bool) -> bool:
    """Whether lines that a quote joins are each a row of the table."""
    rows = [_cells(line, delimiter) for line in lines if line.strip()]
    whole = [row for row in rows if len(row) == width]
    if len(whole) < max(2, 0.8 * len(rows)):
        return False
    if delimiter == "\t" or not fits_as_one:
        return True
    # Real text has commas too, but with a space after them, and no column of numbers between them.
    columns = list(zip(*whole, strict=True))
    if any(any(map(is_number, cells)) and any(map(is_word, cells)) for cells in columns):
        return False
    if any(all(map(is_number, cells)) for cells in columns):
        return True
    is_prose = any(f"{delimiter} " in line or line.endswith(f"{delimiter}\n") for line in lines)
    return len(whole) > 2 and not is_prose


def _cells(line: str, delimiter: str) -> list[str]:
    """One line's cells. Quotes count only where they enclose a whole cell."""
    line, cells, at = line.rstrip("\n"), [], 0
    while at <= len(line):
        found = _cell_pattern(delimiter).match(line, at)
        assert found
        cells.append(found[0].lstrip(" ") if found[1] is None else found[1].replace('""', '"'))
        at = found.end() + 1
    return cells


def _is_well_quoted(text: str, delimiter: str) -> bool:
    cells = _cell_pattern(delimiter).finditer(text.rstrip("\n"))
    return not any(cell[1] is None and cell[0].lstrip(" ").startswith('"') for cell in cells)


@cache
def _cell_pattern(delimiter: str) -> re.Pattern[str]:
    mark = re.escape(delimiter)
    return re.compile(rf' *+"((?:[^"]++|"")*+)" *?(?={mark}|\Z)|[^{mark}]*')
