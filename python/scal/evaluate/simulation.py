"""Replays a labelling session with known classes."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from scal import _checks, _core, _html
from scal._text import counted
from scal._types import ClassName, Floats, Indices
from scal.active_learner import ActiveLearner

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Learner(Protocol):
    """The part of `ActiveLearner` that a simulation uses, so that other learners can take part."""

    @property
    def labels_(self) -> Indices: ...

    def query(self) -> Indices: ...

    def teach(self, rows: Any, classes: Any) -> None: ...


@dataclass(frozen=True, eq=False, repr=False)
class Curve:
    """How good the labels were after each answer. Entry b is the value after b answers.

    Attributes
    ----------
    accuracy : the share of right rows under the best matching of clusters to classes.
    nmi : mutual information over the arithmetic mean of the two entropies.
    rows : the rows that were asked, in order.
    n_rows : the number of rows in the data.

    Examples
    --------
    >>> import scal
    >>> X, y = scal.datasets.make_angled_subspaces(n_per_cluster=30, random_state=0)
    >>> learner = scal.ActiveLearner(X, 3, method="kscc", subspace_dim=2, random_state=0)
    >>> curve = scal.simulate(learner, y, budget=5)
    >>> len(curve.rows), len(curve.accuracy), curve.answers_to_perfect
    (5, 6, None)
    """

    accuracy: Floats
    nmi: Floats
    rows: Indices
    n_rows: int

    @property
    def answers_to_perfect(self) -> int | None:
        """The answers that made every row right, or None if the budget ran out first."""
        return len(self.rows) if self.accuracy[-1] == 1 else None

    @property
    def auc(self) -> float:
        """The mean NMI over 1 to N answers. The last value stands for the answers not given."""
        return float(
            (self.nmi[1:].sum() + self.nmi[-1] * (self.n_rows - len(self.rows))) / self.n_rows
        )

    def plot(self, ax: "Axes | None" = None, *, measure: str | None = None, **line: Any) -> "Axes":
        """Draws accuracy and NMI, or one `measure`: "accuracy", "nmi" or "error"."""
        from scal.evaluate.drawing import draw_curve

        return draw_curve(self.accuracy, self.nmi, ax, measure, line)

    def _repr_html_(self) -> str:
        from scal.evaluate.drawing import curve_image

        measures = [
            ["Accuracy", f"{self.accuracy[0]:.1%}", f"{self.accuracy[-1]:.1%}"],
            ["NMI", f"{self.nmi[0]:.3f}", f"{self.nmi[-1]:.3f}"],
        ]
        outcome = "not yet perfect" if self.answers_to_perfect is None else "perfect"
        totals = (
            f"{counted(self.n_rows, 'row')}, {outcome} after "
            f"{counted(len(self.rows), 'simulated answer')}, AUC {self.auc:.3f}"
        )
        parts = [curve_image(self.accuracy, self.nmi), _html.table(["", "Start", "End"], measures)]
        return _html.card("Curve", totals, parts)

    def __repr__(self) -> str:
        return (
            f"<Curve: accuracy {self.accuracy[0]:.1%} to {self.accuracy[-1]:.1%} "
            f"in {len(self.rows)} answers>"
        )


def errors(curve: Curve, budget: int) -> Floats:
    """The share of wrong rows after 0 to `budget` answers. A curve that ended early stays level."""
    return 1 - curve.accuracy[np.minimum(np.arange(budget + 1), len(curve.rows))]


def simulate(
    learner: ActiveLearner,
    y: Any,
    budget: int | None = None,
    *,
    on_answer: Callable[[], object] | None = None,
) -> Curve:
    """Answers the learner's questions from `y` until it is perfect or `budget` answers are spent.

    The learner keeps the answers. `on_answer` is called after each, for a progress display.

    References
    ----------
    Peng and Pavlidis, "Subspace Clustering with Active Learning", 2019.

    Examples
    --------
    >>> import scal
    >>> X, y = scal.datasets.make_angled_subspaces(n_per_cluster=30, random_state=0)
    >>> learner = scal.ActiveLearner(X, 3, method="kscc", subspace_dim=2, random_state=0)
    >>> curve = scal.simulate(learner, y)
    >>> float(curve.accuracy[-1]), curve.answers_to_perfect == len(learner.answers_)
    (1.0, True)
    """
    classes, labels = _checks.class_names(y), learner.labels_
    if _checks.is_dask(labels):
        raise TypeError("simulate needs every label after each answer: give it a learner in memory")
    if len(classes) != len(labels):
        raise ValueError(f"y has {len(classes)} classes, but the learner has {len(labels)} rows")
    eventual = dict(enumerate(classes)) | learner.answers_
    learner._job.settings.check_room(list(dict.fromkeys(eventual.values())))
    remaining = len(labels) if budget is None else _checks.whole(budget, "budget", 0)
    return replay(learner, classes, remaining, on_answer)


def replay(
    learner: Learner,
    classes: list[ClassName],
    budget: int,
    on_answer: Callable[[], object] | None = None,
) -> Curve:
    """The loop of `simulate`, for any learner and for arguments that are already checked."""
    truth, labels = _checks.numbered(classes), learner.labels_
    measures = [_core.agreement(truth, labels)]
    asked: list[int] = []
    while len(asked) < budget and measures[-1][0] < 1 and (rows := learner.query().tolist()):
        learner.teach(rows, [classes[rows[0]]])
        asked += rows
        before, labels = labels, learner.labels_
        same = before.tobytes() == labels.tobytes()
        measures.append(measures[-1] if same else _core.agreement(truth, labels))
        if on_answer:
            on_answer()
    accuracy, nmi = np.array(measures).T
    return Curve(accuracy, nmi, np.array(asked, dtype=np.int64), len(labels))
