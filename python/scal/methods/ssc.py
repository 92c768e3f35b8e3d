"""The settings of Sparse Subspace Clustering, and its graphs to and from SciPy's matrices."""

from collections.abc import Mapping
from typing import Any, NamedTuple, Self

import numpy as np

from scal import _checks, _core
from scal._types import Arrays

MAX_ROWS = 10_000


class Program(NamedTuple):
    """The settings of one SSC program, checked."""

    alpha: float
    affine: bool
    outliers: bool
    mass: float
    max_iter: int
    tol: float

    @classmethod
    def checked(
        cls,
        alpha: Any = 20,
        affine: Any = False,
        outliers: Any = False,
        mass: Any = None,
        max_iter: Any = 200,
        tol: Any = 2e-4,
    ) -> Self:
        affine = _checks.flag(affine, "affine")
        return cls(
            _checks.real(alpha, "alpha"),
            affine,
            _checks.flag(outliers, "outliers"),
            (0.7 if affine else 1.0) if mass is None else _checks.real(mass, "mass"),
            _checks.whole(max_iter, "max_iter", 1),
            _checks.real(tol, "tol", 0),
        )


MOTION = Program.checked(alpha=800, affine=True)
FACES = Program.checked(alpha=20, outliers=True)


def checked_program(options: Any) -> Program:
    if not isinstance(options, Mapping):
        raise TypeError(f"ssc must be a dict, such as {{'alpha': 800}}, not {options!r}")
    for name in options:
        _checks.choice(name, "a key of ssc", Program._fields)
    return Program.checked(**options)


def check_size(n_rows: int) -> None:
    if n_rows > MAX_ROWS:
        raise ValueError(
            f"SSC takes time quadratic in the rows and accepts up to {MAX_ROWS:,}, not {n_rows:,}: "
            "use SubspaceClustering or method='committee', or KSubspaces or init='ksc'"
        )


def entries_of(graph: _core.Graph) -> Arrays:
    return dict(zip(("rows", "columns", "weights"), graph.entries(), strict=True))


def graph_from(entries: Arrays, n_rows: int) -> _core.Graph:
    """The exact inverse of `entries_of`."""
    return _core.Graph(n_rows, entries["rows"], entries["columns"], entries["weights"])


def matrix_of(entries: Arrays, n_rows: int) -> Any:
    from scipy.sparse import csr_array

    edges = (entries["weights"], (entries["rows"], entries["columns"]))
    return csr_array(edges, shape=(n_rows, n_rows))


def graph_of(affinity: Any, n_rows: int) -> _core.Graph:
    """A dense or sparse affinity matrix, made symmetric and scaled to a largest entry of 1."""
    from scipy.sparse import coo_array

    if not _checks.is_sparse(affinity):
        affinity = _checks.matrix(affinity, "affinity")
    if affinity.shape != (n_rows, n_rows):
        raise ValueError(
            f"affinity must have a row and a column for each of the {n_rows} rows of X, "
            f"but its shape is {affinity.shape}"
        )
    if affinity.dtype.kind not in "biuf":
        raise TypeError(f"affinity must hold real numbers, not {affinity.dtype}")
    entries = coo_array(affinity)
    rows, columns = (indices.astype(np.uint32) for indices in entries.coords)
    return _core.Graph(n_rows, rows, columns, entries.data.astype(np.float64))
