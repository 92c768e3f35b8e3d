"""Which columns name or count their rows instead of describing them."""

import re
from collections.abc import Sequence

import numpy as np

from scal._types import Floats
from scal.features.table.names import words_in_name
from scal.io.tables.column import Column

_SAVED_INDEX = re.compile(r"unnamed: \d+(\.\d+)?|level_0|\.\.\.1", re.IGNORECASE)
_INDEX_NAMES = {"", "index", "idx", "row"}
_CYCLES = {"hour", "day", "week", "month", "time", "age"}
# A column is judged by the last word of its name, and "id" also by the first.
_IDENTIFIERS = {"id", "uid", "uuid", "guid", "zip", "zipcode", "postcode", "phone", "isbn", "sku"}
_IDENTIFIERS_IF_UNIQUE = {
    *("#", "index", "idx", "row", "rowid", "no", "nr", "num", "number", "key", "code", "serial"),
    *("identifier", "record", "sample", "subject", "patient", "participant", "case", "userid"),
    *("customerid", "telephone", "tel", "mobile", "fax", "ssn", "ean", "barcode", "account"),
}
_PERSONAL_NAME = re.compile(
    r"(first|last|sur|fore|given|family|middle|full|nick|user|screen|customer|client|patient"
    r"|employee|contact|passenger|student|author)name"
)
_PATTERNS = {
    "email addresses": re.compile(r"[^@\s]+@[^@\s]+\.\w+"),
    "URLs": re.compile(r"([a-z][a-z\d+.-]+://|www\.)\S+", re.IGNORECASE),
    "hashes": re.compile(r"\{?(0x)?[\da-f-]{16,}\}?", re.IGNORECASE),
    "IP addresses": re.compile(r"\d{1,3}(\.\d{1,3}){3}"),
    "phone numbers": re.compile(r"(?=(\D*\d){9})\+?[\d ()./-]{9,20}(x\d+)?"),
}
_LEAST_SHARE = 0.8
_FEWEST_ROWS = 8


def why_numbers_identify(column: Column, values: Floats, *, is_first: bool) -> str | None:
    """What kind of identifier a column of numbers is, if it is one."""
    present = values[~np.isnan(values)]
    if not is_whole(present):
        return None
    if _is_saved_index(column.heading, values, is_first):
        return "a saved index"
    if is_named_as_identifier(column.heading):
        return "identifiers"
    if column.has_leading_zeros():
        return "codes with leading zeros"
    if not is_unique(present) or len(present) < _LEAST_SHARE * len(values):
        return None
    if is_running(present, is_first):
        return "a running number"
    # A measurement of this size would be written with an exponent.
    is_long = present.size > 0 and present.min() > 2**53 and any(map(str.isdigit, column.cells()))
    if words_in_name(column.heading)[-1] in _IDENTIFIERS_IF_UNIQUE or is_long:
        return "identifiers"
    return None


def why_words_identify(heading: str | None, cells: Sequence[str]) -> str | None:
    """What kind of identifier these distinct cells plainly are, however often each occurs."""
    for kind, pattern in _PATTERNS.items():
        if sum(bool(pattern.fullmatch(cell)) for cell in cells) >= _LEAST_SHARE * len(cells):
            return kind
    if _PERSONAL_NAME.fullmatch("".join(words_in_name(heading)[-2:])):
        return "names"
    if words_in_name(heading)[-1] == "address":
        return "addresses"
    return "identifiers" if is_named_as_identifier(heading) else None


def is_named_as_identifier(heading: str | None) -> bool:
    words = words_in_name(heading)
    is_compound = "".join(words[-2:]) in ("zipcode", "postcode", "postalcode", "phonenumber")
    return words[-1] in _IDENTIFIERS or words[0] == "id" or is_compound


def _is_saved_index(heading: str | None, values: Floats, is_first: bool) -> bool:
    if _SAVED_INDEX.fullmatch(heading or "") or (heading == "" and (is_first or is_unique(values))):
        return True
    if len(values) < _FEWEST_ROWS:
        return False
    # Joined tables each bring their own count, which restarts at 0 or 1.
    steps = np.diff(values)
    restarts = values[1:][steps != 1]
    if not restarts.size:
        return False
    if heading is not None and heading.lower() in _INDEX_NAMES:
        return bool(np.mean(steps == 1) >= 0.5)
    # Hours, months and the coordinates of a grid also restart, but always after the same count.
    lengths = np.diff(np.flatnonzero(np.r_[True, steps != 1, True]))
    is_cycle = len(lengths) > 3 and len(set(lengths[1:-1])) == 1
    is_named_cycle = words_in_name(heading)[-1] in _CYCLES
    starts_anew = values[0] in (0, 1) and (restarts == values[0]).all()
    return bool(
        is_first
        and starts_anew
        and lengths.mean() >= _FEWEST_ROWS
        and not (is_cycle or is_named_cycle)
    )


# Pairs of values that differ by 1. Measurements have so many and no tie 0.1% and 4% of the time.
# Less evidence will do in the first column, where running numbers usually are.
_NEIGHBOURS, _NEIGHBOURS_IN_FIRST_COLUMN = 17, 8
_ROWS_TO_JUDGE_SPREAD = 20
_MOST_THINNING = 100  # a filter is assumed to keep at least one row in this many


def is_unique(values: Floats) -> bool:
    # Above 2**53, different identifiers can round to the same float, so those are not compared.
    exact = values[~(values > 2**53)]
    return not np.isnan(values).any() and len(np.unique(exact)) == len(exact)


def may_number_rows(values: Floats, *, is_first: bool) -> bool:
    """Whether a column that was kept as a feature could still be a filtered running number."""
    if len(values) < _ROWS_TO_JUDGE_SPREAD or not (is_whole(values) and is_unique(values)):
        return False
    return is_first or _is_ascending(values)


def is_running(values: Floats, is_first: bool) -> bool:
    """Whether distinct whole numbers count the rows, even if some are gone or they were re-sorted.

    The evidence is neighbours: pairs of values that differ by 1. Measurements give about one tie
    for every two neighbours, so the chance of k neighbours and no tie is about (2/3)**k.
    """
    n_rows = len(values)
    n_neighbours = int(np.count_nonzero(np.diff(np.sort(values)) == 1))
    if n_neighbours >= (_NEIGHBOURS_IN_FIRST_COLUMN if is_first else _NEIGHBOURS):
        return True
    share = n_neighbours / max(n_rows - 1, 1)
    if n_rows >= 8 and share >= 0.75:
        return True
    if not _is_ascending(values):
        return False
    if (n_rows >= 3 and share == 1) or (n_rows >= 5 and share >= 0.5):
        return True
    return is_first and _is_sample_of_a_count(values)


def _is_sample_of_a_count(values: Floats) -> bool:
    """Whether ascending values are spread as a filter would leave those of 1, 2, 3 and so on."""
    n_rows, last = len(values), values[-1]
    if n_rows < _ROWS_TO_JUDGE_SPREAD or values[0] < 0 or last > _MOST_THINNING * n_rows:
        return False
    if not (values % 5).any():  # round numbers are settings, such as doses or times
        return False
    # The Kolmogorov-Smirnov distance from an even spread, at about its 1% level.
    distance = np.abs(values / last - np.arange(1, n_rows + 1) / n_rows).max()
    return bool(distance * np.sqrt(n_rows) < 1.6 and values[0] < 5 * last / n_rows)


def _is_ascending(values: Floats) -> bool:
    return bool((np.diff(values) > 0).all())


def is_whole(values: Floats) -> bool:
    return bool(np.isfinite(values).all() and (values == np.round(values)).all())
