"""Stored guesses, spread to the rows around them by Gaussian-process regression."""

from typing import Any

import numpy as np

from scal._types import Floats, Indices
from scal.guesses.opinions import BLOCK, Opinion, similarity
from scal.methods.footprint import check_table
from scal.methods.protocol import Coordinates, Poolable
from scal.store.guesses import SourceGuesses

MOST_ANCHORS = 2000
"""So many of the guessed rows, at random, are the ones that others learn from."""
NOISE = 0.5
"""The variance of a guess about its surroundings. That of the surroundings is 1."""
FULL_COHERENCE, LEAST_RELIABILITY = 0.15, 0.02
"""Guesses that correlate so well with their neighbours' are fully believed at first."""


class Spread:
    """One source's `Opinions`. A row's own guess is left out of what is around it.

    Attributes
    ----------
    reliability : low where like rows get unrelated guesses, as if they had been shuffled.
    steps : those of the source that it was made from.
    """

    def __init__(self, source: SourceGuesses, method: Poolable, seed: int) -> None:
        self.steps, self._labels = list(source.steps), source.labels.copy()
        self._sureness, self._n_classes = _sureness(source.confidence), len(source.given)
        n_rows = len(self._labels)
        check_table(n_rows, self._n_classes)
        drawn = np.random.default_rng([seed, 4]).permutation(source.rows)[: 2 * MOST_ANCHORS]
        place = method.coordinates(drawn)
        # Copies would vouch for each other.
        distinct = np.sort(np.unique(place.equals, return_index=True)[1])[:MOST_ANCHORS]
        anchors, self._anchors = drawn[distinct], place.at(distinct)

        own = self._own(anchors)
        self._shares = own.mean(axis=0)
        covariance = similarity(self._anchors, self._anchors) + NOISE * np.eye(len(anchors))
        inverse, targets = np.linalg.inv(covariance), own - self._shares
        self._weights = (inverse @ targets).astype(np.float32)
        left_out = targets - self._weights / inverse.diagonal()[:, None]
        self.reliability = float(
            np.clip(_correlation(targets, left_out) / FULL_COHERENCE, LEAST_RELIABILITY, 1)
        )
        self._around = np.empty((n_rows, self._n_classes), np.float32)
        self._around[anchors] = self._shares + left_out
        others = np.setdiff1d(np.arange(n_rows), anchors)
        for start in range(0, len(others), BLOCK):
            rows = others[start : start + BLOCK]
            self._around[rows] = self._regressed(method.coordinates(rows))

    def of_rows(self, rows: Indices) -> Opinion:
        own = self._own(rows)
        return Opinion(own, self._around[rows], own * self._sureness[rows, None])

    def of_new(self, X: Any, place: Coordinates) -> Opinion:
        """A new row has no guess of its own, unless it equals an old one."""
        is_new = place.equals < 0
        own, around, sure = self.of_rows(place.equals)
        own[is_new] = sure[is_new] = 0
        around[is_new] = self._regressed(place.at(is_new))
        return Opinion(own, around, sure)

    def _own(self, rows: Indices) -> Floats:
        return np.asarray(self._labels[rows, None] == np.arange(self._n_classes), np.float32)

    def _regressed(self, place: Coordinates) -> Floats:
        return np.asarray(self._shares + similarity(place, self._anchors) @ self._weights)


def _sureness(confidence: Floats) -> Floats:
    """Each confidence by its rank, from −√3 to √3, since no source's scale can be believed."""
    sureness, is_given = np.zeros(len(confidence), np.float32), ~np.isnan(confidence)
    ordered = np.sort(given := confidence[is_given])
    ranks = (ordered.searchsorted(given) + ordered.searchsorted(given, "right")) / 2
    sureness[is_given] = np.sqrt(12) * (ranks / max(len(given), 1) - 0.5)
    return sureness


def _correlation(first: Floats, second: Floats) -> float:
    lengths = np.linalg.norm(first) * np.linalg.norm(second)
    return float(np.vdot(first, second) / lengths) if lengths > 0 else 0.0
