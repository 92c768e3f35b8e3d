"""What a learner in memory was made from, which it needs in order to be saved."""

from typing import Any, NamedTuple, Self

import numpy as np

from scal import _checks
from scal.io.arrays.sparse import densified
from scal.io.dataset import Dataset
from scal.methods import Settings
from scal.project.digests import matrix_digest
from scal.project.identity.rows import Identity


class Origin(NamedTuple):
    settings: Settings
    n_jobs: int | None
    shape: tuple[int, int]
    identity: Identity | None = None
    """None for a Dask array."""
    X: Any = None
    """The caller's own matrix and not a copy, so it may no longer match `digest`."""
    digest: str = ""

    @classmethod
    def of(cls, X: Any, source: Any, settings: Settings, n_jobs: int | None) -> Self:
        """`X` is the checked matrix that was made of the caller's `source`."""
        return cls(settings, n_jobs, X.shape, identity_of(X, source), X, matrix_digest(X))

    @property
    def is_on_dask(self) -> bool:
        return self.identity is None

    def check_is_in_memory(self) -> Identity:
        if self.identity is None:
            raise TypeError(
                "a learner on a Dask array cannot be saved, copied or pickled: keep its answers_, "
                "and teach them to a new one"
            )
        return self.identity

    def check_columns(self, width: int, source: Any) -> None:
        """Refuses new rows whose columns are not those that the learner was given."""
        if width != self.shape[1]:
            raise ValueError(f"X has {width} columns, but the learner was given {self.shape[1]}")
        own = self.identity.keys[-1].columns if self.identity else None
        new = source.columns if isinstance(source, Dataset) else _checks.column_names(source)
        if own and new and new != own:
            raise ValueError(
                "X must have the same columns, in the same order, as the learner was given"
            )


def matrix_for(source: Any, method: str) -> Any:
    """The matrix of `source`. A Dataset's is made dense for the paper's methods."""
    if not isinstance(source, Dataset):
        return source
    return source.X if method == "committee" else densified(source.X)


def identity_of(X: Any, source: Any) -> Identity:
    """That of a Dataset, or else of the matrix with any column names of a data frame."""
    if isinstance(source, Dataset):
        return Identity.of(source)
    n_rows = X.shape[0]
    return Identity.of(Dataset(X, np.arange(n_rows), n_rows, columns=_checks.column_names(source)))
