"""`Dataset.X` of a table: its columns of plain numbers, unscaled and with the gaps filled."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from scal._checks import LARGEST_VALUE
from scal._text import counted, listed
from scal._types import Floats, Mask
from scal.features.gaps import fill_gaps
from scal.features.table.categories import TRUTH_VALUES, level_of
from scal.features.table.codes import detect_codes
from scal.features.table.identifiers import why_numbers_identify
from scal.features.table.names import numbered_series
from scal.features.table.numbers import ordinary_ranges
from scal.features.table.outliers import is_outlier
from scal.features.table.quantities import common_unit, in_unit
from scal.features.table.roles import count_values
from scal.features.table.running_numbers import may_number_rows
from scal.io.tables.column import check_table
from scal.io.tables.numerals import is_missing, is_number
from scal.io.tables.table import Table


@dataclass(eq=False)
class PlainMatrix:
    """The matrix, which of its cells were filled, and the missing codes found in each column."""

    X: Floats
    columns: list[str]
    missing: Mask | None = None
    codes: dict[str, list[str]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


def plain_matrix(table: Table, roles: Mapping[str, str], given: Mapping[str, str]) -> PlainMatrix:
    """`given` has the roles that the user chose, about which there is nothing to warn."""
    notes: list[str] = []
    names = []
    for name, role in roles.items():
        if _is_plain(table, name, role, given.get(name)):
            names.append(name)
        elif role == "number":
            notes += _report_unit(table, name)
    check_table(len(table.lines), len(names))
    marks = table.marks_in(names)
    X = np.empty((len(table.lines), len(names)))
    for at, name in enumerate(names):
        X[:, at] = _parse(table, name, marks, name in given, notes)
    matrix = PlainMatrix(X, names, notes=notes)
    measured = {name: at for at, name in enumerate(names) if roles[name] == "number"}
    _empty_codes(matrix, {name: at for name, at in measured.items() if name not in given})
    _check_sizes(matrix, table)
    notes += _report_outliers(X, measured, table)
    notes += [
        f"Column {name!r} is a feature; if it numbers the rows, give it to --ignore."
        for name, at in measured.items()
        if name not in given
        and may_number_rows(X[:, at], is_first=name == next(iter(table.columns)))
    ]
    _fill(
        matrix,
        table,
        has_other_features=len(names) < sum(r != "identifier" for r in roles.values()),
    )
    return matrix


def _is_plain(table: Table, name: str, role: str, given: str | None) -> bool:
    n_numbers, n_words = table.count_cells(name)
    if given == "number":
        return role == "boolean" or (role in ("number", "vector") and n_numbers > 0)
    if role == "number":
        return not (n_words and common_unit(count_values(table, name)))
    if role == "identifier":  # a constant does no harm, and the paper's methods take X as it is
        return given is None and table.is_numeric(name) and _is_constant(table, name)
    # Booleans, categories and vectors count where their source stores them as numbers.
    return not given and role in ("boolean", "category", "vector") and n_numbers > 0 and not n_words


def _is_constant(table: Table, name: str) -> bool:
    values = table.numbers(name)
    is_first = name == next(iter(table.columns))
    return bool((values == values[0]).all()) and not why_numbers_identify(
        table.columns[name], values, is_first=is_first
    )


def _parse(table: Table, name: str, marks: set[str], is_given: bool, notes: list[str]) -> Floats:
    if absent_at := table.columns[name].absent_at:
        raise ValueError(
            f"line {absent_at} ends before column {name!r}, so its cells may have "
            "slipped; mend that line, or leave the column out with --ignore"
        )
    if not table.count_cells(name)[0]:
        return np.array([TRUTH_VALUES.get(level_of(cell), np.nan) for cell in table[name]])
    mark = table.decimal_mark(name, marks)
    if rows := table.word_rows(name, mark):
        cells = table[name]
        # A number with the other mark means that any cell of the column may have been misread.
        if not is_given and (clashes := [row for row in rows if is_number(cells[row])]):
            raise ValueError(
                f"{_describe(table, name, clashes, f'a number with --decimal {mark}')}; "
                f"correct it, give --use {name!r} to count it as missing, "
                f"or --ignore {name!r} to leave the column out"
            )
        notes.append(f"Counted as missing: {_describe(table, name, rows, 'a number')}.")
    return table.parse(name, mark)


def _describe(table: Table, name: str, rows: list[int], expected: str) -> str:
    report = f"{table.describe_cell(name, rows[0])}, which is not {expected}"
    if len(rows) > 1:
        report += f" (and {len(rows) - 1} more: line {listed(table.lines[r] for r in rows[1:])})"
    return report


def _report_unit(table: Table, name: str) -> list[str]:
    unit = common_unit(count_values(table, name))
    cells, gaps = table[name], np.flatnonzero(np.isnan(in_unit(table, name, unit))).tolist()
    rows = [row for row in gaps if not is_missing(cells[row])]
    return [f"Counted as missing: {_describe(table, name, rows, f'in {unit}')}."] if rows else []


def _empty_codes(matrix: PlainMatrix, measured: Mapping[str, int]) -> None:
    # The columns of a long series, such as pixels, show together which values are ordinary.
    series = numbered_series(measured, shortest=100)
    pooled = {name for group in series for name in group}
    for group in [*series, *([name] for name in measured if name not in pooled)]:
        if not (codes := detect_codes(matrix.X[:, [measured[name] for name in group]])):
            continue
        for name in group:
            values = matrix.X[:, measured[name]]
            if own := [code for code in codes if code in values]:
                values[np.isin(values, own)] = np.nan
                matrix.codes[name] = [repr(code).removesuffix(".0") for code in own]
    if matrix.codes:
        spelled = dict.fromkeys(code for own in matrix.codes.values() for code in own)
        matrix.notes.append(
            f'Took {listed(spelled)} to mean "not measured", in {listed(matrix.codes)}. '
            "If a column means it as a number, give the column to --use."
        )


def _check_sizes(matrix: PlainMatrix, table: Table) -> None:
    for at, name in enumerate(matrix.columns):
        if (huge := np.flatnonzero(np.abs(matrix.X[:, at]) > LARGEST_VALUE)).size:
            raise ValueError(
                f"{table.describe_cell(name, int(huge[0]))}, which is infinite or too large; "
                "correct or empty that cell, or leave the column out with --ignore"
            )


def _report_outliers(X: Floats, measured: Mapping[str, int], table: Table) -> list[str]:
    if not measured:
        return []
    names = list(measured)
    values = X if len(names) == X.shape[1] else X[:, list(measured.values())]
    medians, reach = ordinary_ranges(values, names)
    rows, places = np.nonzero(is_outlier(values - medians, reach))
    if not rows.size:
        return []
    return [
        f"Limited the effect of {counted(rows.size, 'cell')} far beyond all others: "
        f"{table.describe_cell(names[places[0]], int(rows[0]))}. --missing CODE leaves a value out."
    ]


def _fill(matrix: PlainMatrix, table: Table, *, has_other_features: bool) -> None:
    missing: Mask = np.isnan(matrix.X)
    gappy = np.flatnonzero(missing.any(axis=0))
    if not gappy.size:
        return
    matrix.missing = missing
    matrix.notes.append(
        # The committee's views have better estimates than the medians in `X`.
        f"{fill_gaps(matrix.X, missing)} with estimates, in "
        f"{counted(len(gappy), 'column')}: {listed(matrix.columns[at] for at in gappy)}."
    )
    if (blank := np.flatnonzero(missing.all(axis=1))).size and not has_other_features:
        lines = listed(table.lines[row] for row in blank.tolist())
        matrix.notes.append(f"Rows with no values at all will get arbitrary labels (line {lines}).")
