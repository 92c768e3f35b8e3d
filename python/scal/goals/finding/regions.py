"""Parts of the data that no answer has touched, where a group unlike the finds may lie."""

import warnings
from math import sqrt
from typing import Any

import numpy as np

from scal._checks import is_sparse
from scal._types import Indices, Mask, Views

MOST_REGIONS, MOST_ROWS, MOST_COLUMNS = 200, 10_000, 64


class Regions:
    """A sample of the rows in k-means clusters, about half as many as the root of the rows."""

    def __init__(self, views: Views, seed: int) -> None:
        from sklearn.cluster import KMeans
        from sklearn.exceptions import ConvergenceWarning
        from threadpoolctl import threadpool_limits

        random, self._matrix = np.random.default_rng([seed, 3]), views.first
        self._rows = np.sort(random.permutation(views.n_rows)[:MOST_ROWS])
        sample = self._matrix[self._rows]
        is_scaled = is_sparse(sample) or next(iter(views.matrices)) in views.scaled
        spread = np.ones(sample.shape[1]) if is_scaled else sample.std(axis=0)
        # A random projection keeps distances well enough to tell groups apart.
        width = sample.shape[1]
        directions = (
            random.normal(size=(width, MOST_COLUMNS)) if width > MOST_COLUMNS else np.eye(width)
        )
        self._projection = directions / np.where(spread > 0, spread, 1)[:, None]
        count = max(min(round(sqrt(views.n_rows) / 2), MOST_REGIONS), 1)
        self._clusters = KMeans(
            count, n_init=1, max_iter=20, random_state=int(random.integers(2**32))
        )
        with (
            threadpool_limits(1),
            warnings.catch_warnings(action="ignore", category=ConvergenceWarning),
        ):
            distances = self._clusters.fit_transform(self._points(self._rows))
        self._of_row = np.full(views.n_rows, -1)
        self._of_row[self._rows] = regions = distances.argmin(axis=1)
        sizes = np.bincount(regions)
        self._rows = self._rows[np.lexsort((distances.min(axis=1), regions, -sizes[regions]))]

    def _points(self, rows: Indices) -> Any:
        return np.asarray(self._matrix[rows] @ self._projection)

    def unvisited(self, answered: Indices, is_open: Mask) -> Indices:
        """The most central open row of each region with no answer, the largest region first."""
        if len(new := answered[self._of_row[answered] < 0]):
            self._of_row[new] = self._clusters.predict(self._points(new))
        rows = self._rows[is_open[self._rows]]
        rows = rows[~np.isin(self._of_row[rows], self._of_row[answered])]
        return rows.compress(np.diff(self._of_row[rows], prepend=-1) != 0)
