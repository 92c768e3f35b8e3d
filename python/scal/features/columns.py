"""From a table's cells to a matrix and its identifying columns."""

import numpy as np

from scal._checks import LARGEST_VALUE, given_answers
from scal._text import counted, listed
from scal._types import Floats, Mask
from scal.features.gaps import fill_gaps
from scal.features.roles import may_number_rows, reason_to_leave_out
from scal.features.table.options import ColumnOptions
from scal.io.dataset import Dataset
from scal.io.items import Items
from scal.io.tables.column import check_table
from scal.io.tables.numerals import is_missing
from scal.io.tables.table import Table

_CLASS_NAMES = {"label", "class", "target", "cluster", "category"}
_TRUTH_VALUES = {"true": 1.0, "false": 0.0, "yes": 1.0, "no": 0.0}


def table_dataset(items: Items, options: ColumnOptions, *, ids_only: bool = False) -> Dataset:
    """Sort the columns into features and ids. With `ids_only`, `X` has no columns."""
    table = items.table
    assert table is not None
    n_rows, notes = items.n_rows, list(table.notes)
    given, known = options.given_roles(table), options.known_column(table)
    forced = {name for name, role in given.items() if role == "number"}
    left_out = {name: "ignored" for name in given if name not in forced}
    if known is not None:
        left_out[known] = "known answers"

    X: Floats = np.empty((n_rows, 0))
    names: list[str] = []
    if not ids_only:
        X, names = _features(table, left_out, forced, notes)
        notes += _summary(table, names, left_out, forced)
    answers = None if known is None else given_answers(table[known], known, notes)
    missing = _fill_and_report(X, names, table, notes)
    features = set(names)
    ids = {name: table[name] for name in table.columns if name not in features and name != known}
    rows = np.arange(n_rows, dtype=np.int64)
    roles = dict.fromkeys(ids, "identifier") | dict.fromkeys(names, "number") | given
    return Dataset(
        X, rows, n_rows, ids, names, missing, answers, notes=notes, items=items, roles=roles
    )


def _features(
    table: Table, left_out: dict[str, str], forced: set[str], notes: list[str]
) -> tuple[Floats, list[str]]:
    """The matrix, with NaN for missing cells, and its names. Adds the others to `left_out`."""
    numeric = []
    for name in table.columns:
        if name in left_out:
            continue
        n_numbers, n_words = table.count_cells(name)
        if name in forced or table.is_numeric(name):
            numeric.append(name)
        elif n_numbers:
            left_out[name] = f"text, with {counted(n_numbers, 'number')}"
        else:
            left_out[name] = "text" if n_words else "empty"
    marks = table.marks_in(numeric)

    check_table(len(table.lines), len(numeric))
    X, names = np.empty((len(table.lines), len(numeric))), list[str]()
    for name in numeric:
        column, is_first = table.columns[name], name == next(iter(table.columns))
        mark = table.decimal_mark(name, marks)
        values = table.parse(name, mark)
        if name in forced and np.isnan(values).all():
            values = _truth_values(table, name)
        elif name not in forced and (
            reason := reason_to_leave_out(column, values, is_first=is_first)
        ):
            left_out[name] = reason
            continue
        elif word_rows := table.word_rows(name, mark):
            notes.append(_report_words(table, name, word_rows, mark, name in forced))
        if column.absent_at:
            raise ValueError(
                f"line {column.absent_at} ends before column {name!r}, so its cells may have "
                "slipped; mend that line, or leave the column out with --ignore"
            )
        if (huge := np.flatnonzero(np.abs(values) > LARGEST_VALUE)).size:
            raise ValueError(
                f"{table.describe_cell(name, int(huge[0]))}, which is infinite or too large; "
                "correct or empty that cell, or leave the column out with --ignore"
            )
        if name not in forced and may_number_rows(values, is_first=is_first):
            notes.append(
                f"Column {name!r} is a feature; if it numbers the rows, give it to --ignore."
            )
        X[:, len(names)] = values
        names.append(name)
    if not names:
        raise ValueError(
            f"no column holds measurements: {_reasons(left_out)}. Give --use COLUMN to make one a "
            "feature, --features FILE to take them from another file, or --delimiter or --header "
            "if the columns were misread"
        )
    return np.ascontiguousarray(X[:, : len(names)]), names


def _truth_values(table: Table, name: str) -> Floats:
    for row, cell in enumerate(texts := table[name]):
        if cell.lower() not in _TRUTH_VALUES and not is_missing(cell):
            raise ValueError(f"--use needs numbers, but {table.describe_cell(name, row)}")
    if all(map(is_missing, texts)):
        raise ValueError(f"--use needs numbers, but column {name!r} is empty")
    return np.array([_TRUTH_VALUES.get(cell.lower(), np.nan) for cell in texts])


def _report_words(table: Table, name: str, rows: list[int], mark: str, forced: bool) -> str:
    """Refuse words among numbers, unless the user has asked for the column all the same."""
    report = f"{table.describe_cell(name, rows[0])}, which is not a number"
    if any(other in table[name][rows[0]] for other in ".," if other != mark):
        report += f" with --decimal {mark}"
    if len(rows) > 1:
        report += f" (and {len(rows) - 1} more: line {listed(table.lines[r] for r in rows[1:])})"
    if forced:
        return f"Counted as missing: {report}."
    raise ValueError(
        f"{report}; correct it, give --use {name!r} to count it as missing, "
        f"or --ignore {name!r} to leave the column out"
    )


def _fill_and_report(X: Floats, names: list[str], table: Table, notes: list[str]) -> Mask | None:
    missing: Mask = np.isnan(X)
    gappy = np.flatnonzero(missing.any(axis=0))
    if not gappy.size:
        return None
    notes.append(
        f"{fill_gaps(X, missing)}, in "
        f"{counted(len(gappy), 'column')}: {listed(names[at] for at in gappy)}."
    )
    if (blank := np.flatnonzero(missing.all(axis=1))).size:
        lines = listed(table.lines[row] for row in blank.tolist())
        notes.append(f"Rows with no values at all will get arbitrary labels (line {lines}).")
    return missing


def _summary(
    table: Table, names: list[str], left_out: dict[str, str], forced: set[str]
) -> list[str]:
    notes = [f"Features, {counted(len(names), 'column')}: {listed(names, 20)}."]
    if left_out:
        in_order = {name: left_out[name] for name in table.columns if name in left_out}
        notes.append(f"Left out of the features: {_reasons(in_order)}.")
    notes += [
        f"Column {name!r} is a feature; if it holds classes, give it to --ignore or --known."
        for name in names
        if name.lower() in _CLASS_NAMES and name not in forced
    ]
    return notes


def _reasons(left_out: dict[str, str]) -> str:
    return listed((f"{name} ({reason})" for name, reason in left_out.items()), 40)
