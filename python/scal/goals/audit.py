"""Measures accuracy on a random sample of rows."""

from dataclasses import dataclass
from typing import Any, NamedTuple, Self

from scal import _checks, _html
from scal._text import counted
from scal._types import ClassName, Indices


class Accuracy(NamedTuple):
    """The share of right labels in a random sample, with its exact binomial interval.

    Examples
    --------
    >>> import scal
    >>> print(scal.Accuracy.from_counts(90, 100))
    90.0% (95% interval 82.4% to 95.1%; 90 of 100 random rows right)
    """

    estimate: float
    low: float
    high: float
    n_right: int
    n_checked: int
    level: float

    @classmethod
    def from_counts(cls, n_right: int, n_checked: int, level: float = 0.95) -> Self:
        """The Clopper–Pearson interval, which holds the truth at least `level` of the time."""
        from scipy.special import betaincinv

        n_checked = _checks.whole(n_checked, "n_checked", 1)
        n_wrong = n_checked - _checks.whole(n_right, "n_right", 0, n_checked)
        if not 0 < _checks.real(level, "level") < 1:
            raise ValueError(f"level must be between 0 and 1, not {level}")
        low = betaincinv(n_right, n_wrong + 1, (1 - level) / 2) if n_right else 0
        high = betaincinv(n_right + 1, n_wrong, (1 + level) / 2) if n_wrong else 1
        return cls(n_right / n_checked, float(low), float(high), n_right, n_checked, level)

    def __str__(self) -> str:
        return (
            f"{self.estimate:.1%} ({self.level * 100:g}% interval {self.low:.1%} to "
            f"{self.high:.1%}; {self.n_right} of {self.n_checked} random rows right)"
        )


@dataclass(frozen=True, eq=False, repr=False)
class Audit:
    """A uniform random sample of the unanswered rows, with their labels when it was drawn.

    Ask for the classes of `rows` without showing `labels`. Teaching them does not alter the score.

    Examples
    --------
    >>> import scal
    >>> X, y = scal.datasets.make_angled_subspaces(n_per_cluster=30, random_state=0)
    >>> learner = scal.ActiveLearner(X, 3, random_state=0)
    >>> learner.teach(range(0, 90, 5), y[::5])
    >>> audit = learner.audit(20, random_state=0)
    >>> accuracy = audit.score(y[audit.rows])
    >>> accuracy.n_checked, accuracy.low <= accuracy.estimate <= accuracy.high
    (20, True)
    """

    rows: Indices
    labels: tuple[ClassName | None, ...]

    def score(self, classes: Any, level: float = 0.95) -> Accuracy:
        """The accuracy on the unanswered rows, given the true class of each of `rows`.

        A row whose cluster had no class yet counts as wrong.
        """
        truth = _checks.class_names(classes)
        if len(truth) != len(self.rows):
            raise ValueError(f"the audit has {len(self.rows)} rows, but got {len(truth)} classes")
        n_right = sum(label == name for label, name in zip(self.labels, truth, strict=True))
        return Accuracy.from_counts(n_right, len(truth), level)

    def _repr_html_(self) -> str:
        """Leaves the labels out, since whoever answers must not see them."""
        advice = "Find the true class of each of <code>rows</code>, then call <code>score</code>."
        return _html.card("Audit", counted(len(self.rows), "random row"), [f"<div>{advice}</div>"])

    def __repr__(self) -> str:
        return f"<Audit of {len(self.rows)} rows>"
