"""Checks on answers: row numbers and class names."""

import sys
from typing import Any

import numpy as np

from scal._checks.matrices import refuse_dask
from scal._checks.options import whole
from scal._types import ClassName, Indices


def _items(values: Any) -> list[Any]:
    """One value or many as a list, each keeping its own type."""
    refuse_dask(values, "a list of rows, classes or labels")
    if hasattr(values, "tolist"):
        values = values.tolist()
    if type(values) is list:
        return values
    if isinstance(values, set | frozenset | dict):
        raise TypeError(f"expected one value or a sequence, not a {type(values).__name__}")
    many = hasattr(values, "__iter__") and not isinstance(values, str | bytes)
    return list(values) if many else [values]


def row_numbers(rows: Any, n_rows: int) -> list[int]:
    numbers = []
    for row in _items(rows):
        if type(row) is not int:
            row = whole(row, "a row", -sys.maxsize)
        if not 0 <= row < n_rows:
            raise IndexError(f"row {row} is out of range: rows are numbered 0 to {n_rows - 1}")
        numbers.append(row)
    return numbers


def class_names(classes: Any) -> list[ClassName]:
    return [name if type(name) in (str, int) else _class_name(name) for name in _items(classes)]


def answers(rows: Any, classes: Any, n_rows: int) -> tuple[list[int], list[ClassName]]:
    numbers, names = row_numbers(rows, n_rows), class_names(classes)
    if len(numbers) != len(names):
        raise ValueError(f"got {len(numbers)} rows but {len(names)} classes: give one class a row")
    return numbers, names


def _class_name(value: Any) -> ClassName:
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, str | int):
        return value
    # Whole floats are what a column of class numbers becomes in a table with gaps.
    if isinstance(value, float) and value.is_integer():
        return int(value)
    raise TypeError(f"a class must be a str or an int, not {value!r}")


def numbered(classes: list[ClassName]) -> Indices:
    """Classes as numbers from 0, in order of first appearance."""
    numbers: dict[ClassName, int] = {}
    return np.array([numbers.setdefault(name, len(numbers)) for name in classes], dtype=np.int64)


def known_answers(known: Any, n_rows: int) -> tuple[list[int], list[ClassName]]:
    """The rows and classes of an array with one entry a row; -1, None or NaN is no answer."""
    if known is None:
        return [], []
    values = _items(known)
    if len(values) != n_rows:
        raise ValueError(f"known has {len(values)} entries, but X has {n_rows} rows")
    rows = [row for row, value in enumerate(values) if not _is_blank(value)]
    return rows, class_names([values[row] for row in rows])


def _is_blank(value: Any) -> bool:
    pandas = sys.modules.get("pandas")
    if value is None or (pandas is not None and value is pandas.NA):
        return True
    # NumPy turns -1 into text when it stands among class names.
    return bool(value != value or value in (-1, "-1"))
