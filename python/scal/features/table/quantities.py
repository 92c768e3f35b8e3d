"""Numbers that are written with their unit, such as "39.1 mm"."""

import re
from collections import Counter
from collections.abc import Mapping

import numpy as np

from scal._types import Floats
from scal.io.tables.numerals import MARKS, is_word, standard
from scal.io.tables.table import Table

_QUANTITY = re.compile(r"([-+]?[.,]?\d[\d.,]*) ?((?:[^\W\d_]|°)(?:[^\W\d_]|[°/ ]){0,11}[23]?)\.?")
# Units that convert into each other, with their sizes.
_FAMILIES: list[dict[str, float]] = [
    {"nm": 1e-9, "µm": 1e-6, "um": 1e-6, "mm": 1e-3, "cm": 0.01, "m": 1, "km": 1e3}
    | {"in": 0.0254, "ft": 0.3048, "mi": 1609.344},
    {"µg": 1e-6, "mg": 1e-3, "g": 1, "kg": 1e3, "oz": 28.349523125, "lb": 453.59237},
    {"ml": 1e-3, "cl": 0.01, "dl": 0.1, "l": 1},
    {"ms": 1e-3, "s": 1, "sec": 1, "second": 1, "min": 60, "minute": 60, "h": 3600, "hour": 3600}
    | {"day": 86400, "week": 604800, "month": 2629800, "year": 31557600},
    {"b": 1, "kb": 1e3, "mb": 1e6, "gb": 1e9, "tb": 1e12},
]
_LEAST_SHARE = 0.9


def common_unit(counts: Mapping[str, int]) -> str | None:
    """The unit of a column with these counts of cells, if nearly all its words are quantities."""
    words = {cell: n for cell, n in counts.items() if is_word(cell)}
    units: Counter[str] = Counter()
    for cell, n in words.items():
        if parts := _QUANTITY.fullmatch(cell):
            units[_singular(parts[2])] += n
    if len(words) < 2 or not units:
        return None
    unit = max(sorted(units), key=units.__getitem__)
    n_convertible = sum(n for other, n in units.items() if _factor(other, unit))
    return unit if n_convertible >= _LEAST_SHARE * sum(words.values()) else None


def in_unit(table: Table, name: str, unit: str | None) -> Floats:
    """The column's numbers and quantities in `unit`, with NaN for all other cells."""
    values = table.numbers(name)
    if unit is None:
        return values
    cells = table[name]
    converted = {cell: _converted(cell, unit, table.decimal) for cell in set(cells)}
    return np.where(np.isnan(values), [converted[cell] for cell in cells], values)


def _converted(cell: str, unit: str, mark: str | None) -> float:
    if not (parts := _QUANTITY.fullmatch(cell)):
        return np.nan
    readings = (standard(parts[1], each) for each in ([mark] if mark else MARKS))
    return float(next(filter(None, readings), "nan")) * (
        _factor(_singular(parts[2]), unit) or np.nan
    )


def _singular(unit: str) -> str:
    unit = unit.lower().strip()
    return unit.removesuffix("s") if len(unit) > 2 and "/" not in unit else unit


def _factor(unit: str, target: str) -> float | None:
    if unit == target:
        return 1.0
    return next((f[unit] / f[target] for f in _FAMILIES if unit in f and target in f), None)
