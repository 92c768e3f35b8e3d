"""A table's columns of plain numbers: checked as it is read, and made `Dataset.X` on demand."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import DTypeLike

from scal._checks import LARGEST_VALUE
from scal._text import counted, listed
from scal._types import Floats, Mask
from scal.features.matrices import fill_gaps
from scal.features.table.categories import TRUTH_VALUES, level_of
from scal.features.table.codes import detect_codes
from scal.features.table.identifiers import may_number_rows, why_numbers_identify
from scal.features.table.names import numbered_series
from scal.features.table.numbers import is_outlier, ordinary_ranges
from scal.features.table.quantities import common_unit, in_unit
from scal.features.table.roles import count_values
from scal.io.tables.column import check_table
from scal.io.tables.numerals import is_missing, is_number
from scal.io.tables.table import Table


@dataclass(eq=False)
class PlainNumbers:
    """The columns of a table that hold plain numbers, and how to read them.

    Attributes
    ----------
    marks : by column, its decimal mark, or None if it holds words for true and false.
    codes : by column, the values that were found to mean "not measured".
    notes : what a user should be told of the cells.
    """

    table: Table
    marks: dict[str, str | None] = field(default_factory=dict)
    codes: dict[str, list[float]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    @property
    def spelled_codes(self) -> dict[str, list[str]]:
        return {
            name: [repr(code).removesuffix(".0") for code in codes]
            for name, codes in self.codes.items()
        }

    def values(self, name: str) -> Floats:
        """One column, with NaN in its gaps."""
        if (mark := self.marks[name]) is None:
            return np.array([TRUTH_VALUES.get(level_of(cell), np.nan) for cell in self.table[name]])
        values = self.table.parse(name, mark)
        if name in self.codes:
            values[np.isin(values, self.codes[name])] = np.nan
        return values

    def matrix(self, precision: DTypeLike) -> tuple[Floats, Mask | None]:
        """The columns, unscaled and with the gaps filled, and which cells those were."""
        X = np.empty((len(self.table.lines), len(self.marks)))
        for at, name in enumerate(self.marks):
            X[:, at] = self.values(name)
        missing = fill_gaps(X)
        return X.astype(precision, copy=False), missing


def plain_numbers(table: Table, roles: Mapping[str, str], given: Mapping[str, str]) -> PlainNumbers:
    """Finds and checks the columns. The roles that the user has `given` cause no warning."""
    numbers, names = PlainNumbers(table), []
    notes = numbers.notes
    for name, role in roles.items():
        if _is_plain(table, name, role, given.get(name)):
            names.append(name)
        elif role == "number":
            notes += _report_unit(table, name)
    check_table(len(table.lines), len(names))
    marks = table.marks_in(names)
    numbers.marks = {name: _mark(table, name, marks, name in given, notes) for name in names}
    columns = {name: numbers.values(name) for name in names}
    guessed = [name for name in names if roles[name] == "number" and name not in given]
    numbers.codes = _find_codes({name: columns[name] for name in guessed})
    columns |= {name: numbers.values(name) for name in numbers.codes}
    notes += _report_codes(numbers.spelled_codes)
    _check_sizes(columns, table)
    notes += _report_outliers({n: columns[n] for n in names if roles[n] == "number"}, table)
    notes += [
        f"Column {name!r} is a feature; if it numbers the rows, give it to --ignore."
        for name in guessed
        if may_number_rows(columns[name], is_first=name == next(iter(table.columns)))
    ]
    n_features = sum(role != "identifier" for role in roles.values())
    notes += _report_gaps(columns, table, has_other_features=len(names) < n_features)
    return numbers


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


def _mark(table: Table, name: str, marks: set[str], is_given: bool, notes: list[str]) -> str | None:
    """The column's decimal mark. Refuses cells that may be misread, and notes those of words."""
    if absent_at := table.columns[name].absent_at:
        raise ValueError(
            f"line {absent_at} ends before column {name!r}, so its cells may have "
            "slipped; mend that line, or leave the column out with --ignore"
        )
    if not table.count_cells(name)[0]:
        return None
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
    return mark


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


def _find_codes(columns: Mapping[str, Floats]) -> dict[str, list[float]]:
    # The columns of a long series, such as pixels, show together which values are ordinary.
    series = numbered_series(columns, shortest=100)
    pooled = {name for group in series for name in group}
    found = {}
    for group in [*series, *([name] for name in columns if name not in pooled)]:
        codes = detect_codes(np.concatenate([columns[name] for name in group]))
        for name in group:
            if present := [code for code in codes if code in columns[name]]:
                found[name] = present
    return found


def _report_codes(by_column: Mapping[str, list[str]]) -> list[str]:
    if not by_column:
        return []
    distinct = dict.fromkeys(code for codes in by_column.values() for code in codes)
    return [
        f'Took {listed(distinct)} to mean "not measured", in {listed(by_column)}. '
        "If a column means it as a number, give the column to --use."
    ]


def _check_sizes(columns: Mapping[str, Floats], table: Table) -> None:
    for name, values in columns.items():
        if (huge := np.flatnonzero(np.abs(values) > LARGEST_VALUE)).size:
            raise ValueError(
                f"{table.describe_cell(name, int(huge[0]))}, which is infinite or too large; "
                "correct or empty that cell, or leave the column out with --ignore"
            )


def _report_outliers(columns: Mapping[str, Floats], table: Table) -> list[str]:
    if not columns:
        return []
    medians, reaches = ordinary_ranges(columns.values(), list(columns))
    outliers = {
        name: rows
        for (name, values), median, reach in zip(columns.items(), medians, reaches, strict=True)
        if (rows := np.flatnonzero(is_outlier(values - median, reach))).size
    }
    if not outliers:
        return []
    name = min(outliers, key=lambda name: int(outliers[name][0]))
    return [
        f"Limited the effect of {counted(sum(map(len, outliers.values())), 'cell')} far beyond all "
        f"others: {table.describe_cell(name, int(outliers[name][0]))}. "
        "--missing CODE leaves a value out."
    ]


def _report_gaps(
    columns: Mapping[str, Floats], table: Table, *, has_other_features: bool
) -> list[str]:
    gaps = {name: mask for name, values in columns.items() if (mask := np.isnan(values)).any()}
    if not gaps:
        return []
    gaps_in_row = np.sum(list(gaps.values()), axis=0)
    # Every method gets better estimates than the medians in `X`.
    notes = [
        f"Filled {counted(int(gaps_in_row.sum()), 'missing cell')} with estimates, in "
        f"{counted(len(gaps), 'column')}: {listed(gaps)}."
    ]
    if (blank := np.flatnonzero(gaps_in_row == len(columns))).size and not has_other_features:
        lines = listed(table.lines[row] for row in blank.tolist())
        notes.append(f"Rows with no values at all will get arbitrary labels (line {lines}).")
    return notes
