"""What `scal.read` returns."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from scal._types import Floats, Indices, Mask
from scal.io.items import Items


@dataclass(frozen=True, eq=False, repr=False)
class Dataset:
    """A user's data: the matrix to learn on, and what tells its rows apart.

    Attributes
    ----------
    X : the features, with empty cells filled in. An unreadable image has no row here.
    rows : for each row of `X`, its number among the `n_rows` of the input.
    n_rows : the rows or images in the input.
    ids : the identifying columns as text, each with `n_rows` cells; "file" for a folder of images.
    columns : the names of the columns of `X`, if it has any.
    missing : which cells of `X` were filled in, if any were.
    known : with `known=COLUMN`, that column's `n_rows` cells; None where one is empty.
    images : for a folder of images, the `n_rows` files.
    notes : what a user should be told: the columns used and left out, and what was mended.
    items : the data as it was read, before any of it became features; None if built by hand.
    roles : for each column of a table but the known one: "number", "category", "boolean", "date",
        "text", "image", "vector", or "identifier" if it is no feature. `X` has only the numbers.
    missing_codes : by column, the values that mean "not measured", whether given or detected.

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

    def __setstate__(self, state: dict[str, object]) -> None:
        """A pickle from scal 0.1 lacks the later attributes."""
        vars(self).update({"roles": {}, "missing_codes": {}} | state)

    def __repr__(self) -> str:
        return f"<Dataset: {self.n_rows} rows, {self.X.shape[1]} features, ids {list(self.ids)}>"


def by_input_row(dataset: Dataset, values: Any) -> list[Any]:
    """From a value for each row of `X`, one for each input row. An unreadable image gets None."""
    spread = np.full(dataset.n_rows, None)
    spread[dataset.rows] = values
    return list(spread)
