"""A sample of the rows with their neighbours, in which groups and classes are compared."""

from collections.abc import Callable

import numpy as np

from scal import _core
from scal._types import Floats, Indices

SAMPLE, COMPONENTS, NEIGHBOURS = 3000, 64, 6
_ITERATIONS, _STARTS, _BLOCK = 15, 4, 4096


class Landscape:
    """The shape of the data, by position. It depends on no answer, and its cost on no row count.

    Attributes
    ----------
    sample : the positions of the sampled rows. The other attributes have a line for each.
    points : their leading principal components.
    neighbours : the places of each one's nearest in the sample, itself first.
    smoothed : each point averaged over its neighbours' neighbours.
    """

    def __init__(self, coordinates: Callable[[Indices], Floats], n_rows: int, seed: int) -> None:
        self._coordinates, self._seed, self.n_rows = coordinates, seed, n_rows
        self.sample = np.random.default_rng([seed, 9]).permutation(n_rows)[:SAMPLE]
        self._centre, self._basis = _principal(np.asarray(coordinates(self.sample), np.float64))
        self.points = self.placed(self.sample)
        self.neighbours = np.arange(len(self.sample))[:, None]
        if len(self.sample) > 1:
            count = min(NEIGHBOURS, len(self.sample) // 10)
            nearest = _core.nearest_neighbours(self.points, 1)[:, :count]
            self.neighbours = np.hstack([self.neighbours, nearest])
        self.smoothed = self.points[self.neighbours].mean(axis=1)[self.neighbours].mean(axis=1)

    def placed(self, positions: Indices) -> Floats:
        """The points of any rows."""
        blocks = np.array_split(positions, len(positions) // _BLOCK + 1)
        points = [(self._coordinates(block) - self._centre) @ self._basis for block in blocks]
        return np.concatenate(points).astype(np.float32)

    def parts(self, places: Indices, count: int) -> list[Indices]:
        """These places of the sample in up to `count` groups, largest first, by k-means."""
        points, random = self.smoothed[places], np.random.default_rng(self._seed)
        tries = (_k_means(points, min(count, len(places)), random) for _ in range(_STARTS))
        _, labels = min(tries, key=lambda pair: pair[0])
        return sorted((places[labels == each] for each in np.unique(labels)), key=len, reverse=True)


def squared_distances(points: Floats, centres: Floats) -> Floats:
    lengths = np.square(points).sum(axis=1)[:, None] + np.square(centres).sum(axis=1)
    return np.asarray(np.maximum(lengths - 2 * points @ centres.T, 0))


def _principal(rows: Floats) -> tuple[Floats, Floats]:
    """The centre, and a basis in which the total variance is 1."""
    centred = rows - (centre := rows.mean(axis=0))
    is_wide = rows.shape[1] > len(rows)
    values, vectors = np.linalg.eigh(centred @ centred.T if is_wide else centred.T @ centred)
    values, vectors = values[-COMPONENTS:].clip(1e-12), vectors[:, -COMPONENTS:]
    basis = centred.T @ vectors / np.sqrt(values) if is_wide else vectors
    return centre, basis / np.sqrt(values.sum() / len(rows))


def _k_means(points: Floats, count: int, random: np.random.Generator) -> tuple[float, Indices]:
    """From a k-means++ start. Importing scikit-learn's would take longer than all of the work."""
    centres = points[[random.integers(len(points))]]
    while len(centres) < count:
        gaps = squared_distances(points, centres).min(axis=1).astype(np.float64) + 1e-12
        centres = np.vstack([centres, points[random.choice(len(points), p=gaps / gaps.sum())]])
    for _ in range(_ITERATIONS):
        labels = (distances := squared_distances(points, centres)).argmin(axis=1)
        means = np.array([points[labels == each].mean(axis=0) for each in np.unique(labels)])
        if np.array_equal(means, centres):
            break
        centres = means
    return float(distances.min(axis=1).sum()), labels
