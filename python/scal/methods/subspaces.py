"""Fitted subspaces as plain arrays, for measuring new rows."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol, Self, TypeAlias

import numpy as np

from scal import _core
from scal._types import Floats, Indices
from scal.methods.footprint import check_table
from scal.methods.probabilities import from_margins

Parts: TypeAlias = tuple[Floats, Floats, Floats, float]


class Fitted(Protocol):
    """A model with a fitted subspace for each cluster that has rows."""

    def subspaces(self) -> list[Parts | None]: ...


class Subspace(NamedTuple):
    """An affine subspace, with the variance along each direction and the `tail` outside it."""

    origin: Floats
    basis: Floats
    """P × q. A column is zero where the rows had no further direction."""
    variances: Floats
    tail: float

    @classmethod
    def padded(cls, parts: Parts, dim: int) -> Self:
        origin, basis, variances, tail = parts
        missing = (0, dim - len(variances))
        return cls(origin, np.pad(basis, ((0, 0), missing)), np.pad(variances, missing), tail)

    @classmethod
    def principal(cls, X: Floats, dim: int, *, affine: bool) -> Self:
        """The first principal components of `X`, centred only if `affine`."""
        return cls.components(_core.fit_subspace(_core.Rows(X), dim, affine), dim, affine=affine)

    @classmethod
    def components(cls, parts: Parts, dim: int, *, affine: bool) -> Self:
        """The subspace of all rows as axes to project onto."""
        fitted = cls.padded(parts, dim)
        return fitted if affine else fitted._replace(origin=np.zeros_like(fitted.origin))

    def coordinates(self, X: Floats, threads: int) -> Floats:
        return _core.project(_core.Rows(X), (self.origin, self.basis), threads)


def subspaces_of(model: Fitted, dim: int) -> list[Subspace | None]:
    return [parts and Subspace.padded(parts, dim) for parts in model.subspaces()]


def nearest(
    components: Subspace | None, subspaces: Sequence[Subspace | None], threads: int, X: Floats
) -> Indices:
    """The nearest subspace of each row, after projecting onto any `components`."""
    reduced = components.coordinates(X, threads) if components else X
    labels: Indices = residuals(reduced, subspaces, threads).argmin(axis=1)
    return labels


def nearness(
    components: Subspace | None, subspaces: Sequence[Subspace | None], threads: int, X: Floats
) -> Floats:
    """For new rows, the table that `from_margins` gives for fitted ones. It only ranks them."""
    reduced = components.coordinates(X, threads) if components else X
    table = residuals(reduced, subspaces, threads)
    least, second = np.sort(np.column_stack([table, np.full(len(X), np.inf)]), axis=1)[:, :2].T
    ratios = np.divide(least, second, out=np.ones(len(X)), where=second > 0)
    shares: Floats = from_margins(table.argmin(axis=1), 1 - ratios, len(subspaces))
    return shares


def residuals(X: Floats, subspaces: Sequence[Subspace | None], threads: int) -> Floats:
    """N × K squared distances; infinite for an empty cluster."""
    check_table(len(X), len(subspaces), 2)
    flats = [(subspace.origin, subspace.basis) for subspace in subspaces if subspace]
    columns = iter(_core.residuals(_core.Rows(X), flats, threads))
    return np.column_stack(
        [next(columns) if subspace else np.full(len(X), np.inf) for subspace in subspaces]
    )
