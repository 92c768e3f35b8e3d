"""Checks on what callers pass in. Each returns the value in the form used inside."""

import math
import sys
from collections.abc import Collection
from numbers import Integral, Real
from typing import Any

import numpy as np

from scal import _core
from scal._types import ClassName, Floats, Indices

# Squares of values outside this range overflow or vanish.
LARGEST_VALUE, SMALLEST_SCALE = 1e100, 1e-100


def is_sparse(X: Any) -> bool:
    sparse = sys.modules.get("scipy.sparse")
    return sparse is not None and bool(sparse.issparse(X))


def is_dask(X: Any) -> bool:
    # An xarray has the method even when it is in memory.
    return hasattr(type(X), "__dask_graph__") and X.__dask_graph__() is not None


def refuse_dask(X: Any, name: str) -> None:
    """NumPy would compute the whole of it without a word."""
    if is_dask(X):
        raise TypeError(
            f"{name} is a Dask collection, but here it must be in memory: "
            "pass the result of its compute(), if that fits"
        )


def chunked(X: Any) -> Any:
    """A Dask array of rows, not computed. Its values are checked as each chunk is read."""
    if not hasattr(X, "rechunk"):
        raise TypeError(
            "X is a Dask collection but not a Dask array: pass X.to_dask_array(lengths=True) "
            "for a data frame, or X.data for an xarray"
        )
    if any(map(math.isnan, X.shape)):
        raise ValueError("the sizes of X's chunks are unknown: call X.compute_chunk_sizes()")
    _check_form(X, "X")
    return X


def _check_form(array: Any, name: str) -> None:
    if array.ndim != 2:
        raise ValueError(f"{name} must have 2 dimensions (rows and columns), not {array.ndim}")
    if array.size == 0:
        raise ValueError(f"{name} is empty: {array.shape[0]} rows of {array.shape[1]} columns")
    if array.dtype.kind in "cmMV":
        raise TypeError(f"{name} must hold real numbers, not {array.dtype}")


def matrix(X: Any, name: str = "X", *, source: Any = None) -> Floats:
    """`X` as a finite 2-D array of float32 or float64, copied only if it is neither.

    `source` is what the caller passed, if `X` was made from it: it has the column names and mask.
    """
    source = X if source is None else source
    refuse_dask(X, name)
    if is_sparse(X):
        raise TypeError(
            f"{name} is sparse, and this method needs a dense array: pass {name}.toarray()"
        )
    try:
        array = np.asarray(X)
    except ValueError as error:
        raise ValueError(f"the rows of {name} must all have the same length") from error
    _check_form(array, name)
    if array.dtype not in (np.float32, np.float64) or not array.flags.aligned:
        array = _to_floats(array, source, name)
    if isinstance(source, np.ma.MaskedArray):
        array = np.where(np.ma.getmaskarray(source), np.nan, array)
    largest = float(np.maximum(array.max(), -array.min()))
    if not largest <= LARGEST_VALUE:
        row, column = np.argwhere(~(np.abs(array) <= np.float64(LARGEST_VALUE)))[0]
        raise bad_value(name, float(array[row, column]), _place(source, row, column))
    if 0 < largest < SMALLEST_SCALE:
        raise ValueError(
            f"{name} is too small to square (its largest value is {largest:g}): rescale it"
        )
    return array


def dense_or_sparse(X: Any, *, source: Any = None) -> Any:
    """Like `matrix`, but a SciPy sparse matrix stays sparse, as a finite CSR array of floats."""
    if not is_sparse(X):
        return matrix(X, source=source)
    from scipy.sparse import csr_array

    if X.ndim != 2 or 0 in X.shape:
        raise ValueError(f"X must have rows and columns, but its shape is {X.shape}")
    if X.dtype.kind not in "biuf":
        raise TypeError(f"X must hold real numbers, not {X.dtype}")
    rows = csr_array(X, dtype=np.float64, copy=True)
    rows.sum_duplicates()
    for at in np.flatnonzero(~(np.abs(rows.data) <= LARGEST_VALUE))[:1]:
        row = int(np.searchsorted(rows.indptr, at, side="right")) - 1
        raise bad_value("X", float(rows.data[at]), _place(X, row, rows.indices[at]))
    return rows


def undamaged(array: Any) -> Any:
    """For an array from a file: SciPy trusts sparse indices, and crashes on wrong ones."""
    if hasattr(array, "check_format"):
        array.check_format(full_check=True)
    return array


def bad_value(name: str, value: float, place: str) -> ValueError:
    if math.isfinite(value):
        return ValueError(
            f"{name} has {value:g} at {place}, which is too large to square: rescale it"
        )
    return ValueError(f"{name} has {'NaN' if math.isnan(value) else 'infinity'} at {place}")


def _to_floats(array: Any, X: Any, name: str) -> Floats:
    try:
        return np.array(array, dtype=np.float64)
    except (TypeError, ValueError, OverflowError):
        for (row, column), value in np.ndenumerate(array):
            try:
                float(value)
            except (TypeError, ValueError, OverflowError):
                place = _place(X, row, column)
                raise ValueError(
                    f"{name} has {str(value)!r} at {place}, which is not a number"
                ) from None
        raise


