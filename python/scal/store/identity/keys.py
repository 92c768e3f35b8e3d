"""What a project remembers of the rows: a few hashes of each, and none of its values."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from scal._types import Arrays, Indices, Mask
from scal.store.identity.hashes import Hashes, combined, made_distinct, text_hashes, value_hashes

_HASHES = ("exact", "rounded", "filled", "by_column")


class Values(NamedTuple):
    """Rows of numbers, dense or sparse, and which of their cells are empty."""

    matrix: Any
    missing: Mask | None = None


@dataclass(frozen=True, eq=False)
class RowKeys:
    """The hashes of each row's numbers and texts. An unreadable picture has no row here."""

    exact: Hashes
    """Of each row's numbers, with its empty cells empty."""
    rounded: Hashes
    """The same at the precision of float32."""
    filled: Hashes
    """Of each row's numbers, with whatever stands in its empty cells."""
    by_column: Hashes
    """Of each column's rounded numbers, from top to bottom."""
    columns: list[str] | None
    """The names of the columns of numbers."""
    ids: dict[str, Hashes]
    """Of each cell of the other columns, by column."""
    counters: list[str]
    """Those of the other columns that are running numbers."""
    values: Values | None = None
    """The numbers themselves, while the data is at hand. They are never stored."""

    @classmethod
    def of(cls, values: Values, columns: list[str] | None) -> Self:
        exact, rounded, by_column = value_hashes(*values)
        filled = exact if values.missing is None else value_hashes(values.matrix, None)[0]
        return cls(exact, rounded, filled, by_column, columns, {}, [], values)

    def with_ids(self, ids: Mapping[str, Sequence[str]], rows: Indices) -> Self:
        """`ids` has a cell for each input row, of which these keys describe `rows`."""
        hashes = {name: text_hashes(cells)[rows] for name, cells in ids.items()}
        counters = [name for name, cells in ids.items() if _counts_up(cells)]
        return replace(self, ids=hashes, counters=counters)

    def over_columns(self, places: list[int]) -> Self:
        """The keys that some of the columns of numbers would have by themselves."""
        assert self.values
        matrix, missing = self.values
        values = Values(matrix[:, places], None if missing is None else missing[:, places])
        exact, rounded, by_column = value_hashes(*values)
        columns = self.columns and [self.columns[place] for place in places]
        return replace(
            self, exact=exact, rounded=rounded, by_column=by_column, columns=columns, values=values
        )

    def __len__(self) -> int:
        return len(self.exact)

    @property
    def width(self) -> int:
        return len(self.by_column)

    @cached_property
    def tokens(self) -> Hashes:
        """56 bits that tell each row from every other, even from its exact copies."""
        return made_distinct(combined([self.exact, *self.ids.values()])) >> np.uint64(8)

    def arrays(self) -> Arrays:
        names = json.dumps([self.columns, list(self.ids), self.counters]).encode()
        return (
            {"names": np.frombuffer(names, np.uint8)}
            | {name: getattr(self, name) for name in _HASHES}
            | {f"id{number}": hashes for number, hashes in enumerate(self.ids.values())}
        )

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> Self:
        columns, names, counters = json.loads(arrays["names"].tobytes())
        ids = {name: arrays[f"id{number}"] for number, name in enumerate(names)}
        exact, rounded, filled, by_column = (arrays[name] for name in _HASHES)
        return cls(exact, rounded, filled, by_column, columns, ids, counters)


def _counts_up(cells: Sequence[str]) -> bool:
    try:
        return all(int(cell) == number for number, cell in enumerate(cells, int(cells[0])))
    except ValueError:
        return False
