"""How a cluster's covariance, eigenpairs and tail change when rows leave or join it.

In every function `X` is the cluster (n rows, P columns), `rows` is one row number or several, and
`new` is one row of P values or a matrix of them. A covariance is divided by its number of rows;
with `affine=False` it is taken about the origin. The tail is the sum of its eigenvalues after the
first `subspace_dim`, which is the rows' mean squared distance from their subspace.
"""

from collections import Counter
from typing import Any, NamedTuple

import numpy as np

from scal import _checks, _core
from scal._types import Floats

__all__ = [
    "Perturbed",
    "addition_influence",
    "addition_influence_by_row",
    "after_adding",
    "after_deleting",
    "deletion_influence",
    "deletion_influence_by_row",
]


class Perturbed(NamedTuple):
    """A cluster after rows have left or joined it.

    Attributes
    ----------
    covariance : P × P, exact.
    eigenvalues : P, to first order, in the order of the unperturbed ones from largest to smallest.
    eigenvectors : P × P, to first order, one in each column. They are not rescaled to unit length.

    Eigenvalues within 1e-12 of each other, as a share of the largest, count as repeated. Their
    eigenvectors start from the basis of the eigenspace that diagonalises the change, and are
    corrected only in directions outside it.

    Examples
    --------
    >>> from scal.perturbation import after_adding
    >>> X = [[-2, 0], [2, 0], [0, -1], [0, 1]]
    >>> covariance, eigenvalues, eigenvectors = after_adding(X, [0, 0])
    >>> covariance.diagonal()
    array([1.6, 0.4])
    """

    covariance: Floats
    eigenvalues: Floats
    eigenvectors: Floats


def after_deleting(X: Any, rows: Any, *, affine: bool = True) -> Perturbed:
    """The covariance and first-order eigenpairs of `X` without `rows`.

    References
    ----------
    Critchley, "Influence in principal components analysis", Biometrika 72(3), 1985.
    Peng and Pavlidis, "Subspace Clustering with Active Learning", 2019.

    Examples
    --------
    >>> from scal.perturbation import after_deleting
    >>> X = [[-2, 0], [2, 0], [0, -1], [0, 1]]
    >>> after_deleting(X, [2, 3]).covariance.diagonal()
    array([4., 0.])
    """
    X = _checks.matrix(X)
    return Perturbed(*_move(X, X[_distinct(rows, X)], affine, adding=False).perturbed())


def after_adding(X: Any, new: Any, *, affine: bool = True) -> Perturbed:
    """The covariance and first-order eigenpairs of `X` together with `new`.

    References
    ----------
    Critchley, "Influence in principal components analysis", Biometrika 72(3), 1985.
    Peng and Pavlidis, "Subspace Clustering with Active Learning", 2019.

    Examples
    --------
    >>> from scal.perturbation import after_adding
    >>> X = [[-2, 0], [2, 0], [0, -1], [0, 1]]
    >>> after = after_adding(X, [2, 0])
    >>> after.eigenvalues  # to first order
    array([2.4, 0.4])
    >>> after.covariance.diagonal()  # exact
    array([2.24, 0.4 ])
    """
    return Perturbed(*_move(_checks.matrix(X), _new_rows(new), affine, adding=True).perturbed())


def deletion_influence(
    X: Any, rows: Any, subspace_dim: int, *, exact: bool = False, affine: bool = True
) -> float:
    """U1: the fall in the tail when `rows` leave together; to first order, or `exact` by refit.

    References
    ----------
    Peng and Pavlidis, "Subspace Clustering with Active Learning", 2019.

    Examples
    --------
    Without its last two rows, this cluster lies on a line.

    >>> from scal.perturbation import deletion_influence
    >>> X = [[-2, 0], [2, 0], [0, -1], [0, 1]]
    >>> round(deletion_influence(X, [2, 3], subspace_dim=1, exact=True), 3)
    0.5
    """
    X = _checks.matrix(X)
    rows, dim = _distinct(rows, X), _dim(subspace_dim, X)
    move = _move(X, X[rows], affine, adding=False)
    if _checks.flag(exact, "exact"):
        return _tail(X, dim, affine) - _tail(np.delete(X, rows, axis=0), dim, affine)
    return move.influence(dim)


