"""Whether the first row of a table without numbers names its columns."""

import re
from statistics import median

from scal.io.tables.numerals import is_number

USUAL_NAMES = frozenset(
    {"text", "texts", "message", "messages", "sentence", "comment", "review", "body", "content"}
    | {"title", "description", "question", "name", "file", "filename", "path", "image", "id"}
    | {"label", "class", "category", "answer"}
)
_LEAST_ROWS = 5
_RUNS = ((re.compile(r"[^\W\d]+"), "a"), (re.compile(r"\d+"), "9"))


def is_column_name(cell: str) -> bool:
    """Whether a cell is as short as a name, and does not end like a sentence."""
    return len(cell.split()) <= 3 and not cell.endswith((".", "!", "?"))


def names_columns(row: list[str], below: list[list[str]]) -> bool:
    """Each column votes on whether its first cell differs from the others. A tie means it does."""
    rows = [other for other in below if other != row] or below
    columns = ([r[at] for r in rows if at < len(r) and r[at]] for at in range(len(row)))
    return sum(_vote(cell, column) for cell, column in zip(row, columns, strict=True)) >= 0


def _vote(cell: str, column: list[str]) -> int:
    """1 for a name, -1 for a value, and 0 if there is no telling."""
    if len(column) < _LEAST_ROWS or not cell:
        return 0
    if cell in column:
        return -1
    if cell.lower() in USUAL_NAMES or is_number(cell):
        return 1
    if median(len(text.split()) for text in column) > 3:
        is_shortest = 10 * sum(len(text) <= len(cell) for text in column) < len(column)
        return 1 if is_column_name(cell) and is_shortest else -1
    if 2 * len(set(column)) <= len(column):
        return 1
    # Codes, dates and file names share a pattern of letters, digits and marks.
    pattern, patterns = _pattern(cell), list(map(_pattern, column))
    if pattern not in patterns:
        return 1
    return -1 if pattern.strip("a ") and 2 * patterns.count(pattern) > len(column) else 0


def _pattern(cell: str) -> str:
    for run, letter in _RUNS:
        cell = run.sub(letter, cell)
    return cell
