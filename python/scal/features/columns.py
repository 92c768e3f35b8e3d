"""From a table's cells to a matrix and its identifying columns."""

from collections.abc import Iterable

import numpy as np

from scal._checks import LARGEST_VALUE
from scal._text import counted, listed
from scal._types import Floats, Mask
from scal.features.gaps import fill_gaps
from scal.features.roles import reason_to_carry
from scal.io.dataset import Dataset
from scal.io.tables.column import SEPARATOR, Cells, Column, check_table
from scal.io.tables.numerals import Numerals, is_missing

_CLASS_NAMES = {"label", "class", "target", "cluster", "category"}
# Other spellings of a missing number, such as "none" or "-", could be the name of a class.
_NO_ANSWER = {"", "na", "n/a", "#n/a", "<na>", "nan", "null", "?"}
_TRUTH_VALUES = {"true": 1.0, "false": 0.0, "yes": 1.0, "no": 0.0}


def table_dataset(
    cells: Cells,
    *,
    ignore: Iterable[str] = (),
    use: Iterable[str] = (),
    known: str | None = None,
    decimal: str | None = None,
    ids_only: bool = False,
) -> Dataset:
    """Sort the columns into features and ids. With `ids_only`, `X` has no columns."""
    n_rows, notes = len(cells.lines), list(cells.notes)
    left_out = {cells.named(name, "--ignore"): "ignored" for name in ignore}
    if known is not None:
        known = cells.named(known, "--known")
        left_out[known] = "known answers"
    forced = {cells.named(name, "--use") for name in use}
    if both := sorted(forced & left_out.keys()):
        raise ValueError(f"column {both[0]!r} is given to --use and also to --ignore or --known")

    X: Floats = np.empty((n_rows, 0))
    names: list[str] = []
    if not ids_only:
        X, names = _features(cells, left_out, forced, decimal, notes)
        notes += _account(cells, names, left_out, forced)
    missing = _fill(X, names, cells, notes)
    features = set(names)
    ids = {name: cells[name] for name in cells.columns if name not in features and name != known}
    answers = None
    if known is not None:
        answers = [None if cell.lower() in _NO_ANSWER else cell for cell in cells[known]]
    rows = np.arange(n_rows, dtype=np.int64)
    return Dataset(X, rows, n_rows, ids, names, missing, answers, notes=notes)


