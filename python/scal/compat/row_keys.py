"""The row keys that formats 1 to 3 of the project file, and their pickles, hold."""

import json
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

ITEMS, TEXTS, MATRIX = BUNDLES = ("rows", "texts", "matrix")
"""In the order of the fingerprint. Format 1 has only the first, which there describes `X`."""
THUMBNAILS = "thumbnails"
"""The `rows` of a few pictures, and the brightness of each on an 8 by 8 grid in `pixels`."""


class RowKeys(NamedTuple):
    """One bundle: a joint hash of each row's numbers, and a hash of each of its other cells.

    Attributes
    ----------
    exact : of each row's numbers, with its empty cells empty. A file's numbers are its digest.
    rounded : the same at the precision of float32.
    filled : of each row's numbers, with whatever stood in its empty cells.
    by_column : of each column's rounded numbers, from top to bottom.
    columns : the names of the columns of numbers.
    ids : of each cell of the other columns as it was spelled, by column.
    counters : those of the other columns that were running numbers.
    """

    exact: NDArray[np.uint64]
    rounded: NDArray[np.uint64]
    filled: NDArray[np.uint64]
    by_column: NDArray[np.uint64]
    columns: list[str] | None
    ids: dict[str, NDArray[np.uint64]]
    counters: list[str]

    @classmethod
    def from_arrays(cls, arrays: dict[str, NDArray[Any]]) -> "RowKeys":
        columns, names, counters = json.loads(arrays["names"].tobytes())
        ids = {name: arrays[f"id{number}"] for number, name in enumerate(names)}
        exact, rounded, filled, by_column = (arrays[name] for name in cls._fields[:4])
        return cls(exact, rounded, filled, by_column, columns, ids, counters)

    @property
    def is_of_files(self) -> bool:
        """Whether the numbers are the digests of pictures or documents."""
        return list(self.ids) == ["file"] and self.columns is None and len(self.by_column) == 4
