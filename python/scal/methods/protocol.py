"""What a learner needs of a method."""

from collections.abc import Callable
from typing import Any, NamedTuple, Protocol, Self, TypeAlias, runtime_checkable

from scal._types import Arrays, Bundle, Floats, Indices, Mask, Pairs
from scal.methods.settings import Settings
from scal.methods.subspaces import Subspace

Predictor: TypeAlias = Callable[[Floats], Indices]


class Estimate(NamedTuple):
    """A method's opinion of its labels, and its record. `goals/error_range.py` judges them."""

    error: float
    """The share of the unanswered rows whose labels are wrong, by their probabilities."""
    confusion: Floats
    """The expected share of them with each label (down) and true class (across), by number."""
    hits: list[int]
    """The answered rows whose classes were forecast before they were learned."""
    is_learning: bool
    """False once the answers show that the features do not predict the classes."""
    unnamed: float
    """The share of the rows whose cluster has no class."""
    guessed: float = 0.0
    """The share of the unanswered rows whose label is a guessed class that no answer has."""


class Coordinates(NamedTuple):
    """Some rows as a method sees them.

    Attributes
    ----------
    views : a matrix for each view, centred and with a total variance of at most about 1.
    equals : for each row, the first of the method's own rows that equals it, or -1.
    """

    views: list[Floats]
    equals: Indices

    def at(self, places: Indices | Mask | slice) -> "Coordinates":
        return Coordinates([view[places] for view in self.views], self.equals[places])


class Labeller(Protocol):
    """All that can be asked of a method without changing it."""

    def query(self, count: int, open_rows: Mask) -> Indices: ...

    def labels(self) -> Indices: ...

    def class_of_cluster(self) -> list[int | None]:
        """Each cluster's class number, or None while it has no answer."""

    def confidence(self) -> Floats: ...

    def probabilities(self) -> Floats:
        """For each row (down) and cluster (across). A row's largest is at its label."""

    def estimate(self) -> Estimate | None:
        """None if the method cannot tell."""

    def support(self, rows: list[int]) -> Floats:
        """The support of each of these rows (down) for each cluster (across), from 0 to 1."""

    def suspects(self) -> Indices:
        """The answered rows that the other answers contradict, worst first."""

    def weights(self) -> dict[str, float]:
        """The shares of the vote, by kind of member."""

    def members(self) -> dict[str, float]:
        """Every member's weight in the probabilities."""

    def importances(self) -> dict[str, dict[int, float]]:
        """By view and column number, shares that add up to 1; empty if the method learns none."""

    def predict(self, X: Any) -> Indices:
        """The clusters of new rows."""

    def predict_proba(self, X: Any) -> Floats:
        """As `probabilities`, for new rows."""

    def predictor(self) -> Predictor:
        """`predict` in a small form that can be pickled for another process."""


@runtime_checkable
class Calibrated(Labeller, Protocol):
    """A labeller whose confidence is a probability, for new rows too."""

    def labelling_of(self, X: Any) -> tuple[Indices, Floats]:
        """The clusters of new rows, and the probability that each is right."""


@runtime_checkable
class Poolable(Calibrated, Protocol):
    """A labeller whose evidence can be weighed against that of guesses."""

    def forecasts(self) -> tuple[Indices, Floats]:
        """The latest answered rows that it forecast, and its `support` for them beforehand."""

    def support_of(self, X: Any) -> Floats:
        """`support` for new rows."""

    def coordinates(self, rows: Indices) -> Coordinates: ...

    def coordinates_of(self, X: Any) -> Coordinates:
        """Those of new rows."""


@runtime_checkable
class SubspaceModel(Protocol):
    """A method that keeps a subspace for each cluster, and scores rows by the paper's formulas."""

    def subspaces(self) -> list[Subspace | None]:
        """None for an empty cluster."""

    def residuals(self) -> Floats:
        """Each row's (down) squared distance to each subspace (across)."""

    def scores(self, strategy: str) -> Floats: ...

    def projected(self, X: Floats) -> Floats:
        """Rows in the coordinates of the subspaces."""


class Method(Labeller, Protocol):
    """A model whose state depends only on the data, the settings and the calls to `teach`."""

    def teach(self, answers: Pairs) -> None: ...

    def snapshot(self) -> Arrays:
        """All that `teach` changes."""

    def restore(self, snapshot: Arrays) -> None: ...


@runtime_checkable
class Storable(Method, Protocol):
    """A method in memory. `restore` on a shallow copy of it must leave the original alone."""

    def __init__(self, X: Any, settings: Settings, threads: int) -> None: ...

    def startup(self) -> Bundle:
        """All that the start-up work found and `teach` leaves alone."""

    @classmethod
    def revived(cls, arrays: Arrays, settings: Settings, threads: int) -> Self:
        """The method from its `startup` and a `snapshot` together, without the data."""
