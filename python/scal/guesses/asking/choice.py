"""The rows whose guesses are most worth paying for."""

import numpy as np

from scal._types import Floats, Indices, Mask
from scal.guesses.opinions import BLOCK, similarity
from scal.methods.protocol import Poolable

ANSWERED_SHARE = 0.1
"""So much of the budget goes to answered rows, which show at once how right the source is."""
MOST_HERDED, CANDIDATES = 1000, 4000
"""So many rows are chosen with care, of so many. Any more are drawn by their weights."""


class Chooser:
    """The chooser of rows, given the `answered` ones and each row's doubt.

    Attributes
    ----------
    equals : for each row, the first one that equals it.
    """

    def __init__(self, method: Poolable, answered: Indices, doubts: Floats, seed: int) -> None:
        self.method, self._answered, self._seed = method, answered, seed
        self._weights = doubts + doubts.mean() + 1e-9
        rows = np.arange(len(doubts))
        blocks = np.array_split(rows, len(rows) // BLOCK + 1)
        self.equals = np.concatenate([method.coordinates(block).equals for block in blocks])
        # One row stands for its copies: an answered one, if there is any.
        standing_for = rows.copy()
        standing_for[self.equals[answered]] = answered
        self._is_distinct = standing_for[self.equals] == rows

    def rows(self, count: int, is_free: Mask) -> Indices:
        """Up to `count` of the free rows, in random order, so that any first part is a fair share.

        A guess serves its own row, and the rows around it. So they cover the data evenly, but lie
        closer together where the labels are in doubt.
        """
        is_free = is_free & self._is_distinct
        random = np.random.default_rng([self._seed, 6, int(is_free.sum())])
        answered = self._answered[is_free[self._answered]]
        rows = np.setdiff1d(np.flatnonzero(is_free), answered)
        n_tested = min(len(answered), max(int(ANSWERED_SHARE * count), count - len(rows)))
        if (count := count - n_tested) < len(rows):
            herd = self._herded(random.permutation(rows)[:CANDIDATES], min(count, MOST_HERDED))
            rest = np.setdiff1d(rows, herd)
            chances = self._weights[rest] / self._weights[rest].sum()
            rows = np.append(herd, random.choice(rest, count - len(herd), False, chances))
        return random.permutation(np.append(rows, answered[len(answered) - n_tested :]))

    def _herded(self, rows: Indices, count: int) -> Indices:
        """Kernel herding (Chen, Welling and Smola, 2010): each next row is from the part of the
        data that those before it represent least. k-means would favour outliers."""
        place, weights = self.method.coordinates(rows), self._weights[rows]
        kernel = similarity(place, place) ** 2
        wanted, covered = kernel @ (weights / weights.sum()), np.zeros(len(rows))
        chosen: list[int] = []
        for turn in range(1, count + 1):
            # Rounded, as BLAS adds in another order on each count of threads.
            chosen.append(int((wanted - covered / turn).round(6).argmax()))
            covered += kernel[chosen[-1]]
            wanted[chosen[-1]] = -np.inf
        return rows[chosen]
