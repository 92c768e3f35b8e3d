"""What `scal.read` returns."""

from collections.abc import Callable
from dataclasses import dataclass, field, fields
from functools import cached_property
from pathlib import Path
from typing import Any

from scal._rows import RowMap
from scal._types import Floats, Indices, Mask
from scal.io.guess_columns import GuessColumn
from scal.io.items import Items
from scal.io.tables.table import Table


@dataclass(frozen=True, eq=False, repr=False)
class Dataset:
    """A user's data: the matrix to learn on, and what tells its rows apart.

    Attributes
    ----------
    X : the features, with the column's median in each empty cell. An unreadable image has no row
        here. That of a table is computed on first use, with `missing`.
    rows : for each row of `X`, its number among the `n_rows` of the input.
    n_rows : the rows or images in the input.
    ids : the identifying columns as text, each with `n_rows` cells; "file" for a folder of images.
    columns : the names of the columns of `X`, if it has any.
    missing : which cells of `X` were empty, if any were. A learner estimates them from their rows.
    known : with `known=COLUMN`, that column's `n_rows` cells; None where one is empty.
    images : for a folder of images, the `n_rows` files.
    notes : what a user should be told: the columns used and left out, and what was mended.
    items : the data as it was read, before any of it became features; None if built by hand.
    roles : for each column of a table but those of answers and guesses: "number", "category",
        "choices", "boolean", "date", "text", "image", "vector", or "identifier" if it is no
        feature. `X` has only the numbers.
    missing_codes : by column, the values that mean "not measured", whether given or detected.
    guesses : with `guesses=COLUMN`, by column, each row's `classes` and any `confidence`.

    Examples
    --------
    >>> import numpy as np, scal
    >>> scal.Dataset(np.eye(3), rows=np.arange(3), n_rows=3, ids={"name": ["a", "b", "c"]})
    <Dataset: 3 rows, 3 features, ids ['name']>
    """

    X: Floats
    rows: Indices
    n_rows: int
    ids: dict[str, list[str]] = field(default_factory=dict)
    columns: list[str] | None = None
    missing: Mask | None = None
    known: list[str | None] | None = None
    images: list[Path] | None = None
    notes: list[str] = field(default_factory=list)
    items: Items | None = None
    roles: dict[str, str] = field(default_factory=dict)
    missing_codes: dict[str, list[str]] = field(default_factory=dict)
    guesses: dict[str, GuessColumn] = field(default_factory=dict)

    @property
    def width(self) -> int:
        """The number of columns of `X`, known without computing it."""
        return int(self.X.shape[1]) if "X" in vars(self) else len(self.columns or ())

    @property
    def row_map(self) -> RowMap:
        """The conversion between the rows of the input and those of `X`."""
        return self._row_map

    @cached_property
    def _row_map(self) -> RowMap:
        return RowMap(self.n_rows, self.rows)

    def __getstate__(self) -> dict[str, object]:
        """The fields alone, so that a pickle does not depend on how `X` is computed."""
        return {each.name: getattr(self, each.name) for each in fields(self)}

    def __setstate__(self, state: dict[str, object]) -> None:
        """A pickle from scal 0.1 lacks the later attributes."""
        vars(self).update({"roles": {}, "missing_codes": {}, "guesses": {}} | state)

    def __repr__(self) -> str:
        return f"<Dataset: {self.n_rows} rows, {self.width} features, ids {list(self.ids)}>"


def table_of(dataset: Dataset) -> Table | None:
    """The cells of the items, if they are the rows of a table or are documents."""
    return dataset.items.table if dataset.items else None


def required_table(dataset: Dataset) -> Table:
    if (table := table_of(dataset)) is None:
        raise ValueError("the rows must be a table with named columns, like those learned from")
    return table


class _Deferred:
    """The attribute `X` or `missing` of a data set that has not computed them yet."""

    def __init__(self, name: str) -> None:
        self._name = name

    def __get__(self, dataset: Dataset | None, owner: type) -> Any:
        if dataset is None:
            return None
        state = vars(dataset)
        X, missing = state["_make_matrix"]()
        # These hide the descriptor from now on. If two threads race, both get the first result.
        state.setdefault("missing", missing)
        state.setdefault("X", X)
        return state[self._name]


# Set only now, since the dataclass would take them for default values.
for _name in ("X", "missing"):
    setattr(Dataset, _name, _Deferred(_name))


def with_deferred_matrix(
    dataset: Dataset, make_matrix: Callable[[], tuple[Floats, Mask | None]]
) -> Dataset:
    """A copy that gets `X` and `missing` on first use. Its `columns` must name those of `X`."""
    copy = with_changes(dataset, _make_matrix=make_matrix)
    del vars(copy)["X"], vars(copy)["missing"]
    return copy


def with_changes(dataset: Dataset, **changes: Any) -> Dataset:
    """Like `dataclasses.replace`, which would compute a deferred matrix in order to copy it."""
    copy = object.__new__(Dataset)
    vars(copy).update(vars(dataset) | changes)
    vars(copy).pop("_row_map", None)
    return copy
