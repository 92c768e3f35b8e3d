"""Estimating a row's missing numbers from its other numbers."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from scal._types import Floats

_MOST_COLUMNS = 300  # beyond this, one gap matters too little to be worth a covariance matrix
_RIDGE = 0.1
_SWEEPS = 8


@dataclass(frozen=True)
class Imputation:
    """The conditional mean under one Gaussian.

    A column's mean or median can lie between the clusters, far from the row's own.
    """

    means: Floats
    slopes: Floats | None
    """Row j predicts column j's offset from its mean, given the offsets of the others."""

    @classmethod
    def fit(cls, X: Floats) -> Self:
        is_present = ~np.isnan(X)
        means = np.nansum(X, axis=0) / np.maximum(is_present.sum(axis=0), 1)
        if X.shape[1] > _MOST_COLUMNS:
            return cls(means, None)
        offsets = np.where(is_present, X - means, 0)
        spreads = offsets.std(axis=0)
        spreads[spreads == 0] = 1
        offsets /= spreads
        precision = np.linalg.inv(offsets.T @ offsets / len(X) + _RIDGE * np.eye(X.shape[1]))
        slopes = np.eye(X.shape[1]) - precision / precision.diagonal()[:, None]
        return cls(means, slopes * spreads[:, None] / spreads)

    def fill(self, X: Floats) -> None:
        rows = np.flatnonzero(np.isnan(X).any(axis=1))
        gaps = np.isnan(X[rows])
        offsets = np.where(gaps, 0, X[rows] - self.means)
        if self.slopes is not None:
            places = [(at, np.flatnonzero(gaps[:, at])) for at in np.flatnonzero(gaps.any(axis=0))]
            for at, own in places * _SWEEPS:  # Gauss-Seidel, for all rows at once
                offsets[own, at] = offsets[own] @ self.slopes[at]
        X[rows] = np.where(gaps, offsets + self.means, X[rows])
