"""How the tables in earlier releases' pickles fill the gaps of new rows."""

from dataclasses import dataclass

import numpy as np

from scal._types import Floats

_SWEEPS = 8


@dataclass(frozen=True)
class Imputation:
    """The conditional mean under one Gaussian."""

    means: Floats
    slopes: Floats | None
    """Row j predicts column j's offset from its mean, given the offsets of the others."""

    @property
    def centres(self) -> Floats:
        return self.means

    def fill(self, X: Floats) -> None:
        rows = np.flatnonzero(np.isnan(X).any(axis=1))
        gaps = np.isnan(X[rows])
        offsets = np.where(gaps, 0, X[rows] - self.means)
        if self.slopes is not None:
            places = [(at, np.flatnonzero(gaps[:, at])) for at in np.flatnonzero(gaps.any(axis=0))]
            for at, lacking in places * _SWEEPS:  # Gauss-Seidel, for all rows at once
                offsets[lacking, at] = offsets[lacking] @ self.slopes[at]
        X[rows] = np.where(gaps, offsets + self.means, X[rows])
