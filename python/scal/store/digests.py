"""Short names for content. Project files hold `digest`s, so that function must never change."""

import json
from hashlib import blake2b, sha256
from typing import Any

import numpy as np

from scal import _checks
from scal._types import Arrays, Views

BLOCK_CELLS = 1 << 18


def digest(arrays: Arrays, *facts: Any) -> str:
    """A name for these arrays, and for facts that JSON can hold."""
    shapes = {name: array.shape for name, array in arrays.items()}
    hasher = blake2b(json.dumps([shapes, facts]).encode(), digest_size=12)
    for array in arrays.values():
        hasher.update(array.tobytes())
    return hasher.hexdigest()


def views_digest(views: Views) -> str:
    matrices = {name: _matrix_digest(matrix) for name, matrix in views.matrices.items()}
    details = {name: _matrix_digest(each.middle) for name, each in views.details.items()}
    return digest({}, matrices, sorted(views.scaled), *details.items())


def _matrix_digest(X: Any) -> str:
    """Equal values at another precision, or sparse, can give another model."""
    if _checks.is_sparse(X):
        return digest({"values": X.data, "columns": X.indices, "starts": X.indptr}, X.shape)
    hasher = sha256(f"{X.shape} {X.dtype}".encode())
    height = max(1, BLOCK_CELLS // X.shape[1])
    for start in range(0, len(X), height):
        hasher.update(np.ascontiguousarray(X[start : start + height]).data)
    return hasher.hexdigest()[:24]
