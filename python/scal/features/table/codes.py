"""Values such as -9999 that stand for "not measured"."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from scal._text import caseless
from scal._types import Floats
from scal.io.tables.column import SEPARATOR, Column
from scal.io.tables.numerals import standard
from scal.io.tables.table import Table

_REPEATED_DIGITS = [int(digit * n) for digit in "789" for n in range(2, 11)]
# Surveys count down from the nines for each reason why an answer is missing.
_SURVEY_CODES = [10**n - less for n in range(2, 7) for less in (2, 3)]
_DECIMAL_NINES = [99.9, 99.99, 999.9, 999.99, 999.25, 9999.9, 9999.99, 99999.9]
_EITHER_SIGN = [*_REPEATED_DIGITS, *_SURVEY_CODES, *_DECIMAL_NINES, 1e20, 1e30, 1e36]
_INTEGER_LIMITS = [-(2**15), 2**15 - 1, 2**16 - 1, -(2**31), 2**31 - 1, 2**32 - 1]
_USUAL_CODES = np.array([-9, *_EITHER_SIGN, *np.negative(_EITHER_SIGN), *_INTEGER_LIMITS])
# A code lies this many times the range of the other values beyond them.
_RANGES_AWAY = 3
# A smaller number can be a measurement by chance, so it must occur more than once.
_LEAST_LONE_CODE = 999
_FEWEST_VALUES = 8


def detect_codes(values: Floats) -> list[float]:
    """The customary codes among `values` that cannot be measurements like the others."""
    values = values[np.isfinite(values)]
    # Columns of single precision hold only the nearest number to a code like 999.9.
    codes = np.r_[_USUAL_CODES, _USUAL_CODES.astype(np.float32)]
    is_usual = np.isin(values, codes)
    others = values[~is_usual]
    if not is_usual.any() or len(others) < _FEWEST_VALUES or not np.ptp(others):
        return []
    low, high = others.min(), others.max()
    candidates, counts = np.unique(values[is_usual], return_counts=True)
    is_far = np.maximum(low - candidates, candidates - high) > _RANGES_AWAY * (high - low)
    is_only_negative = (candidates < 0) & (low >= 0)
    is_no_chance = (counts > 1) | (np.abs(candidates) >= _LEAST_LONE_CODE)
    return [float(code) for code in candidates[(is_far | is_only_negative) & is_no_chance]]


def without_codes(table: Table, codes: Mapping[str, Sequence[str]]) -> Table:
    """The table with each column's codes made empty. The original is left as it is."""
    emptied = {
        name: column
        for name in codes
        if codes[name] and name in table.columns and (column := _emptied(table, name, codes[name]))
    }
    return replace(table, columns=table.columns | emptied) if emptied else table


def _emptied(table: Table, name: str, codes: Sequence[str]) -> Column | None:
    column = table.columns[name]
    numbers = [standard(code, ".") or standard(code, ",") for code in codes]
    exact = np.array([float(number) for number in numbers if number])
    with np.errstate(over="ignore"):
        is_code = np.isin(table.numbers(name), np.r_[exact, exact.astype(np.float32)])
    if column.text is not None:
        words = {caseless(code.strip()) for code in codes}
        cells = table[name]
        spellings = {cell for cell in set(cells) if caseless(cell) in words}
        is_code |= [cell in spellings for cell in cells]
    if not is_code.any():
        return None
    text = (
        None
        if column.text is None
        else SEPARATOR.join(np.where(is_code, "", np.array(cells, object)))
    )
    stored = None if column.stored is None else np.where(is_code, np.nan, column.stored)
    return replace(column, text=text, stored=stored, spell=None)
