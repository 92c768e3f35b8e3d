"""From lines of text to records: which delimiter the file uses, and splitting by it."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain, islice

from scal.io.tables.column import Record
from scal.io.tables.encoding import MAX_LINE_LENGTH
from scal.io.tables.numerals import is_number

WHITESPACE = " "
_DELIMITERS = ("\t", ";", "|", ",", WHITESPACE)
_NAMES = {"tab": "\t", "\\t": "\t", "semicolon": ";", "comma": ",", "space": WHITESPACE}
_DECLARATION = re.compile(r'"?sep=(.)"?[,;\t]*\n?', re.IGNORECASE)
_ANY_DELIMITER = re.compile(r"[\t;|,]")
_SAMPLE_LINES, _SAMPLE_WIDTH = 100, 50
# Added as a last line. Real lines have no NUL, so it is inside a cell only if a quote is left open.
_END = "\0"


def find_delimiter(lines: Iterable[str], given: str | None, decimal: str | None) -> str:
    """The delimiter that the user or the file names, or else the one that splits best."""
    if given is not None:
        delimiter = _NAMES.get(given.lower(), given)
        if len(delimiter) != 1 or delimiter in '"\r\n\0':
            raise ValueError(f"--delimiter must be one character, tab or space, not {given!r}")
        return delimiter
    sample = list(islice(filter(str.strip, lines), _SAMPLE_LINES))
    if sample and (declared := _DECLARATION.fullmatch(sample[0])):
        return declared[1]
    scores = {delimiter: _score(sample, delimiter) for delimiter in _DELIMITERS}
    best = max(scores, key=scores.__getitem__)
    # A single column of numbers with decimal commas also splits in two at them.
    is_one_column = len(sample) > 1 and all(map(is_number, sample[1:]))
    if best == "," and is_one_column and (decimal == "," or "," not in sample[0]):
        return ";"
    return best if scores[best] else ","


def _score(sample: list[str], delimiter: str) -> float:
    """High if rows come out equally long, under a header, with no delimiter left in a cell."""
    rows = [cells for _, cells in _split(sample, delimiter) if cells and cells != [_END]]
    widths = Counter(len(row) for row in rows if len(row) > 1)
    if 3 * widths.total() <= len(rows):
        return 0
    width, n_alike = widths.most_common(1)[0]
    alike = [row[:_SAMPLE_WIDTH] for row in rows if len(row) == width]
    cells = list(chain.from_iterable(alike))
    if delimiter == WHITESPACE and 4 * sum(map(is_number, cells)) < len(cells):
        return 0
    clean = sum(is_number(cell) or not _ANY_DELIMITER.search(cell) for cell in cells)
    has_header = any(not any(map(is_number, row)) for row in alike)
    # Rows of unequal length are a fault to report, so they count against a delimiter only a little.
    return (widths.total() + n_alike / 4) / len(rows) + clean / len(cells) + has_header / 2


def records(lines: Iterable[str], delimiter: str) -> Iterator[Record]:
    """The rows that are not blank."""
    for line, cells in _split(lines, delimiter):
        joined = "".join(cells)
        if cells == [_END] or not joined.strip():
            continue
        if _END in joined or ("\n" in joined and _holds_rows(cells, delimiter)):
            raise ValueError(f'line {line} opens a quote (") that it does not close')
        if joined.startswith("```") or (line == 1 and joined.lower().startswith("sep=")):
            continue
        yield Record(line, cells)


def _split(lines: Iterable[str], delimiter: str) -> Iterator[tuple[int, list[str]]]:
    if delimiter == WHITESPACE:
        lines = (line.replace("\t", " ").strip() + "\n" for line in lines)
    csv.field_size_limit(max(csv.field_size_limit(), MAX_LINE_LENGTH))
    reader = csv.reader(chain(lines, [_END]), delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise ValueError(f"line {line} cannot be split into cells ({error})") from None


def _holds_rows(cells: list[str], delimiter: str) -> bool:
    """Whether a stray quote has swallowed rows of numbers, up to the next stray quote."""
    for cell in cells:
        first, *others = (line.split(delimiter) for line in cell.split("\n"))
        if others and len(cells) > 2 and len(first) + len(others[-1]) > len(cells):
            pieces = list(chain(first, *others))
            if 2 * sum(map(is_number, pieces)) >= len(pieces):
                return True
    return False
