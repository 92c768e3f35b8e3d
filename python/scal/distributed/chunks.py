"""Runs a function on each chunk of rows, to give a lazy array or one merged result."""

from collections.abc import Callable
from functools import partial, reduce
from typing import Any, NamedTuple, TypeVar

import dask.array as da
import numpy as np
from dask.delayed import delayed

from scal import _checks
from scal._types import Floats, Indices

Result = TypeVar("Result")
FAN_IN = 8


class Chunk(NamedTuple):
    """Some rows of a Dask array, as a worker holds them."""

    values: Floats
    numbers: Indices
    """The rows' numbers in the whole array, in rising order."""
    given: Indices | None = None
    """The starting labels, where they are needed."""

    def places(self, rows: Indices) -> tuple[Indices, Indices]:
        """For those of `rows` in this chunk: their positions in the chunk, and in `rows`."""
        at = np.searchsorted(self.numbers, rows).clip(max=len(self.numbers) - 1)
        here = np.flatnonzero(self.numbers[at] == rows)
        return at[here], here

    def taken(self, places: Indices) -> "Chunk":
        given = None if self.given is None else self.given[places]
        return Chunk(self.values[places], self.numbers[places], given)


class Chunks:
    """A Dask array, checked by `_checks.chunked`, with starting labels if tasks need them."""

    def __init__(self, X: Any, given: Indices | None = None) -> None:
        heights = tuple(filter(None, X.chunks[0]))
        self.shape: tuple[int, int] = X.shape
        self._array = X.rechunk((heights, -1))
        self._firsts = np.cumsum((0, *heights[:-1]))
        self._columns = [_column(self._firsts, 1)]
        if given is not None:
            self._columns.append(_column(given, heights))

    def lazy(self, work: Callable[[Chunk], Any], dtype: type, width: int | None = None) -> Any:
        """The Dask array of `work`, which gives one value for each row, or `width` of them."""
        table = self._map(partial(_as_table, work), (self._array.chunks[0], (width or 1,)), dtype)
        return table if width else table[:, 0]

    def merged(
        self,
        work: Callable[[Chunk], Result],
        merge: Callable[[Result, Result], Result],
        holding: Indices | None = None,
    ) -> Result:
        """The results of `work` on every chunk, or on those `holding` some rows, as one.

        The workers merge them in a fixed tree, so timing cannot change the rounding.
        """
        parts = self._map(partial(_in_cell, work), (1, 1), object).to_delayed().ravel()
        if holding is not None:
            parts = parts[np.unique(np.searchsorted(self._firsts, holding, side="right") - 1)]
        fold = delayed(partial(_fold, merge), name="scal-merge", pure=False)
        while len(parts) > 1:
            parts = [fold(*parts[at : at + FAN_IN]) for at in range(0, len(parts), FAN_IN)]
        result: Result = parts[0].compute().item()
        return result

    def _map(self, work: Callable[[Chunk], Any], chunks: tuple[Any, Any], dtype: type) -> Any:
        # `work` holds the model. As a task of its own, it is not copied for every chunk.
        shared = delayed(work, traverse=False, pure=False)
        meta: Any = np.empty((0, 0), dtype)
        return da.map_blocks(
            _run, self._array, *self._columns, work=shared, chunks=chunks, dtype=dtype, meta=meta
        )


def map_rows(X: Any, work: Callable[[Floats], Any], dtype: type, width: int | None = None) -> Any:
    """Like `Chunks.lazy`, for a function of the values alone."""
    return Chunks(X).lazy(partial(_on_values, work), dtype, width)


def _column(values: Indices, heights: int | tuple[int, ...]) -> Any:
    return da.from_array(values[:, None], chunks=(heights, 1), name=False)


def _run(values: Any, first: Indices, given: Indices | None = None, *, work: Any) -> Any:
    try:
        values = _checks.matrix(values)
    except ValueError as error:
        raise ValueError(f"{error}, counting rows from row {first.item()}") from None
    numbers = first.item() + np.arange(len(values))
    return work(Chunk(values, numbers, None if given is None else given[:, 0]))


def _on_values(work: Callable[[Floats], Any], chunk: Chunk) -> Any:
    return work(chunk.values)


def _as_table(work: Callable[[Chunk], Any], chunk: Chunk) -> Any:
    return work(chunk).reshape(len(chunk.values), -1)


def _in_cell(work: Callable[..., Any], *arguments: Any) -> Any:
    """A result of any type as the one cell of an array, which is what Dask expects of a chunk."""
    cell = np.empty((1, 1), object)
    cell[0, 0] = work(*arguments)
    return cell


def _fold(merge: Callable[[Any, Any], Any], *cells: Any) -> Any:
    return _in_cell(reduce, merge, [cell.item() for cell in cells])
