"""Names for the array types that the package passes around."""

from collections.abc import Callable, Mapping
from io import BytesIO
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.floating[Any]]
Indices: TypeAlias = NDArray[np.int64]
Mask: TypeAlias = NDArray[np.bool_]
Arrays: TypeAlias = dict[str, NDArray[Any]]
Streamed: TypeAlias = Callable[[Callable[[bytes], object]], None]
"""An array of bytes that is too large to copy lightly. It passes them to a `write` in pieces."""
Bundle: TypeAlias = Mapping[str, NDArray[Any] | Streamed]
ClassName: TypeAlias = str | int
Pairs: TypeAlias = list[tuple[int, int]]
"""Answers as methods see them: (row, class number)."""


def gathered(bundle: Bundle) -> Arrays:
    """The bundle with all of its arrays in memory."""

    def whole(part: Streamed) -> NDArray[np.uint8]:
        part((buffer := BytesIO()).write)
        return np.frombuffer(buffer.getvalue(), np.uint8)

    return {name: whole(part) if callable(part) else part for name, part in bundle.items()}


class Details(NamedTuple):
    """What an encoder's inner layers add to its view, with a row for each of the view's.

    Attributes
    ----------
    middle : the mean of a middle layer, which the committee sets beside the view's columns.
    tokens : rows × tokens × width, in which a vector of zeros is padding.
    """

    middle: Floats
    tokens: NDArray[np.int8]


class Views(NamedTuple):
    """Matrices that describe the same rows, by name, the most telling first."""

    matrices: dict[str, Any]
    scaled: frozenset[str] = frozenset()
    """The views whose columns are already on one scale, and must not be standardised."""
    details: Mapping[str, Details] = {}
    """By view, for those that have any."""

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

    def of_rows(self, rows: Indices) -> "Views":
        matrices = {name: matrix[rows] for name, matrix in self.matrices.items()}
        details = {name: Details(m[rows], t[rows]) for name, (m, t) in self.details.items()}
        return Views(matrices, self.scaled, details)
