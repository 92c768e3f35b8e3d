"""The public, read-only view of a model that a caller's strategy gets."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from types import MappingProxyType
from typing import Any, Self, TypeVar

import numpy as np
from numpy.typing import NDArray

from scal import _checks
from scal._types import ClassName, Floats, Indices, Mask
from scal.goals.goal import State
from scal.methods.protocol import SubspaceModel
from scal.methods.settings import strategy_named
from scal.methods.subspaces import Subspace, residuals

_Array = TypeVar("_Array", bound=NDArray[Any])


@dataclass(eq=False, repr=False)
class LearnerState:
    """What a learner knows when it chooses a question, for N rows and K clusters.

    A function given as `strategy` gets one, and returns a score for each row. Each attribute is
    computed when it is first read, which must be during that call. The arrays are read-only.

    Examples
    --------
    >>> import scal
    >>> def least_sure(state: scal.LearnerState):
    ...     return -state.probabilities.max(axis=1)
    >>> X, y = scal.datasets.make_angled_subspaces(n_per_cluster=30, random_state=0)
    >>> learner = scal.ActiveLearner(X, 3, strategy=least_sure, random_state=0)
    >>> print(learner.query()[0] == learner.confidence_.argmin())
    True
    """

    _held: tuple[State, Mask] | None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        """The model moves on, so whatever was not read by now would be of a later state."""
        self._held = None

    def _live(self) -> tuple[State, Mask]:
        if self._held is None:
            raise RuntimeError(
                "the strategy has returned, and the learner may have moved on: read what you want "
                "to keep of the state during the call"
            )
        return self._held

    @property
    def _state(self) -> State:
        return self._live()[0]

    @cached_property
    def is_open(self) -> Mask:
        """Whether each row may be asked: it is neither answered nor skipped."""
        return _read_only(self._live()[1].copy())

    @cached_property
    def answers(self) -> Mapping[int, ClassName]:
        """The class of each answered row, in the order in which they were first answered."""
        return MappingProxyType(dict(self._state.answers.by_row))

    @cached_property
    def labels(self) -> Indices:
        """Each row's cluster, from 0 to K - 1."""
        return _read_only(self._state.method.labels())

    @cached_property
    def cluster_names(self) -> tuple[ClassName | None, ...]:
        """Each cluster's class, or None while it has none."""
        return tuple(self._state.cluster_names())

    @cached_property
    def sizes(self) -> Indices:
        """The number of rows in each cluster."""
        return _read_only(np.bincount(self.labels, minlength=len(self.cluster_names)))

    @cached_property
    def probabilities(self) -> Floats:
        """N × K, with rows that sum to 1. Those of the paper's methods only rank rows."""
        return _read_only(self._state.method.probabilities())

    @cached_property
    def confidence(self) -> Floats:
        """The probability that each label is right. That of the paper's methods only ranks rows."""
        return _read_only(self._state.method.confidence())

    @cached_property
    def X(self) -> Any:
        """The N × P matrix in which the subspaces lie.

        For the paper's methods it is the data after any `n_components`. For the committee it is
        the first view of the items, which may be sparse.
        """
        matrix = self._state.views.first
        if _checks.is_sparse(matrix):
            return matrix.copy()  # SciPy has no read-only matrix.
        if isinstance(method := self._state.method, SubspaceModel):
            matrix = method.projected(matrix)
        return _read_only(np.asarray(matrix).view())

    @cached_property
    def subspaces(self) -> tuple[Subspace | None, ...]:
        """Each cluster's subspace, or None for a cluster with no rows.

        One has an `origin` (P), a `basis` (P × q), the `variances` along it (q), and the `tail`,
        which is the variance outside it. The committee keeps none, so for it they are fitted to
        its clusters in `X`.
        """
        method = self._state.method
        found = method.subspaces() if isinstance(method, SubspaceModel) else self._fitted()
        for subspace in filter(None, found):
            for part in (subspace.origin, subspace.basis, subspace.variances):
                _read_only(part)
        return tuple(found)

    def _fitted(self) -> list[Subspace | None]:
        X = self.X
        if _checks.is_sparse(X) or np.isnan(X).any():
            raise ValueError(
                "the committee has no subspaces or residuals for sparse data, or for data with "
                "missing cells: score the rows by state.probabilities"
            )
        settings = replace(self._state.settings, n_clusters=len(self.sizes))
        dim = min(settings.shape(X.shape)[1], X.shape[1] - 1)
        return [
            Subspace.principal(X[self.labels == cluster], dim, affine=True) if size else None
            for cluster, size in enumerate(self.sizes)
        ]

    @cached_property
    def residuals(self) -> Floats:
        """N × K squared distances from the rows to the `subspaces`; infinite for None."""
        if isinstance(method := self._state.method, SubspaceModel):
            return _read_only(method.residuals())
        subspaces = self.subspaces
        return _read_only(residuals(self.X, subspaces, 1))

    @cached_property
    def rng(self) -> np.random.Generator:
        """Random numbers that depend only on the learner's seed and its number of steps."""
        state = self._state
        stream = np.random.SeedSequence(
            state.settings.random_state, spawn_key=(3, len(state.steps))
        )
        return np.random.default_rng(stream)

    def scores(self, strategy: str) -> Floats:
        """Each row's score by one of the paper's strategies, such as "scal", in its methods."""
        name, method = strategy_named(strategy), self._state.method
        if not isinstance(method, SubspaceModel):
            raise ValueError(
                f"state.scores({strategy!r}) is for the paper's methods: add method='kscc' or "
                "method='spectral', or work from state.residuals"
            )
        return method.scores(name)


def _read_only(array: _Array) -> _Array:
    array.flags.writeable = False
    return array
