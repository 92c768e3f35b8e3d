"""Names for the array types that the package passes around."""

from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.floating[Any]]
Indices: TypeAlias = NDArray[np.int64]
Mask: TypeAlias = NDArray[np.bool_]
Arrays: TypeAlias = dict[str, NDArray[Any]]
ClassName: TypeAlias = str | int
Pairs: TypeAlias = list[tuple[int, int]]
"""Answers as methods see them: (row, class number)."""


class Views(NamedTuple):
    """Matrices that describe the same rows, by name, the most telling first."""

    matrices: dict[str, Any]
    scaled: frozenset[str] = frozenset()
    """The views whose columns are already on one scale, and must not be standardised."""

    @classmethod
    def of(cls, X: Any) -> "Views":
        """A bare matrix is the one view that has no name."""
        return X if isinstance(X, Views) else cls({"": X})

    @property
    def first(self) -> Any:
        return next(iter(self.matrices.values()))

    @property
    def n_rows(self) -> int:
        return int(self.first.shape[0])
