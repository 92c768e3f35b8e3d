"""Weka's ARFF files."""

import re

from scal.io.tables.column import by_name, check_table
from scal.io.tables.encoding import Text
from scal.io.tables.table import Table
from scal.io.tables.values import columns_of

_DATE_TYPE = re.compile(r"""^(\s*@attribute\s+(?:'[^']*'|"[^"]*"|\S+)\s+)date\b.*""", re.IGNORECASE)
_KEYWORD_TAB = re.compile(r"^\s*(@\w+)\t")


def is_arff(text: Text) -> bool:
    lines = (line.strip() for line in text)
    first = next((line for line in lines if line and not line.startswith("%")), "")
    return bool(re.match(r"@relation\s", first, re.IGNORECASE))


def read(text: Text, notes: list[str]) -> Table:
    """The file as a table. Columns that are declared nominal become the table's `categories`."""
    # scikit-learn's copy of liac-arff. SciPy's reader takes neither texts nor sparse rows.
    from sklearn.externals import _arff

    # The parser knows no dates, and wants a space after each keyword.
    lines = [_KEYWORD_TAB.sub(r"\1 ", _DATE_TYPE.sub(r"\1string", line)) for line in text]
    n_columns = sum(line.lstrip().lower().startswith("@attribute") for line in lines)
    check_table(len(lines) - n_columns, n_columns)
    try:
        content = _arff.load(iter(lines))
    except (_arff.ArffException, ValueError, IndexError, OverflowError) as error:
        raise ValueError(f"this is not valid ARFF ({_cause(error)})") from None
    if not content["data"]:
        raise ValueError("there are column names but no rows of data")
    attributes, values = content["attributes"], zip(*content["data"], strict=True)
    columns = by_name(
        column
        for (name, _), cells in zip(attributes, values, strict=True)
        for column in columns_of(name, cells)
    )
    nominal = [n for n, (_, kind) in zip(columns, attributes, strict=True) if type(kind) is list]
    return Table(columns, range(1, len(content["data"]) + 1), notes, categories=nominal)


def _cause(error: Exception) -> str:
    try:
        return " ".join(str(error).split())
    except (TypeError, ValueError):  # the parser's messages fail on a line with a percent sign
        return type(error).__name__
