"""The rows nearest to a given one, in one view."""

from typing import Any

import numpy as np

from scal._checks import is_sparse
from scal._types import Floats, Indices

_SKETCH_COLUMNS, _CANDIDATES = 48, 2000
_MOST_CELLS_TO_SCAN = 8_000_000
_SAMPLE, _BLOCK = 2000, 16_384
_MIXED_UNITS = 5


class NearestRows:
    """An index of one view's rows: by angle if they have unit length, and else by distance.

    Large data is scanned in its leading directions, and only the best candidates in full.
    """

    def __init__(self, X: Any, *, may_standardise: bool) -> None:
        self._X = X.tocsr() if is_sparse(X) else X
        self._sketch: Floats | None = None
        if is_sparse(X):
            self._lengths = np.sqrt(np.asarray(self._X.multiply(self._X).sum(axis=1)).ravel())
            return
        sample = np.asarray(X[:: -(-len(X) // _SAMPLE)], dtype=np.float64)
        lengths = np.linalg.norm(sample, axis=1)
        self._by_angle = bool(np.all((abs(lengths - 1) < 1e-3) | (lengths == 0)))
        self._centre = np.zeros(X.shape[1]) if self._by_angle else np.median(sample, axis=0)
        self._scales = column_scales(sample, may_standardise and not self._by_angle)
        self._basis = None
        if X.size > _MOST_CELLS_TO_SCAN and X.shape[1] > _SKETCH_COLUMNS:
            from sklearn.utils.extmath import randomized_svd

            self._basis = randomized_svd(self._scaled(sample), _SKETCH_COLUMNS, random_state=0)[2].T
        blocks = (self._sketched(X[at : at + _BLOCK]) for at in range(0, len(X), _BLOCK))
        self._sketch = np.concatenate(list(blocks))
        self._half_norms = np.einsum("ij,ij->i", self._sketch, self._sketch) / 2

    def to_row(self, row: int, count: int) -> Indices:
        """The rows nearest to this one, nearest first, and without the row itself."""
        if is_sparse(self._X):
            rows = self._to_sparse_row(row, count + 1)
        else:
            rows = self.to_vector(self._X[row], count + 1)
        return np.asarray(rows[rows != row][:count])

    def to_vector(self, vector: Floats, count: int) -> Indices:
        assert self._sketch is not None
        closeness = self._sketch @ self._sketched(vector)
        if not self._by_angle:
            closeness -= self._half_norms
        rows = np.sort(_highest(closeness, max(_CANDIDATES, 2 * count)))
        candidates, query = self._scaled(self._X[rows]), self._scaled(vector)
        closeness = (
            candidates @ query if self._by_angle else -np.square(candidates - query).sum(axis=1)
        )
        return rows[_highest(closeness, count)]

    def _to_sparse_row(self, row: int, count: int) -> Indices:
        """The nearest rows by angle.

        Sparse rows are mostly counts, whose angles matter more than their lengths.
        """
        products = (self._X @ self._X[[row]].T).toarray().ravel()
        return _highest(products / np.maximum(self._lengths, 1e-300), count)

    def _scaled(self, rows: Floats) -> Floats:
        scaled: Floats = (rows - self._centre) * self._scales
        return scaled

    def _sketched(self, rows: Floats) -> Floats:
        scaled = self._scaled(rows)
        projected = scaled if self._basis is None else scaled @ self._basis
        return projected.clip(-1e15, 1e15).astype(np.float32)


def column_scales(sample: Floats, may_standardise: bool) -> Floats:
    """A factor for each column: one for all, unless their spreads show different units."""
    spreads = sample.std(axis=0)
    typical = np.median(spreads[spreads > 0]) if spreads.any() else 1.0
    is_mixed = may_standardise and spreads.max() > _MIXED_UNITS * typical
    return np.asarray(1 / np.where(is_mixed & (spreads > 0), spreads, typical))


def _highest(values: Floats, count: int) -> Indices:
    """The places of the `count` highest values, highest first."""
    places = np.arange(len(values))
    if count < len(values):
        places = np.sort(np.argpartition(-values, count)[:count])
    return places[np.argsort(-values[places], kind="stable")]
