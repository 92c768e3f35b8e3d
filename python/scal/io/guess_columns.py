"""A table's columns of guesses, with their confidences."""

from collections.abc import Sequence
from typing import NamedTuple

from scal import _checks
from scal._class_names import ORNAMENTS, class_key
from scal._text import listed
from scal.io.tables.numerals import is_missing
from scal.io.tables.table import Table

_CONFIDENCE_WORDS = ("confidence", "probability", "prob", "score")


class GuessColumn(NamedTuple):
    """A guess for each row, or None; and if the table has them, confidences from 0 to 1."""

    classes: list[str | None]
    confidence: list[float | None] | None

    def at(self, rows: Sequence[int]) -> "GuessColumn":
        confidence = self.confidence and [self.confidence[row] for row in rows]
        return GuessColumn([self.classes[row] for row in rows], confidence)


def named_columns(table: Table, given: Sequence[str]) -> dict[str, str | None]:
    """Each column of guesses with that of its confidence, from `--guesses COLUMN[:CONFIDENCE]`."""
    found: dict[str, str | None] = {}
    for written in given:
        name, _, confidence = written.rpartition(":")
        if not table.find(written) and name and table.find(name):
            found[table.named(name, "--guesses")] = table.named(confidence, "--guesses")
            continue
        name = table.named(written, "--guesses")
        beside = (table.find(f"{name}{mark}{word}") for word in _CONFIDENCE_WORDS for mark in "_ ")
        found[name] = found.get(name) or next(filter(None, beside), None)
    return found


def read_guesses(
    table: Table, columns: dict[str, str | None], notes: list[str]
) -> dict[str, GuessColumn]:
    found = {}
    for name, beside in columns.items():
        classes = _without_ornaments(_checks.given_answers(table[name], name, notes), name, notes)
        found[name] = GuessColumn(classes, _confidence(table, beside) if beside else None)
        if beside:
            notes.append(f"Taking {beside} as the confidence of {name}.")
    return found


def _without_ornaments(cells: list[str | None], name: str, notes: list[str]) -> list[str | None]:
    """A guess such as "refund." is the class refund, if the column has that too."""
    distinct = [cell for cell in dict.fromkeys(cells) if cell]
    keys = set(map(class_key, distinct))
    plain: dict[str | None, str] = {
        cell: bare
        for cell in distinct
        if (bare := cell.strip(ORNAMENTS)) != cell.strip() and class_key(bare) in keys
    }
    if plain:
        notes.append(f"Ignoring the marks around {listed(map(repr, plain), 3)} in {name}.")
    return [plain.get(cell, cell) for cell in cells]


def _confidence(table: Table, name: str) -> list[float | None]:
    """Shares or percentages, with either decimal mark."""
    values: list[float | None] = []
    for row, cell in enumerate(cells := table[name]):
        try:
            value = None if is_missing(cell) else float(cell.strip("% \xa0").replace(",", "."))
        except ValueError:
            value = -1.0
        if value is not None and not 0 <= value <= 100:
            raise ValueError(
                f"a confidence is a number from 0 to 1 or a percentage, but "
                f"{table.describe_cell(name, row)}: mend that cell, or rename the column"
            )
        values.append(value)
    is_percent = any(value and value > 1 for value in values) or any("%" in cell for cell in cells)
    return [value / 100 if value and is_percent else value for value in values]
