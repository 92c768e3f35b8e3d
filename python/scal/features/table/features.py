"""The views of a table that need no encoder."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from scal._text import listed
from scal._types import Floats
from scal.features.table.codes import without_codes
from scal.features.table.names import spread_vectors
from scal.features.table.parts import (
    CategoryColumn,
    ChoicesColumn,
    DateColumn,
    NumberColumns,
    Part,
    VectorColumn,
)
from scal.io.dataset import Dataset, required_table
from scal.io.tables.table import Table

COLUMNS = "columns"
# One kind of column may have this many times the variance of the others together, and always as
# much as this many standardised numbers have.
_MOST_TIMES_THE_OTHERS, _ALWAYS_ALLOWED = 4, 8


@dataclass(frozen=True)
class Weighted:
    """A part of a scaled view, with the centre and weight that it has there."""

    part: Part
    means: Floats
    weight: float

    @property
    def sources(self) -> list[str]:
        return self.part.sources

    def transform(self, table: Table) -> Floats:
        return (self.part.transform(table) - self.means) * np.float32(self.weight)

    def without_rows(self) -> Self:
        return replace(self, part=self.part.without_rows())


@dataclass(frozen=True)
class TableFeatures:
    """Turns a table's columns into views, alike for the rows it was fitted to and for new ones.

    The view "columns" has the numbers, categories, choices, booleans and dates. Each vector column
    is a view under its own name. Texts and images are left to the encoders.

    Attributes
    ----------
    is_scaled : by view, whether it is centred and scaled, or else the user's numbers as they are.
    missing_codes : by column, the values that count as empty in new rows too.
    """

    views: dict[str, list[Part]]
    is_scaled: dict[str, bool]
    missing_codes: dict[str, list[str]]

    @classmethod
    def fit(cls, dataset: Dataset) -> Self:
        table = without_codes(required_table(dataset), dataset.missing_codes)
        views: dict[str, list[Part]] = {}
        is_scaled = {}
        parts, are_parts_scaled = _column_parts(table, dataset.roles)
        if parts:
            views[COLUMNS], is_scaled[COLUMNS] = parts, are_parts_scaled
        for name in _vector_names(dataset.roles):
            view = f"{name} (vector)" if name == COLUMNS else name
            vector = VectorColumn.fit(table, name)
            views[view], is_scaled[view] = [vector], vector.numbers.scales is not None
        return cls(views, is_scaled, dataset.missing_codes)

    @property
    def sources(self) -> dict[str, list[str]]:
        """By view, the user's column behind each feature."""
        return {
            view: [name for part in parts for name in part.sources]
            for view, parts in self.views.items()
        }

    def transform(self, dataset: Dataset) -> dict[str, Floats]:
        """A float32 matrix for each view. Columns are matched by name, and extra ones ignored."""
        table = without_codes(self._under_fitted_names(required_table(dataset)), self.missing_codes)
        return {
            view: np.ascontiguousarray(np.hstack([part.transform(table) for part in parts]))
            for view, parts in self.views.items()
        }

    def without_rows(self) -> Self:
        """A copy that holds no sample of the rows, and so fills a gap with its column's centre."""
        views = {view: [part.without_rows() for part in own] for view, own in self.views.items()}
        return replace(self, views=views)

    def _under_fitted_names(self, table: Table) -> Table:
        vectors = spread_vectors(table.columns)
        needed = dict.fromkeys(name for names in self.sources.values() for name in names)
        found = {name: table.find(name) for name in needed if name not in vectors}
        if absent := [name for name, heading in found.items() if heading is None]:
            raise ValueError(
                f"the new rows lack columns that were learned from: {listed(absent)}; "
                f"they have {listed(table.columns)}"
            )
        renamed = {
            name: table.columns[heading]
            for name, heading in found.items()
            if heading and heading != name
        }
        return replace(table, columns=table.columns | renamed) if renamed else table


def _vector_names(roles: Mapping[str, str]) -> list[str]:
    names = [name for name, role in roles.items() if role == "vector"]
    stems = {entry: stem for stem, entries in spread_vectors(names).items() for entry in entries}
    return list(dict.fromkeys(stems.get(name, name) for name in names))


def _column_parts(table: Table, roles: Mapping[str, str]) -> tuple[list[Part], bool]:
    """The parts of the view "columns", and whether it is scaled."""
    categories: list[Part] = [
        part
        for name, role in roles.items()
        if role in ("category", "boolean")
        and (part := CategoryColumn.fit(table, name, is_boolean=role == "boolean")).sources
    ]
    choices = (ChoicesColumn.fit(table, name) for name, role in roles.items() if role == "choices")
    categories += [part for part in choices if part.sources]
    dates: list[Part] = [DateColumn.fit(table, n) for n, role in roles.items() if role == "date"]
    numbers: list[Part] = []
    if names := [name for name, role in roles.items() if role == "number"]:
        fitted = NumberColumns.fit(table, names, is_alone=not (categories or dates))
        if fitted.numbers.scales is None:
            return [fitted], False
        numbers.append(fitted)
    return _balanced([numbers, categories, dates], table), True


def _balanced(kinds: list[list[Part]], table: Table) -> list[Part]:
    """Centres the parts, and scales down a kind whose many columns would outweigh the others."""
    means, variances = {}, np.zeros(len(kinds))
    for at, kind in enumerate(kinds):
        for part in kind:
            features = part.transform(table)
            means[id(part)] = features.mean(axis=0, dtype=np.float64).astype(np.float32)
            variances[at] += features.var(axis=0, dtype=np.float64).sum()
    others = variances.sum() - variances
    allowed = np.maximum(_MOST_TIMES_THE_OTHERS * others, _ALWAYS_ALLOWED)
    weights = np.sqrt(allowed / np.maximum(variances, allowed))
    # Dates, the last kind, weigh too little to be worth scaling the others down for.
    if np.count_nonzero(variances[:-1]) < 2:
        weights[:-1] = 1
    return [
        Weighted(part, means[id(part)], float(weight))
        for kind, weight in zip(kinds, weights, strict=True)
        for part in kind
    ]


_Weighted = Weighted  # Pickles look for it under this name.
