"""A short name for the content that views are made from."""

import hashlib
import json
from collections.abc import Iterable, Iterator, Mapping
from itertools import chain
from typing import Any

import numpy as np

from scal._checks import is_sparse
from scal.io.dataset import Dataset, table_of

_BLOCK_CELLS = 1 << 18


def content_digest(*contents: Iterable[object]) -> str:
    """A hash of sequences of texts, arrays of numbers, and values that JSON can hold."""
    hasher = hashlib.sha256()
    for part in chain(*contents):
        # Each part first states its type and size, so that no two sequences give the same bytes.
        if isinstance(part, np.ndarray):
            hasher.update(f"array {part.dtype.str} {part.shape}\n".encode())
            height = max(1, _BLOCK_CELLS * len(part) // max(part.size, 1))
            for start in range(0, len(part), height):
                hasher.update(part[start : start + height].tobytes())
        elif isinstance(part, str):
            hasher.update(f"text {len(part)}\n{part}".encode(errors="surrogatepass"))
        else:
            hasher.update(f"value {json.dumps(part)}\n".encode())
    return hasher.hexdigest()[:24]


def matrix_content(X: Any) -> list[object]:
    """A dense or sparse matrix, as `content_digest` takes it."""
    if not is_sparse(X):
        values = np.asarray(X)  # The bytes of objects would be their addresses.
        return [values.astype(np.float64) if values.dtype.hasobject else values]
    rows = X.tocsr()
    return [rows.shape, rows.data, rows.indices, rows.indptr]


def table_content(dataset: Dataset, roles: Mapping[str, str]) -> Iterator[object]:
    """The columns that have these `roles`, and all that decides how their cells are read."""
    if not (table := table_of(dataset)):
        return  # There are no views either: `TableFeatures.fit` refuses such a data set.
    yield table.number_format
    for name, role in roles.items():
        column = table.columns[name]
        yield from ([name, role, dataset.missing_codes.get(name, [])], column.text, column.stored)
        if column.text is None and role not in ("number", "vector"):
            yield table[name]  # As categories, 1.5 and 1.50 differ.
