"""The form of the data that a model was learned from, with none of its rows."""

from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np

from scal.io.dataset import Dataset, table_of
from scal.io.items import Items
from scal.io.kind import has_features_file, kind_of
from scal.io.tables.column import Column
from scal.io.tables.table import Table


@dataclass(frozen=True)
class Outline:
    """All that it takes to read new items as the known ones were read.

    Attributes
    ----------
    headings : a table's columns, each with its heading in the file, if it had one.
    columns, width : those of the matrix of numbers.
    indices : where a libsvm file's numbers for those columns start and stop.
    """

    are_pictures: bool
    has_features_file: bool
    headings: dict[str, str | None]
    roles: dict[str, str]
    missing_codes: dict[str, list[str]]
    decimal: str
    columns: list[str] | None
    width: int
    indices: list[int] | None

    @classmethod
    def of(cls, known: Dataset) -> Self:
        table = table_of(known)
        indices = known.items.indices if known.items else None
        return cls(
            kind_of(known).pictures is not None,
            has_features_file(known),
            {name: column.heading for name, column in table.columns.items()} if table else {},
            known.roles,
            known.missing_codes,
            "," if table and table.has_decimal_commas() else ".",
            known.columns,
            known.width,
            [indices.start, indices.stop] if indices else None,
        )

    def dataset(self, name: str) -> Dataset:
        """A stand-in for the known data, which messages call `name`."""
        columns = {key: Column(heading, "") for key, heading in self.headings.items()}
        items = Items(
            0,
            (Path(name),) * (1 + self.has_features_file),
            Table(columns, (), decimal=self.decimal) if columns else None,
            images=[Path(name)] if self.are_pictures else None,
            indices=range(*self.indices) if self.indices else None,
        )
        return Dataset(
            np.empty((0, self.width)),
            np.zeros(0, dtype=np.int64),
            0,
            columns=self.columns,
            items=items,
            roles=self.roles,
            missing_codes=self.missing_codes,
        )
