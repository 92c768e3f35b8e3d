"""Vectors that are written in one cell, such as "[0.1, 0.2, 0.3]"."""

import re
from collections.abc import Sequence

import numpy as np

from scal._types import Floats
from scal.features.table.names import spread_vectors
from scal.io.tables.numerals import is_missing
from scal.io.tables.table import Table

_WRAPPING = re.compile(r"(?:np\.)?float\d+|array|tensor|,? *dtype=[\w.]+")
_TO_SPACES = str.maketrans("[](){},;|", " " * 9)
_LEAST_SHARE = 0.9


def holds_vectors(cells: Sequence[str]) -> bool:
    """Whether nearly all the cells are lists of numbers, of one length."""
    cells = [cell for cell in cells if cell != "[]"]
    lengths = [len(_entries(cell)) for cell in cells if _is_marked_as_vector(cell)]
    counts = np.bincount(np.array(lengths, dtype=np.int64), minlength=3)
    return bool(counts[2:].max() >= max(_LEAST_SHARE * len(cells), 1))


def is_shortened(cell: str) -> bool:
    """Whether a vector was printed with "..." in place of most of its entries."""
    return "..." in cell and cell.startswith("[") and len(_entries(cell.replace("...", ""))) > 1


def vectors(table: Table, name: str, length: int | None = None) -> Floats:
    """A row for each cell, all NaN where the cell is empty. `length` defaults to the commonest."""
    if name not in table.columns:
        entries = spread_vectors(table.columns)[name]
        if length not in (None, len(entries)):
            raise ValueError(
                f"column {name!r} has vectors of {len(entries):,} numbers, not {length:,}"
            )
        return np.array([table.numbers(entry) for entry in entries]).T
    cells = table[name]
    rows = [_entries(cell) for cell in cells]
    length = length or int(np.bincount([len(row) for row in rows if len(row)]).argmax())
    matrix = np.full((len(rows), length), np.nan)
    for at, (cell, row) in enumerate(zip(cells, rows, strict=True)):
        if len(row) == length:
            matrix[at] = row
        elif not is_missing(cell.strip("[]")):
            raise ValueError(
                f"{table.describe_cell(name, at)}, which is not a vector of {length:,} numbers "
                "like the others; correct or empty that cell"
            )
    return matrix


def _is_marked_as_vector(cell: str) -> bool:
    if cell[0] + cell[-1] in ("(]", "[)"):  # an interval
        return False
    # Without brackets, whole numbers could be a phone number, a date or a list of codes.
    return cell.endswith(("]", ")", "}")) or cell.count(".") >= 2


def _entries(cell: str) -> Floats:
    text = _WRAPPING.sub("", cell) if "(" in cell else cell
    try:
        return np.array(text.translate(_TO_SPACES).split(), dtype=np.float64)
    except ValueError:
        return np.empty(0)
