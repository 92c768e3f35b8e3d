"""Where rows lie on the map. It depends on the data alone, so only the colours ever change."""

from threading import Lock, Thread

import numpy as np

from scal._checks import is_sparse
from scal._types import Floats, Indices
from scal.methods.sparse import SparseProjection

SAMPLE, DIRECTIONS, PERPLEXITY, ITERATIONS = 1500, 30, 30, 400
NEIGHBOURS, SAME_GROUP, JITTER, BLOCK = 5, 0.05, 0.003, 4096


class MapLayout:
    """The rows' places: t-SNE of a sample of `X`, and each other row beside its nearest there.

    It is found in the background, from the first call on, so that no question waits for it.
    """

    def __init__(self, X: Floats, *, are_pictures: bool) -> None:
        self.sample = np.sort(np.random.default_rng(0).permutation(X.shape[0])[:SAMPLE])
        self._X, self._are_pictures = X, are_pictures
        self._places: Floats | None = None
        self._worker, self._starting = Thread(target=self._find, daemon=True), Lock()

    def places(self) -> Floats | None:
        """Each row's coordinates in the unit square: None until found, and empty if that failed."""
        with self._starting:
            if self._worker.ident is None:
                self._worker.start()
        return self._places

    def points(self) -> list[list[float]] | None:
        """The `places` of the sample."""
        if (places := self.places()) is None:
            return None
        return places[self.sample].round(3).tolist() if len(places) else []

    def _find(self) -> None:
        places = np.zeros((0, 2))
        try:
            places = _to_unit_range(_embedded(self._X, self._are_pictures, self.sample)).clip(0, 1)
        finally:
            self._places = places


def _embedded(X: Floats, are_pictures: bool, sample: Indices | slice = slice(None)) -> Floats:
    from sklearn.manifold import TSNE

    scores = _leading_directions(X, are_pictures, sample)
    chosen = scores[sample]
    if len(np.unique(chosen.round(9), axis=0)) < 10 or X.shape[1] <= 2:
        return scores[:, :2]
    perplexity = min(PERPLEXITY, len(chosen) / 4)
    tsne = TSNE(perplexity=perplexity, max_iter=ITERATIONS, angle=0.8, random_state=0)
    known = _to_unit_range(np.asarray(tsne.fit_transform(chosen), dtype=np.float64))
    places = known if len(chosen) == len(scores) else _beside_nearest(scores, chosen, known)
    places[sample] = known
    return places


def _leading_directions(X: Floats, are_pictures: bool, sample: Indices | slice) -> Floats:
    from sklearn.preprocessing import Normalizer, StandardScaler
    from sklearn.utils.extmath import randomized_svd

    # Keep a picture's overall brightness, or a column's units, from dominating the distances.
    scaler = Normalizer() if are_pictures or is_sparse(X) else StandardScaler()
    scaled = scaler.fit_transform(X[sample].astype(np.float64))
    projection = SparseProjection.fitted(scaled, DIRECTIONS, seed=0)
    dense = projection.dense(scaled)
    centre = dense.mean(axis=0)
    basis = randomized_svd(dense - centre, min(DIRECTIONS, *dense.shape), random_state=0)[2].T
    blocks = (X[at : at + BLOCK].astype(np.float64) for at in range(0, X.shape[0], BLOCK))
    scores = [(projection.dense(scaler.transform(block)) - centre) @ basis for block in blocks]
    return np.pad(np.concatenate(scores), ((0, 0), (0, 1)))


def _beside_nearest(scores: Floats, chosen: Floats, known: Floats) -> Floats:
    from sklearn.neighbors import NearestNeighbors

    search = NearestNeighbors(n_neighbors=NEIGHBOURS, algorithm="brute").fit(chosen)
    distances, nearest = search.kneighbors(scores)
    around = known[nearest]
    # An average over neighbours in two groups would put the row in the gap between them.
    is_near = np.linalg.norm(around - around[:, :1], axis=2) < SAME_GROUP
    weights = is_near * ((distances[:, :1] + 1e-9) / (distances + 1e-9)) ** 4
    places = (around * weights[:, :, None]).sum(axis=1) / weights.sum(axis=1, keepdims=True)
    return np.asarray(places + np.random.default_rng(0).normal(0, JITTER, places.shape))


def _to_unit_range(positions: Floats) -> Floats:
    extent = np.ptp(positions, axis=0)
    centred = positions - positions.min(axis=0) - extent / 2
    return np.asarray(0.5 + centred / np.where(extent > 0, extent, 1))