def _place(X: Any, row: int, column: int) -> str:
    names = column_names(X)
    return f"row {row}, column {column}" + (f" ({names[column]!r})" if names else "")


def column_names(X: Any) -> list[str] | None:
    """The column names of a data frame, if they are all text."""
    names = list(getattr(X, "columns", ()))
    return names if names and all(isinstance(name, str) for name in names) else None


def whole(value: Any, name: str, least: int, most: int = sys.maxsize) -> int:
    if type(value) is not int and (isinstance(value, bool) or not isinstance(value, Integral)):
        raise TypeError(f"{name} must be a whole number, not {value!r}")
    number = int(value)
    if number < least:
        raise ValueError(f"{name} must be at least {least}, not {number}")
    if number > most:
        raise ValueError(f"{name} must be at most {most}, not {number}")
    return number


def real(value: Any, name: str, least: float = -math.inf) -> float:
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(f"{name} must be a number, not {value!r}")
    number = float(value)
    if not math.isfinite(number):
        raise ValueError(f"{name} must be finite, not {number}")
    if number < least:
        raise ValueError(f"{name} must be at least {least}, not {number}")
    return number


def flag(value: Any, name: str) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be True or False, not {value!r}")
    return bool(value)


def choice(value: Any, name: str, options: Collection[str]) -> str:
    if not isinstance(value, str) or value not in options:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, options))}, not {value!r}")
    return value


def cluster_count(n_clusters: Any, n_rows: int) -> int:
    count = whole(n_clusters, "n_clusters", 1)
    if count > n_rows:
        raise ValueError(f"n_clusters={count} is more than the number of rows (n_samples={n_rows})")
    return count


def seed(random_state: Any) -> int:
    """A seed for the core, from None, a number or a NumPy generator."""
    if random_state is None:
        random_state = np.random.default_rng()
    if isinstance(random_state, np.random.Generator | np.random.RandomState):
        return int.from_bytes(random_state.bytes(4), "little")
    return whole(random_state, "random_state", 0, 2**64 - 1)


def threads(n_jobs: Any) -> int:
    """None and -1 mean every core, -2 all but one, and so on."""
    if n_jobs is None:
        return _core.available_threads()
    count = whole(n_jobs, "n_jobs", -1024, 1024)
    if count == 0:
        raise ValueError("n_jobs must not be 0: use None for every core")
    return count if count > 0 else max(1, _core.available_threads() + 1 + count)


def _items(values: Any) -> list[Any]:
    """One value or many as a list, each keeping its own type."""
    refuse_dask(values, "a list of rows, classes or labels")
    if hasattr(values, "tolist"):
        values = values.tolist()
    if type(values) is list:
        return values
    if isinstance(values, set | frozenset | dict):
        raise TypeError(f"expected one value or a sequence, not a {type(values).__name__}")
    many = hasattr(values, "__iter__") and not isinstance(values, str | bytes)
    return list(values) if many else [values]


def row_numbers(rows: Any, n_rows: int) -> list[int]:
    numbers = []
    for row in _items(rows):
        if type(row) is not int:
            row = whole(row, "a row", -sys.maxsize)
        if not 0 <= row < n_rows:
            raise IndexError(f"row {row} is out of range: rows are numbered 0 to {n_rows - 1}")
        numbers.append(row)
    return numbers


def class_names(classes: Any) -> list[ClassName]:
    return [name if type(name) in (str, int) else _class_name(name) for name in _items(classes)]


def answers(rows: Any, classes: Any, n_rows: int) -> tuple[list[int], list[ClassName]]:
    numbers, names = row_numbers(rows, n_rows), class_names(classes)
    if len(numbers) != len(names):
        raise ValueError(f"got {len(numbers)} rows but {len(names)} classes: give one class a row")
    return numbers, names


def _class_name(value: Any) -> ClassName:
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, str | int):
        return value
    # Whole floats are what a column of class numbers becomes in a table with gaps.
    if isinstance(value, float) and value.is_integer():
        return int(value)
    raise TypeError(f"a class must be a str or an int, not {value!r}")


def numbered(classes: list[ClassName]) -> Indices:
    """Classes as numbers from 0, in order of first appearance."""
    numbers: dict[ClassName, int] = {}
    return np.array([numbers.setdefault(name, len(numbers)) for name in classes], dtype=np.int64)


def known_answers(known: Any, n_rows: int) -> tuple[list[int], list[ClassName]]:
    """The rows and classes of an array with one entry a row; -1, None or NaN is no answer."""
    if known is None:
        return [], []
    values = _items(known)
    if len(values) != n_rows:
        raise ValueError(f"known has {len(values)} entries, but X has {n_rows} rows")
    rows = [row for row, value in enumerate(values) if not _is_blank(value)]
    return rows, class_names([values[row] for row in rows])


def _is_blank(value: Any) -> bool:
    pandas = sys.modules.get("pandas")
    if value is None or (pandas is not None and value is pandas.NA):
        return True
    # NumPy turns -1 into text when it stands among class names.
    return bool(value != value or value in (-1, "-1"))
