"""The rows of an array file as features: the same numbers, with the gaps filled."""

import numpy as np

from scal.features.gaps import fill_gaps
from scal.io.arrays.matrix import ArrayFile
from scal.io.dataset import Dataset


def array_dataset(arrays: ArrayFile) -> Dataset:
    """`X` is the items' own matrix, not a copy, unless that has gaps."""
    X, notes = arrays.matrix, list(arrays.notes)
    missing = np.isnan(X)
    if has_gaps := missing.any():
        X = X.copy()
        notes.append(f"{fill_gaps(X, missing)}.")
    return Dataset(
        X,
        np.arange(len(X), dtype=np.int64),
        len(X),
        ids=arrays.ids,
        missing=missing if has_gaps else None,
        known=arrays.known,
        notes=notes,
        items=arrays.items(),
    )
