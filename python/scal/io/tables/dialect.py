"""From lines of text to records: which delimiter the file uses, and splitting by it."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain, islice

from scal._text import counted, listed
from scal.io.tables.column import Record
from scal.io.tables.header import is_column_name
from scal.io.tables.numerals import is_number
from scal.io.tables.quoting import Split, split_rows

WHITESPACE = " "
ONE_COLUMN = "\x1f"
"""The delimiter of a file whose lines are not split: a control code that texts do not have."""
_DELIMITERS = ("\t", ";", "|", ",", WHITESPACE)
_NAMES = {"tab": "\t", "\\t": "\t", "semicolon": ";", "comma": ",", "space": WHITESPACE}
_NAMES |= {"none": ONE_COLUMN}
_DECLARATION = re.compile(r'"?sep=(.)"?[,;\t]*\n?', re.IGNORECASE)
_CODE_FENCE = re.compile(r"```\w*\s*")
_ANY_DELIMITER = re.compile(r"[\t;|,]")
_SAMPLE_LINES, _SAMPLE_WIDTH, _SAMPLE_CHARACTERS = 100, 50, 2**22


def find_delimiter(
    lines: Iterable[str], given: str | None, decimal: str | None, *, expects_texts: bool = False
) -> str:
    """The delimiter that the user or the file names, or else the one that splits best.

    With `expects_texts`, sentences that happen to have equally many commas are not split.
    """
    if given is not None:
        delimiter = _NAMES.get(given.lower(), given)
        if len(delimiter) != 1 or delimiter in '"\r\n\0':
            raise ValueError(
                f"--delimiter must be one character, tab, space or none, not {given!r}"
            )
        return delimiter
    sample = _sample(lines)
    if sample and (declared := _DECLARATION.fullmatch(sample[0])):
        return declared[1]
    rows = {mark: [row.cells for row in _split(sample, mark) if row.cells] for mark in _DELIMITERS}
    scores = {mark: _score(rows[mark], mark) for mark in _DELIMITERS}
    best = max(scores, key=scores.__getitem__)
    # A single column of numbers with decimal commas also splits in two at them.
    is_one_column = len(sample) > 1 and all(map(is_number, sample[1:]))
    if best == "," and is_one_column and (decimal == "," or "," not in sample[0]):
        return ";"
    for mark in sorted(filter(scores.__getitem__, scores), key=lambda mark: -scores[mark]):
        if not _is_punctuation(mark, rows[mark], sample, expects_texts):
            return mark
    return "," if 2 * sum(is_number(row[0]) for row in rows[","]) >= len(rows[","]) else ONE_COLUMN


def _sample(lines: Iterable[str]) -> list[str]:
    """The first lines that are not blank. Where they are very long, a few must do."""
    sample, n_characters = [], 0
    for line in islice(filter(str.strip, lines), _SAMPLE_LINES):
        sample.append(line)
        n_characters += len(line)
        if n_characters > _SAMPLE_CHARACTERS and len(sample) > 2:
            break
    return sample


def _score(rows: list[list[str]], delimiter: str) -> float:
    """High if rows come out equally long, under a header, with no delimiter left in a cell."""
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


def _is_punctuation(
    mark: str, rows: list[list[str]], lines: list[str], expects_texts: bool
) -> bool:
    """Whether `mark` is part of the texts in a single column, and separates no cells."""
    body = rows[len(rows) // 2 :] if len(rows) < 20 else rows[10:]
    width, n_alike = Counter(map(len, body)).most_common(1)[0]
    is_even = width > 1 and n_alike >= 0.9 * len(body)
    cells = [cell for row in body for cell in row[:_SAMPLE_WIDTH]]
    if mark == "\t" or 2 * sum(map(is_number, cells)) >= len(cells):
        return False
    has_names = any(len(row) >= max(width, 2) and all(map(is_column_name, row)) for row in rows[:3])
    has_one_name = len(rows[0]) == 1 and is_column_name(rows[0][0])
    if mark == WHITESPACE:
        return not is_even or (has_one_name and not expects_texts and rows[1][0] == rows[-1][0])
    columns = zip(*(row for row in body if len(row) == width), strict=True)
    if is_even and any(all(map(is_number, column)) for column in columns):
        return False
    text = "".join(lines)
    is_spaced = 2 * text.count(f"{mark} ") > text.count(mark)
    has_sentences = text.count(" ") - text.count(f"{mark} ") >= 2 * len(lines)
    if not is_even:
        return (is_spaced or not has_names) if has_one_name else (is_spaced and not has_names)
    return is_spaced and has_sentences and not has_names and (has_one_name or expects_texts)


def records(lines: Iterable[str], delimiter: str, notes: list[str]) -> Iterator[Record]:
    """The rows that are not blank."""
    stray, long = [], []
    for line, cells, n_lines, has_stray_quote, is_unclosed in _split(lines, delimiter):
        joined = "".join(cells)
        if is_unclosed:
            raise ValueError(f'line {line} opens a quote (") that it does not close')
        # In a single column, "" is how programs write an empty text.
        if not joined.strip() and not (delimiter == ONE_COLUMN and cells == [""]):
            continue
        if _CODE_FENCE.fullmatch(joined) or (line == 1 and joined.lower().startswith("sep=")):
            continue
        if has_stray_quote:
            stray.append(line)
        if n_lines > 1 and delimiter == ONE_COLUMN:
            long.append(line)
        yield Record(line, cells)
    if stray:
        notes.append(f'Kept a stray quote (") as part of its cell (line {listed(stray)}).')
    if long:
        notes.append(
            f"Read {counted(len(long), 'quoted text')} of several lines (from line "
            f"{listed(long, 3)}). If every line is a text of its own, name the file .txt."
        )


def _split(lines: Iterable[str], delimiter: str) -> Iterator[Split]:
    if delimiter == WHITESPACE:
        lines = (line.replace("\t", " ").strip() + "\n" for line in lines)
    elif delimiter == ONE_COLUMN:
        lines = (line.replace(ONE_COLUMN, " ") if line.strip() else "\n" for line in lines)
    return split_rows(lines, delimiter)
