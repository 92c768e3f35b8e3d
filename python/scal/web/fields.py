"""A row's texts and values, the most important first, with the unusual ones marked."""

from collections import Counter
from collections.abc import Iterable, Mapping
from itertools import chain, islice
from typing import Any, TypeAlias

import numpy as np

from scal._checks import is_sparse
from scal.io.dataset import Dataset
from scal.io.shown import shortened, shown_columns, text_columns

Json: TypeAlias = dict[str, Any]
Importances: TypeAlias = Mapping[str | int, float]

UNUSUAL_SHARE = 0.01
"""A number is unusual among this share of the highest or lowest, and a category if it is rarer."""
SAMPLED_CELLS, MOST_FIELDS, CELL_LENGTH = 2_000_000, 200, 500
_NO_FIELD = ("identifier", "image")


class Fields:
    """The named values that the page shows of each row of the input.

    With `has_numbers`, the columns of `dataset.X` are among them.
    """

    def __init__(self, dataset: Dataset, *, has_numbers: bool) -> None:
        self._dataset, self.shown = dataset, shown_columns(dataset)
        roles, self.texts = dataset.roles, text_columns(dataset)
        if dataset.items and dataset.items.has_features_file and self.shown:
            # The features came from another file, so no column has a role, but they are the item.
            roles = dict.fromkeys(self.shown, "category")
            self.texts = {name: cells for name, cells in self.shown.items() if _is_prose(cells)}
        others = {name: cells for name, cells in self.shown.items() if name not in self.texts}
        is_feature = {name: roles.get(name, "identifier") not in _NO_FIELD for name in others}
        self._written = {name: cells for name, cells in others.items() if is_feature[name]}
        self.identifiers = {name: cells for name, cells in others.items() if not is_feature[name]}
        width = dataset.width if has_numbers else 0
        self._numbers = {column_name(dataset, at): at for at in range(width)}
        if self.texts or self._written:  # Beside those, a vector's entries tell a person nothing.
            self._numbers = {name: at for name, at in self._numbers.items() if name in roles}
        self._rare = {
            name: _rare(cells)
            for name, cells in self._written.items()
            if roles[name] in ("category", "boolean")
        }
        self._usual = None
        if self._numbers and not is_sparse(dataset.X):
            sample = dataset.X[:: -(-dataset.X.size // SAMPLED_CELLS)]
            self._usual = np.quantile(sample, [UNUSUAL_SHARE, 1 - UNUSUAL_SHARE], axis=0)
        self.count = len(self._written.keys() | self._numbers.keys())

    def ordered(self, importances: Importances) -> list[str]:
        """The fields that are no texts, and of a very wide table only the first."""
        ranked = (
            column_name(self._dataset, key) if isinstance(key, int) else key for key in importances
        )
        names: dict[str, None] = {}
        for name in chain(ranked if self.count else (), self._written, self._numbers):
            if len(names) == MOST_FIELDS:
                break
            if name in self._written or name in self._numbers:
                names[name] = None
        return list(names)

    def cells(self, row: int, names: Iterable[str], most: int = MOST_FIELDS) -> list[Json]:
        """The row's named fields. A sparse row is described by its largest values instead."""
        (position,) = self._dataset.row_map.positions([row])
        if self._numbers and is_sparse(X := self._dataset.X):
            stored: Any = X[[position]]
            largest = np.argsort(-abs(stored.data), kind="stable")[:most]
            pairs = zip(
                stored.indices[largest].tolist(), stored.data[largest].tolist(), strict=True
            )
            return [_field(column_name(self._dataset, at), value) for at, value in pairs]
        return [self._cell(row, position, name) for name in islice(names, most)]

    def _cell(self, row: int, position: int, name: str) -> Json:
        value: str | float | None = None
        unusual, missing = None, self._dataset.missing
        column = self._numbers.get(name)
        if column is not None and not (missing is not None and missing[position, column]):
            assert self._usual is not None
            value, (low, high) = float(self._dataset.X[position, column]), self._usual[:, column]
            unusual = "low" if value < low else "high" if value > high else None
        if name in self._written:
            cell = self._written[name][row]
            value = shortened(cell, CELL_LENGTH)
            unusual = "rare" if cell in self._rare.get(name, ()) else unusual
        return _field(name, value, unusual)


def column_name(dataset: Dataset, column: int) -> str:
    return dataset.columns[column] if dataset.columns else f"column {column}"


def written_field(name: str, cell: str, length: int = CELL_LENGTH) -> Json:
    return _field(name, shortened(cell, length))


def _field(name: str, value: str | float | None, unusual: str | None = None) -> Json:
    return {"name": name, "value": value, "unusual": unusual}


def _is_prose(cells: list[str]) -> bool:
    return sum(cell.count(" ") for cell in cells[:100]) >= 3 * len(cells[:100])


def _rare(cells: list[str]) -> set[str]:
    """No value counts as rare in a column where many are, such as one of towns."""
    counts = Counter(cells)
    rare = {cell for cell, count in counts.items() if cell and count < UNUSUAL_SHARE * len(cells)}
    return rare if sum(counts[cell] for cell in rare) < 10 * UNUSUAL_SHARE * len(cells) else set()
