"""The one conversion between the rows of the input and the rows of a matrix."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from scal._types import Indices


class RowMap:
    """Which of the input's rows a matrix has, and where.

    A *row* counts the items of the input, and a *position* counts the rows of a matrix. They
    differ when pictures cannot be read, and while only a sample is encoded.

    Examples
    --------
    >>> from scal._rows import RowMap
    >>> readable = RowMap(4, [0, 2, 3])
    >>> readable.positions([3, 0]), readable.rows_at([1]), 1 in readable
    ([2, 0], [2], False)
    >>> readable.spread(["a", "b", "c"], None).tolist()
    ['a', None, 'b', 'c']
    """

    def __init__(self, n_rows: int, rows: ArrayLike | None = None) -> None:
        """`rows` has the row at each position, or is None if the matrix has all of them."""
        self.n_rows = n_rows
        self._rows = None if rows is None else np.asarray(rows, dtype=np.int64)
        if self._rows is not None and np.array_equal(self._rows, np.arange(n_rows)):
            self._rows = None
        self.is_complete = self._rows is None
        if self._rows is not None:
            self._positions = np.full(n_rows, -1)
            self._positions[self._rows] = np.arange(len(self._rows))

    def __len__(self) -> int:
        return self.n_rows if self._rows is None else len(self._rows)

    def __contains__(self, row: int) -> bool:
        return 0 <= row < self.n_rows and (self.is_complete or bool(self._positions[row] >= 0))

    @property
    def rows(self) -> Indices:
        """The row at each position."""
        return np.arange(self.n_rows, dtype=np.int64) if self._rows is None else self._rows

    def rows_at(self, positions: Iterable[int] | Indices) -> list[int]:
        """The rows at these positions. -1, which stands for none, stays -1."""
        numbers = positions.tolist() if isinstance(positions, np.ndarray) else list(positions)
        if self._rows is not None:
            numbers = np.where(np.less(numbers, 0), -1, self._rows[numbers]).tolist()
        return numbers

    def find(self, rows: Iterable[int]) -> list[int]:
        """Where these rows are in the matrix, and -1 for each that it lacks."""
        positions = list(rows)
        return positions if self.is_complete else list(self._positions[positions].tolist())

    def positions(self, rows: Iterable[int]) -> list[int]:
        """Where these rows are in the matrix. Raises ValueError for one that it lacks."""
        positions = self.find(rows := list(rows))
        if -1 in positions:
            row = rows[positions.index(-1)]
            raise ValueError(f"row {row} could not be read, so it has no class")
        return positions

    def gather(self, by_row: NDArray[Any]) -> NDArray[Any]:
        """From a value for each row, those of the matrix's rows."""
        return by_row if self._rows is None else by_row[self._rows]

    def spread(self, by_position: ArrayLike, fill: Any) -> NDArray[Any]:
        """From a value for each position, one for each row. The other rows get `fill`."""
        values = np.asarray(by_position)
        if self._rows is None:
            return values
        kind = object if fill is None else values.dtype
        by_row = np.full((self.n_rows, *values.shape[1:]), fill, kind)
        by_row[self._rows] = values
        return by_row
