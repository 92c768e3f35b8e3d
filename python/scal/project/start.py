"""What a learner remembers of how it was made, so that it can be saved without its data."""

from typing import Any, NamedTuple, Self

import numpy as np

from scal import _checks
from scal.io.dataset import Dataset
from scal.project.identity.keys import RowKeys
from scal.project.options import Recipe


class Start(NamedTuple):
    keys: RowKeys
    recipe: Recipe
    storage: str
    """Equal values can give another model when they are sparse, or of another precision."""
    n_jobs: int | None

    @classmethod
    def of(cls, data: Any, keys: RowKeys, recipe: Recipe, n_jobs: int | None) -> Self:
        return cls(keys, recipe, "sparse" if _checks.is_sparse(data) else data.dtype.name, n_jobs)

    @property
    def threads(self) -> int:
        return _checks.threads(self.n_jobs)


def bare_dataset(data: Any, source: Any) -> Dataset:
    """A checked matrix, with the column names of the data frame that it may have come from."""
    n_rows = data.shape[0]
    return Dataset(data, np.arange(n_rows), n_rows, columns=_checks.column_names(source))