def addition_influence(
    X: Any, new: Any, subspace_dim: int, *, exact: bool = False, affine: bool = True
) -> float:
    """U2: the rise in the tail when all of `new` joins; to first order, or `exact` by refit.

    References
    ----------
    Peng and Pavlidis, "Subspace Clustering with Active Learning", 2019.

    Examples
    --------
    A row on the cluster's line lowers the tail from 0.5 to 0.4.

    >>> from scal.perturbation import addition_influence
    >>> X = [[-2, 0], [2, 0], [0, -1], [0, 1]]
    >>> round(addition_influence(X, [5, 0], subspace_dim=1, exact=True), 3)
    -0.1
    """
    X, new = _checks.matrix(X), _new_rows(new)
    move, dim = _move(X, new, affine, adding=True), _dim(subspace_dim, X)
    if _checks.flag(exact, "exact"):
        return _tail(np.vstack([X, new]), dim, affine) - _tail(X, dim, affine)
    return move.influence(dim)


def deletion_influence_by_row(
    X: Any, subspace_dim: int, *, exact: bool = False, affine: bool = True
) -> Floats:
    """U1 of each row of `X`, were it alone to leave. Even the `exact` values need no refit.

    References
    ----------
    Peng and Pavlidis, "Subspace Clustering with Active Learning", 2019.

    Examples
    --------
    >>> from scal.perturbation import deletion_influence_by_row
    >>> X = [[-2, 0], [2, 0], [0, -1], [0, 1]]
    >>> deletion_influence_by_row(X, subspace_dim=1, exact=True).round(2)
    array([-0.17, -0.17,  0.28,  0.28])
    """
    X = _checks.matrix(X)
    move = _move(X, X, affine, adding=False)
    return move.influence_by_row(_dim(subspace_dim, X), _checks.flag(exact, "exact"))


def addition_influence_by_row(
    X: Any, new: Any, subspace_dim: int, *, exact: bool = False, affine: bool = True
) -> Floats:
    """U2 of each row of `new`, were it alone to join. Even the `exact` values need no refit.

    References
    ----------
    Peng and Pavlidis, "Subspace Clustering with Active Learning", 2019.

    Examples
    --------
    >>> from scal.perturbation import addition_influence_by_row
    >>> X = [[-2, 0], [2, 0], [0, -1], [0, 1]]
    >>> addition_influence_by_row(X, [[5, 0], [0, 2]], subspace_dim=1, exact=True).round(2)
    array([-0.1 ,  0.54])
    """
    X = _checks.matrix(X)
    move = _move(X, _new_rows(new), affine, adding=True)
    return move.influence_by_row(_dim(subspace_dim, X), _checks.flag(exact, "exact"))


def _move(X: Floats, moved: Floats, affine: bool, *, adding: bool) -> _core.Move:
    if moved.shape[1] != X.shape[1]:
        raise ValueError(f"new has {moved.shape[1]} columns, but X has {X.shape[1]}")
    return _core.Move(_core.Rows(X), _core.Rows(moved), adding, _checks.flag(affine, "affine"))


def _distinct(rows: Any, X: Floats) -> list[int]:
    numbers = _checks.row_numbers(rows, len(X))
    if not numbers:
        raise ValueError("rows is empty: give at least one row to delete")
    row, times = Counter(numbers).most_common(1)[0]
    if times > 1:
        raise ValueError(f"row {row} is given {times} times, but can be deleted only once")
    if len(numbers) == len(X):
        raise ValueError("rows has every row of X: at least one must stay")
    return numbers


def _new_rows(new: Any) -> Floats:
    if isinstance(new, list | tuple):
        return _checks.matrix([new] if all(map(np.isscalar, new)) else new, "new")
    one_row = getattr(new, "ndim", None) == 1 and not _checks.is_sparse(new)
    return _checks.matrix(np.atleast_2d(new) if one_row else new, "new")


def _dim(subspace_dim: int, X: Floats) -> int:
    return _checks.whole(subspace_dim, "subspace_dim", 0, X.shape[1] - 1)


def _tail(X: Floats, dim: int, affine: bool) -> float:
    *_, tail = _core.fit_subspace(_core.Rows(X), dim, bool(affine))
    return tail
