"""Which columns of numbers are not measurements."""

import re

import numpy as np

from scal._types import Floats
from scal.io.tables.column import Column

_WORD = re.compile(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])|[^\W\d_]+|#")
_SAVED_INDEX = re.compile(r"unnamed: \d+(\.\d+)?|level_0|\.\.\.1", re.IGNORECASE)
# A column of whole numbers is judged by the last word of its name, and "id" also by the first.
_IDENTIFIERS = {"id", "uid", "uuid", "zip", "zipcode", "postcode", "phone", "isbn", "sku"}
_IDENTIFIERS_IF_UNIQUE = {
    *("#", "index", "idx", "row", "rowid", "no", "nr", "num", "number", "key", "code", "serial"),
    *("identifier", "record", "sample", "subject", "patient", "participant", "case", "userid"),
}
_DATES = {"date", "datetime", "timestamp", "datum", "when"}
_LEAST_DATE = 10_000  # below any likely day serial, Unix time or YYYYMMDD


def reason_to_carry(column: Column, values: Floats) -> str | None:
    """Why a column of numbers identifies its rows instead of describing them, if it does."""
    words = [word.lower() for word in _WORD.findall(column.heading or "")] or [""]
    present = values[~np.isnan(values)]
    if words[-1] in _DATES or words[0] == "date":
        return "dates" if (present > _LEAST_DATE).all() else None
    if not np.isfinite(present).all() or (present != np.round(present)).any():
        return None
    if _SAVED_INDEX.fullmatch(column.heading or "") or (
        column.heading == "" and _is_unique(values)
    ):
        return "a saved index"
    if words[-1] in _IDENTIFIERS or words[0] == "id":
        return "identifiers"
    if column.has_leading_zeros():
        return "codes with leading zeros"
    if not _is_unique(values):
        return None
    if _is_running(values):
        return "a running number"
    if words[-1] in _IDENTIFIERS_IF_UNIQUE or values.min() > 2**53:
        return "identifiers"
    return None


def _is_unique(values: Floats) -> bool:
    # Floats cannot tell very long identifiers apart.
    exact = values[~(values > 2**53)]
    return not np.isnan(values).any() and len(np.unique(exact)) == len(exact)


def _is_running(values: Floats) -> bool:
    """Consecutive numbers: in order, or too many to be so by chance once the rows are sorted."""
    if len(values) < 3 or np.ptp(values) != len(values) - 1:
        return False
    return len(values) >= 8 or bool((np.diff(values) == 1).all())
