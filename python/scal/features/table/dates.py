"""Dates and times of day, as days since 1970."""

import re
from collections.abc import Sequence
from datetime import UTC, datetime

import numpy as np

from scal._types import Floats
from scal.io.tables.numerals import is_missing
from scal.io.tables.table import Table

ISO = "ISO 8601"
_DAYS = (
    *(f"%d{mark}%m{mark}{year}" for mark in "./-" for year in ("%Y", "%y")),
    *(f"%m{mark}%d{mark}{year}" for mark in "/-" for year in ("%Y", "%y")),
    *("%Y/%m/%d", "%Y.%m.%d", "%Y-%m-%d", "%Y-%m", "%d-%b-%Y", "%d-%b-%y"),
    *(
        form.replace("%b", month)
        for form in ("%d %b %Y", "%b %d, %Y", "%b %d %Y", "%b %Y")
        for month in ("%b", "%B")
    ),
)
_TIMES = ("%H:%M", "%H:%M:%S", "%H:%M:%S.%f", "%I:%M %p", "%I:%M:%S %p")
_FORMS = (ISO, *_DAYS, *_TIMES, *(f"{day} {time}" for day in _DAYS for time in _TIMES))
_MAY_BE_DATE = re.compile(r"\d{1,4}[-./: ]\w+([-./:, ]|$)|[A-Za-z]{3,9} \d")
_LONGEST_DATE = 35
_CELLS_TO_REJECT_FORM, _CELLS_TO_FIND_FORM = 5, 500
_LEAST_SHARE = 0.9
_SECONDS_A_DAY = 86_400
_EXCEL_1970 = 25_569
_YEAR_2200 = 84_000


def date_form(cells: Sequence[str]) -> str | None:
    """The form in which most of these cells are dates, if nearly all of them are."""
    likely = [cell for cell in cells if len(cell) <= _LONGEST_DATE and _MAY_BE_DATE.match(cell)]
    if not likely or len(likely) < _LEAST_SHARE * len(cells):
        return None
    probes = likely[:: max(len(likely) // _CELLS_TO_REJECT_FORM, 1)]
    best, most = None, 0
    for form in _FORMS:
        if _count_dates(probes, form) and (n := _count_dates(likely, form)) > most:
            best, most = form, n
        if most == len(likely):
            break
    return best if most >= _LEAST_SHARE * len(cells) else None


def days(table: Table, name: str, form: str | None) -> Floats:
    """The column's dates, written in `form`, in ISO 8601 or as numbers; NaN for other cells."""
    if table.is_numeric(name) and form is None:
        return np.array([_days_of_number(number) for number in table.numbers(name).tolist()])
    cells = table[name]
    parsed = {cell: _days_of_text(cell, form or ISO) for cell in set(cells)}
    parsed |= {cell: _days_of_text(cell, ISO) for cell, day in parsed.items() if np.isnan(day)}
    return np.array([parsed[cell] for cell in cells])


def new_days(table: Table, name: str, learned: str | None) -> Floats:
    """Like `days`, for a table that may write its dates otherwise than the one learned from."""
    if table.is_numeric(name):
        return days(table, name, None)
    values, cells = days(table, name, learned), table[name]
    unread = [int(row) for row in np.flatnonzero(np.isnan(values)) if not is_missing(cells[row])]
    if len(unread) <= (1 - _LEAST_SHARE) * (n_read := np.isfinite(values).sum()):
        return values
    distinct = sorted({cell for cell in cells if not is_missing(cell)})
    sample = distinct[:: -(-len(distinct) // _CELLS_TO_FIND_FORM)]
    if (form := date_form(sample)) is None or form == learned:
        if n_read:
            return values
        raise ValueError(f"{table.describe_cell(name, unread[0])}, which should hold dates")
    if _could_be_month_first(sample, form):
        raise ValueError(
            f"{table.describe_cell(name, unread[0])}, where the day or the month could be first: "
            "write the dates as in the data that was learned from, or like 2024-12-31"
        )
    return days(table, name, form)


def _could_be_month_first(cells: Sequence[str], form: str) -> bool:
    swapped = re.sub(r"^%d(.)%m", r"%m\1%d", form)
    if swapped == form or swapped not in _FORMS:
        return False
    return _count_dates(cells, swapped) == _count_dates(cells, form)


def _count_dates(cells: Sequence[str], form: str) -> int:
    return int(np.isfinite([_days_of_text(cell, form) for cell in cells]).sum())


def _days_of_text(cell: str, form: str) -> float:
    try:
        moment = datetime.fromisoformat(cell) if form == ISO else datetime.strptime(cell, form)
    except ValueError:
        return np.nan
    # The zone is dropped, as the local time of day says more about a row than UTC does.
    return moment.replace(tzinfo=UTC).timestamp() / _SECONDS_A_DAY


def _days_of_number(number: float) -> float:
    """From a spreadsheet's day serial, YYYYMMDD, or Unix time in seconds or a finer unit."""
    if not np.isfinite(number):
        return np.nan
    if number < _EXCEL_1970 + _YEAR_2200:
        return number - _EXCEL_1970
    if 18_000_000 < number < 22_000_000:
        return _days_of_text(str(int(number)), ISO)
    elapsed = number / _SECONDS_A_DAY
    while elapsed > _YEAR_2200:
        elapsed /= 1000
    return elapsed
