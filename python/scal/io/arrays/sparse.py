"""Sparse matrices from files: when they stay sparse, and when they are made dense."""

from typing import Any

import numpy as np

from scal._checks import bad_value, is_sparse
from scal._text import counted
from scal.io.limits import check_memory

_DENSE_COLUMNS, _DENSE_CELLS = 4096, 2**25


def is_worth_keeping_sparse(X: Any) -> bool:
    """Whether a sparse matrix should stay so.

    A small, narrow matrix is made dense, as is one that would take no more memory that way.
    """
    if X.ndim != 2:
        return False
    n_cells = X.shape[0] * X.shape[1]
    return bool((X.shape[1] > _DENSE_COLUMNS or n_cells > _DENSE_CELLS) and 2 * X.nnz < n_cells)


def finite_rows(X: Any, name: str, notes: list[str]) -> Any:
    """`X` with each cell stored once, and 0 for NaN. Refuses infinities."""
    X.sum_duplicates()
    for at in np.flatnonzero(np.isinf(X.data))[:1]:
        row = np.searchsorted(X.indptr, at, side="right") - 1
        raise bad_value(name, np.inf, f"row {row}, column {X.indices[at]}")
    if (gaps := np.isnan(X.data)).any():
        X.data[gaps] = 0
        notes.append(f"Filled {counted(int(gaps.sum()), 'missing cell')} with 0.")
    X.eliminate_zeros()
    return X


def densified(X: Any) -> Any:
    """`X` as a dense array, if that fits in memory."""
    if not is_sparse(X):
        return X
    n_rows, width = X.shape
    check_memory(8 * n_rows * width, f"a dense copy of the {n_rows:,} × {width:,} sparse matrix")
    return X.toarray()