def _features(
    cells: Cells, left_out: dict[str, str], forced: set[str], decimal: str | None, notes: list[str]
) -> tuple[Floats, list[str]]:
    """The matrix, with NaN for missing cells, and its names. Adds the others to `left_out`."""
    numeric: dict[str, Numerals] = {}
    for name, column in cells.columns.items():
        if name in left_out:
            continue
        numerals = Numerals(_written(column))
        n_numbers = numerals.n_numbers
        if column.stored is not None:
            n_numbers += int(np.count_nonzero(~np.isnan(column.stored)))
        if name in forced or n_numbers >= max(numerals.n_words, 1):
            numeric[name] = numerals
        elif n_numbers:
            left_out[name] = f"text, with {counted(n_numbers, 'number')}"
        else:
            left_out[name] = "text" if numerals.n_words else "empty"
    marks = {mark for numerals in numeric.values() for mark, _ in numerals.votes.most_common(1)}

    check_table(len(cells.lines), len(numeric))
    X, names = np.empty((len(cells.lines), len(numeric))), list[str]()
    for name, numerals in numeric.items():
        column = cells.columns[name]
        mark = decimal or _decimal_mark(cells, name, numerals, marks)
        values = _values(column, numerals, mark)
        if name in forced and np.isnan(values).all():
            values = _truth_values(cells, name)
        elif name not in forced and (reason := reason_to_carry(column, values)):
            left_out[name] = reason
            continue
        elif (strays := np.flatnonzero(numerals.strays(mark))).size:
            notes.append(_report_strays(cells, name, strays.tolist(), mark, name in forced))
        if column.absent_at:
            raise ValueError(
                f"line {column.absent_at} ends before column {name!r}, so its cells may have "
                "slipped; mend that line, or leave the column out with --ignore"
            )
        if (huge := np.flatnonzero(np.abs(values) > LARGEST_VALUE)).size:
            raise ValueError(
                f"{_place(cells, name, int(huge[0]))}, which is infinite or too large; "
                "correct or empty that cell, or leave the column out with --ignore"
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


def _written(column: Column) -> str:
    """The column's text, without the cells that the file stores as numbers."""
    if column.text is None or column.stored is None:
        return column.text or ""
    pairs = zip(column.text.split(SEPARATOR), np.isnan(column.stored), strict=True)
    return SEPARATOR.join(cell if is_text else "" for cell, is_text in pairs)


def _values(column: Column, numerals: Numerals, mark: str) -> Floats:
    if column.stored is None:
        return numerals.values(mark)
    stored = column.stored.astype(np.float64)
    if not numerals.n_numbers:
        return stored
    return np.where(np.isnan(stored), numerals.values(mark), stored)


def _truth_values(cells: Cells, name: str) -> Floats:
    for row, cell in enumerate(texts := cells[name]):
        if cell.lower() not in _TRUTH_VALUES and not is_missing(cell):
            raise ValueError(f"--use needs numbers, but {_place(cells, name, row)}")
    if all(map(is_missing, texts)):
        raise ValueError(f"--use needs numbers, but column {name!r} is empty")
    return np.array([_TRUTH_VALUES.get(cell.lower(), np.nan) for cell in texts])


def _decimal_mark(cells: Cells, name: str, numerals: Numerals, marks: set[str]) -> str:
    """The mark that the column shows, or else the one that the rest of the table shows."""
    if numerals.votes:
        return numerals.votes.most_common(1)[0][0]
    if not numerals.n_unclear:
        return "."
    if len(marks) == 1:
        return next(iter(marks))
    row = numerals.first_unclear()
    # Points mark thousands where commas mark decimals, and such files are not comma-separated.
    is_usual = cells.delimiter == "," or (
        cells.delimiter != ";" and numerals.n_unclear == numerals.n_numbers
    )
    if "." in cells[name][row] and is_usual and not marks:
        return "."
    raise ValueError(
        f"{_place(cells, name, row)}, where the mark could be for decimals or for thousands; "
        "give the file's decimal mark, as --decimal . or --decimal ,"
    )


def _report_strays(cells: Cells, name: str, rows: list[int], mark: str, forced: bool) -> str:
    """Refuse words among numbers, unless the user has asked for the column all the same."""
    report = f"{_place(cells, name, rows[0])}, which is not a number"
    if any(other in cells[name][rows[0]] for other in ".," if other != mark):
        report += f" with --decimal {mark}"
    if len(rows) > 1:
        report += f" (and {len(rows) - 1} more: line {listed(cells.lines[r] for r in rows[1:])})"
    if forced:
        return f"Counted as missing: {report}."
    raise ValueError(
        f"{report}; correct it, give --use {name!r} to count it as missing, "
        f"or --ignore {name!r} to leave the column out"
    )


def _place(cells: Cells, name: str, row: int) -> str:
    unit = "line" if cells.delimiter else "row"
    return f"{unit} {cells.lines[row]} has {cells[name][row][:40]!r} in column {name!r}"


def _fill(X: Floats, names: list[str], cells: Cells, notes: list[str]) -> Mask | None:
    missing: Mask = np.isnan(X)
    gappy = np.flatnonzero(missing.any(axis=0))
    if not gappy.size:
        return None
    notes.append(
        f"{fill_gaps(X, missing)}, in "
        f"{counted(len(gappy), 'column')}: {listed(names[at] for at in gappy)}."
    )
    if (blank := np.flatnonzero(missing.all(axis=1))).size:
        lines = listed(cells.lines[row] for row in blank.tolist())
        notes.append(f"Rows with no values at all will get arbitrary labels (line {lines}).")
    return missing


def _account(
    cells: Cells, names: list[str], left_out: dict[str, str], forced: set[str]
) -> list[str]:
    notes = [f"Features, {counted(len(names), 'column')}: {listed(names, 20)}."]
    if left_out:
        in_order = {name: left_out[name] for name in cells.columns if name in left_out}
        notes.append(f"Left out of the features: {_reasons(in_order)}.")
    notes += [
        f"Column {name!r} is a feature; if it holds classes, give it to --ignore or --known."
        for name in names
        if name.lower() in _CLASS_NAMES and name not in forced
    ]
    return notes


def _reasons(left_out: dict[str, str]) -> str:
    return listed((f"{name} ({reason})" for name, reason in left_out.items()), 40)
