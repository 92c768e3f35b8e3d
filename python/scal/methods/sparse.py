"""Sparse rows as a few dense columns, without ever making the whole matrix dense."""

from typing import Any, NamedTuple, Self

import numpy as np

from scal import _checks
from scal._types import Arrays, Floats, Indices


class SparseProjection(NamedTuple):
    """A truncated SVD, which turns wide sparse rows into a few dense columns."""

    basis: Floats | None
    """The leading right singular vectors; None for dense data, or sparse data already narrow."""
    columns: Indices | None = None
    """The columns that `basis` has rows for, which are those in use; None for all."""

    @classmethod
    def fitted(cls, X: Any, directions: int, seed: int) -> Self:
        if not _checks.is_sparse(X) or X.shape[1] <= directions:
            return cls(None)
        from sklearn.utils.extmath import randomized_svd

        columns = np.union1d(X.indices, [0]).astype(np.int64)  # never empty
        count = min(directions, X.shape[0], len(columns))
        basis = randomized_svd(X[:, columns], count, n_iter=3, random_state=seed % 2**32)[2].T
        return cls(basis, columns)

    def dense(self, X: Any) -> Floats:
        if self.basis is not None:
            return np.asarray((X if self.columns is None else X[:, self.columns]) @ self.basis)
        dense: Floats = X.toarray() if _checks.is_sparse(X) else X
        return dense

    def by_column(self, shares: list[float]) -> dict[int, float]:
        """Passes the dense columns' shares to the columns in use, by their squared loadings."""
        if self.basis is None:
            return dict(enumerate(shares))
        spread = (np.square(self.basis, dtype=np.float64) @ shares).tolist()
        columns = range(len(spread)) if self.columns is None else self.columns.tolist()
        return dict(zip(columns, spread, strict=True))


def as_arrays(projections: dict[str, SparseProjection]) -> Arrays:
    """The projections of named views, in a form to save."""
    return {
        f"{part}:{view}": array
        for view, projection in projections.items()
        for part, array in projection._asdict().items()
        if array is not None
    }


def from_arrays(arrays: Arrays) -> dict[str, SparseProjection]:
    views = [key.removeprefix("basis:") for key in arrays if key.startswith("basis:")]
    return {v: SparseProjection(arrays[f"basis:{v}"], arrays.get(f"columns:{v}")) for v in views}
