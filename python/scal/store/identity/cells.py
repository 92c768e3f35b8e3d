"""One column of the data as a `Column` of keys. A cell's hash does not depend on its spelling."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from scal._types import Floats, Indices
from scal.features.table.dates import date_form, days
from scal.io.tables.numerals import is_missing
from scal.io.tables.table import Table
from scal.store.identity.hashes import mixed, number_cells, shortened, text_cells
from scal.store.identity.keys import Column, Kind
from scal.store.identity.sketches import text_sketches

_SAMPLE = 500
_EXACT_INTEGERS = 2.0**53
_LAST_NUMBER = re.compile(r"(.*?)([0-9]{1,15})([^0-9]*)", re.DOTALL)
_PROSE_SPACE = 24.0
"""Little enough for sentences from a template. Repeats in a column lower it further."""


def number_column(name: str | int, values: Floats, kind: Kind = Kind.CONTENT) -> Column:
    """NaN is an empty cell."""
    values = np.asarray(values, np.float64)
    serials = _serials(values, kind)
    return Column(
        name,
        number_cells(values),
        kind,
        space=_number_space(values),
        is_sorted=_is_sorted(values),
        serials=serials,
        is_bare_serial=serials is not None,
    )


def table_column(table: Table, name: str, kind: Kind, *, is_text: bool = False) -> Column:
    """Each cell is hashed as a number, a date, an empty cell or else a text."""
    n_numbers, n_words = table.count_cells(name)
    numbers = table.numbers(name) if n_numbers else np.full(len(table.lines), np.nan)
    is_inexact = np.abs(numbers) >= _EXACT_INTEGERS
    if not n_words and not is_inexact.any():
        return number_column(name, numbers, kind)

    cells = table[name]
    places: dict[str, int] = {}
    codes = np.array([places.setdefault(cell, len(places)) for cell in cells])
    distinct = list(places)
    is_empty = np.array([len(cell) < 10 and is_missing(cell) for cell in distinct])
    is_spelled = np.isnan(numbers) & ~is_empty[codes]
    # Long identifiers have more digits than a float holds, and among codes 12e345 is no number.
    is_spelled[is_inexact] = [cells[row].isdigit() for row in np.flatnonzero(is_inexact)]
    if n_words > n_numbers > 0:
        is_spelled |= np.array(["e" in cell.lower() for cell in distinct])[codes] & ~is_empty[codes]
    column = Column(name, number_cells(numbers), kind)
    column.cells[is_spelled] = text_cells(distinct)[codes[is_spelled]]

    present = [cell for cell, empty in zip(distinct, is_empty, strict=True) if not empty]
    sample = present[:: len(present) // _SAMPLE + 1]
    if not is_text and (form := date_form(sample)):
        return _with_dates(column, days(table, name, form))
    column.is_sorted = _is_in_order(cells) or _is_in_order([cell.casefold() for cell in cells])
    is_varied = 2 * len(distinct) > len(cells)
    if is_text or (is_varied and 2 * sum(" " in cell for cell in sample) > len(sample)):
        column.make_sketches = lambda: text_sketches(distinct)[codes]
        column.space = _PROSE_SPACE
    else:
        column.space = _code_space(sample)
    if kind is not Kind.CONTENT and is_varied:
        column.serials = _serials_within(cells, kind)
    return column


def at_rows(column: Column, rows: Indices) -> Column:
    """The column without the rows of unreadable pictures."""
    if len(rows) == len(column.cells):
        return column
    serials = None if column.serials is None else column.serials[rows]
    make = column.make_sketches
    make_sketches = (lambda: make()[rows]) if make else None
    return replace(column, cells=column.cells[rows], serials=serials, make_sketches=make_sketches)


def _with_dates(column: Column, moments: Floats) -> Column:
    milliseconds = np.rint(moments * 86_400_000)
    is_date = np.isfinite(milliseconds)
    bits = milliseconds[is_date].astype(np.int64).view(np.uint64)
    column.cells[is_date] = shortened(mixed(mixed(~bits)))
    return replace(column, space=_number_space(milliseconds), is_sorted=_is_sorted(milliseconds))


def _is_sorted(values: Floats) -> bool:
    steps = np.diff(values[np.isfinite(values)])
    return bool(steps.any() and ((steps >= 0).all() or (steps <= 0).all()))


def _is_in_order(cells: list[str]) -> bool:
    pairs = range(len(cells) - 1)
    if cells[0] < cells[-1]:
        return all(cells[row] <= cells[row + 1] for row in pairs)
    return cells[0] > cells[-1] and all(cells[row] >= cells[row + 1] for row in pairs)


def _serials(values: Floats, kind: Kind) -> Indices | None:
    """The values, if they are distinct whole numbers that lie too densely to be measurements."""
    if len(values) < 2 or not (np.abs(values) < _EXACT_INTEGERS).all() or (values % 1).any():
        return None
    distinct = np.unique(values).astype(np.int64)
    step = max(1, int(np.gcd.reduce(np.diff(distinct))))
    density = len(distinct) / (np.ptp(distinct) // step + 1)
    is_long = len(values) >= 30  # A few small numbers are distinct and dense by luck.
    if kind is Kind.CONTENT:
        is_serial = len(distinct) == len(values) and density >= (0.5 if is_long else 1)
    else:
        is_serial = len(distinct) > (0.5 if is_long else 0.75) * len(values) and density >= 0.1
    return values.astype(np.int64) if is_serial and len(distinct) > 3 else None


def _serials_within(cells: Sequence[str], kind: Kind) -> Indices | None:
    """The numbers in cells like T-0017, if all have the same text around a serial number."""
    numbers, frame = [], None
    for cell in cells:
        if not (parts := _LAST_NUMBER.fullmatch(cell[-100:])):
            return None
        if (frame := frame or (parts[1], parts[3])) != (parts[1], parts[3]):
            return None
        numbers.append(float(parts[2]))
    return _serials(np.array(numbers), kind)


def _number_space(values: Floats) -> float:
    """From how many values of the same precision would fit between neighbouring ones."""
    distinct = np.unique(values[np.isfinite(values)])
    if len(distinct) < 3:
        return 0.0
    with np.errstate(all="ignore"):
        gaps = np.diff(distinct)
        step = np.median(np.abs(distinct)) * 2.0**-23  # that of float32
        for scale in 10.0 ** np.arange(7):
            scaled = gaps[:: len(gaps) // _SAMPLE + 1] * scale
            if (np.abs(scaled - np.rint(scaled)) < 1e-3).all() and 0.5 < scaled.min() < 2.0**62:
                step = np.gcd.reduce(np.rint(scaled.clip(max=2.0**62)).astype(np.int64)) / scale
                break
        space = np.log2(len(distinct) * max(1.0, np.median(gaps) / step))
    return round(float(np.nan_to_num(space).clip(0, 48)), 1)


def _code_space(sample: Sequence[str]) -> float:
    """From the variety at each position, for codes of one length that hold digits."""
    if len({*map(len, sample)}) != 1 or len(sample) < 3 or len(sample[0]) > 100:
        return 0.0
    if 2 * sum(any(map(str.isdigit, cell)) for cell in sample) < len(sample):
        return 0.0
    counts = (np.array([*Counter(characters).values()]) for characters in zip(*sample, strict=True))
    return round(float(sum(-np.log2(((each / len(sample)) ** 2).sum()) for each in counts)), 1)
