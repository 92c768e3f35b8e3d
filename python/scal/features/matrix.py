"""The rows of an array file as features: the same numbers, with the gaps filled."""

import numpy as np

from scal._checks import is_sparse
from scal._text import counted
from scal.features.gaps import fill_gaps
from scal.io.arrays.matrix import ArrayFile
from scal.io.dataset import Dataset


def array_dataset(arrays: ArrayFile) -> Dataset:
    """`X` is the items' own matrix, not a copy, unless that has gaps."""
    X, notes = arrays.matrix, list(arrays.notes)
    missing = None
    if not is_sparse(X) and (gaps := np.isnan(X)).any():
        missing = fill_gaps(X := X.copy())
        notes.append(f"Filled {counted(int(gaps.sum()), 'missing cell')} with the column's median.")
    return Dataset(
        X,
        np.arange(X.shape[0], dtype=np.int64),
        X.shape[0],
        ids=arrays.ids,
        missing=missing,
        known=arrays.known,
        notes=notes,
        items=arrays.items(),
    )
