"""Where rows lie on the map. It depends on the data alone, so only the colours ever change."""

from threading import Thread

import numpy as np

from scal._checks import is_sparse
from scal._types import Floats
from scal.methods.sparse import SparseProjection

MAX_POINTS, DIRECTIONS, PERPLEXITY, ITERATIONS = 1500, 30, 30, 400


class MapLayout:
    """t-SNE of a sample of `X`, found in the background so that no question waits for it."""

    def __init__(self, X: Floats, *, are_pictures: bool) -> None:
        self.sample = np.sort(np.random.default_rng(0).permutation(X.shape[0])[:MAX_POINTS])
        self._X, self._are_pictures = X, are_pictures
        self._points: list[list[float]] | None = None
        self._worker = Thread(target=self._find, daemon=True)

    def points(self) -> list[list[float]] | None:
        """The sample's coordinates in the unit square, or None until they are found."""
        if self._worker.ident is None:
            self._worker.start()
        return self._points

    def _find(self) -> None:
        points: list[list[float]] = []
        try:
            positions = _embedded(self._X[self.sample].astype(np.float64), self._are_pictures)
            points = _to_unit_range(positions).round(3).tolist()
        finally:
            self._points = points


def _embedded(X: Floats, are_pictures: bool) -> Floats:
    from sklearn.manifold import TSNE
    from sklearn.preprocessing import StandardScaler, normalize
    from sklearn.utils.extmath import randomized_svd

    # Keep a picture's overall brightness, or a column's units, from dominating the distances.
    X = normalize(X) if are_pictures or is_sparse(X) else StandardScaler().fit_transform(X)
    X = SparseProjection.fitted(X, DIRECTIONS, seed=0).dense(X)
    left, spread, _ = randomized_svd(X - X.mean(axis=0), min(DIRECTIONS, *X.shape), random_state=0)
    scores: Floats = np.pad(left * spread, ((0, 0), (0, 1)))
    if len(np.unique(X, axis=0)) < 10 or X.shape[1] <= 2:
        return scores[:, :2]
    perplexity = min(PERPLEXITY, len(X) / 4)
    tsne = TSNE(perplexity=perplexity, max_iter=ITERATIONS, angle=0.8, random_state=0)
    return np.asarray(tsne.fit_transform(scores), dtype=np.float64)


def _to_unit_range(positions: Floats) -> Floats:
    extent = np.ptp(positions, axis=0)
    centred = positions - positions.min(axis=0) - extent / 2
    return np.asarray(0.5 + centred / np.where(extent > 0, extent, 1))
