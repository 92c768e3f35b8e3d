"""The cells of an Arrow column as text, the same whether or not pandas is installed.

Python's times stop at microseconds, so PyArrow needs pandas to convert those in nanoseconds.
"""

from datetime import datetime, time, timedelta
from decimal import Decimal
from typing import Any

from scal._extras import require


def as_text(values: Any) -> list[str]:
    """Each cell of a chunked array as Python prints it, and "" for a null."""
    arrow = require("pyarrow", "parquet")
    try:
        if _has_nanoseconds(values.type):
            cells = _nanosecond_cells(arrow, values)
        elif "[ns" in str(values.type):
            cells = values.cast(_with_times_as_text(arrow, values.type)).to_pylist()
        else:
            cells = values.to_pylist()
    except OverflowError:  # Python's dates end with the year 9999
        cells = values.cast(arrow.string()).to_pylist()
    except (arrow.ArrowInvalid, KeyError):  # The latter is from pytz.
        if not (zone := getattr(values.type, "tz", None)):
            raise
        raise ValueError(
            f"the time zone {zone!r} is not known here: if it is a real one, pip install tzdata"
        ) from None
    return ["" if cell is None else _text(cell) for cell in cells]


def _text(cell: object) -> str:
    """One value as text. Python would print a zero with 18 decimals as 0E-18."""
    return format(cell, "f") if isinstance(cell, Decimal) else str(cell)


def _has_nanoseconds(kind: Any) -> bool:
    return getattr(kind, "unit", None) == "ns"


def _nanosecond_cells(arrow: Any, values: Any) -> list[str | None]:
    if arrow.types.is_timestamp(values.type):
        coarser = arrow.timestamp("us", values.type.tz)
    else:
        coarser = arrow.time64("us") if arrow.types.is_time(values.type) else arrow.duration("us")
    counts = values.cast(arrow.int64()).to_pylist()
    microseconds = arrow.array([None if n is None else n // 1000 for n in counts], arrow.int64())
    return [
        None if count is None else _spelled(value, count % 1000)
        for value, count in zip(microseconds.cast(coarser).to_pylist(), counts, strict=True)
    ]


def _spelled(value: datetime | time | timedelta, nanoseconds: int) -> str:
    """As pandas spells it."""
    if isinstance(value, timedelta):
        clock = (datetime.min + value % timedelta(days=1)).time()
        return f"{value.days} days {'+' if value.days < 0 else ''}{_spelled(clock, nanoseconds)}"
    if not nanoseconds:
        return str(value)
    whole, fraction = value.isoformat(timespec="microseconds").replace("T", " ").split(".")
    return f"{whole}.{fraction[:6]}{nanoseconds:03}{fraction[6:]}"


def _with_times_as_text(arrow: Any, kind: Any) -> Any:
    """The nested type `kind`, with text wherever it has a time in nanoseconds."""

    def converted(field: Any) -> Any:
        return field.with_type(_with_times_as_text(arrow, field.type))

    if _has_nanoseconds(kind):
        return arrow.string()
    if arrow.types.is_struct(kind):
        return arrow.struct([converted(field) for field in kind])
    if arrow.types.is_map(kind):
        return arrow.map_(converted(kind.key_field), converted(kind.item_field))
    if hasattr(kind, "value_field"):
        return arrow.large_list(converted(kind.value_field))
    return kind
