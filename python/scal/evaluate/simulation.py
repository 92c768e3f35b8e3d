"""Replays a labelling session with known classes."""

from collections.abc import Callable, Container
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from scal import _checks, _core, _html
from scal._checks.no_answer import is_null
from scal._text import counted
from scal._types import ClassName, Floats, Indices
from scal.active_learner import ActiveLearner

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Learner(Protocol):
    """The part of `ActiveLearner` that a simulation uses, so that other learners can take part."""

    @property
    def labels_(self) -> Any: ...

    def query(self) -> Any: ...

    def teach(self, rows: Any, classes: Any, /) -> object: ...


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


def course(curve: Curve, quantity: str, n_answers: int) -> Floats:
    """The values after 0 to `n_answers` answers. A curve that ended early stays level."""
    values = {"error": 1 - curve.accuracy, "accuracy": curve.accuracy, "nmi": curve.nmi}[quantity]
    return values[np.minimum(np.arange(n_answers + 1), len(curve.rows))]


def simulate(
    learner: Learner,
    y: Any,
    budget: int | None = None,
    *,
    on_answer: Callable[[], object] | None = None,
) -> Curve:
    """Answers the learner's questions from `y` until it is perfect or `budget` answers are spent.

    The learner keeps the answers. `on_answer` is called after each, for a progress display.

    Parameters
    ----------
    learner : an `ActiveLearner`, or any object with these three.
        `query()` gives the next row, or several, or none when it has no more to ask.
        `teach(rows, classes)` gets those rows and their classes, as two arrays.
        `labels_` has a cluster or a class for every row, also before the first answer.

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
    _check_protocol(learner)
    classes = _checks.class_names(y)
    remaining = len(classes) if budget is None else _checks.whole(budget, "budget", 0)
    if isinstance(learner, ActiveLearner):
        _clusters(learner, len(classes))  # A wrong length is the more basic mistake.
        eventual = dict(enumerate(classes)) | learner.answers_
        learner._job.store.check_room(list(dict.fromkeys(eventual.values())))
    return replay(learner, classes, remaining, on_answer)


def replay(
    learner: Learner,
    classes: list[ClassName],
    budget: int,
    on_answer: Callable[[], object] | None = None,
) -> Curve:
    """The loop of `simulate`, for arguments that are already checked.

    A batch is taught in one call, so the curve stays level until its last answer.
    """
    truth, labels = _checks.numbered(classes), _clusters(learner, len(classes))
    are_numbers = all(type(name) is int and abs(name) < 2**63 for name in classes)
    answers = np.array(classes, dtype=np.int64 if are_numbers else object)
    measures, asked = [_core.agreement(truth, labels)], dict[int, None]()
    while len(asked) < budget and measures[-1][0] < 1:
        if not (rows := _questions(learner, len(classes), asked)[: budget - len(asked)]):
            break
        asked |= dict.fromkeys(rows)
        learner.teach(np.array(rows, dtype=np.int64), answers[rows])
        measures += measures[-1:] * len(rows)
        before, labels = labels, _clusters(learner, len(classes))
        if before.tobytes() != labels.tobytes():
            measures[-1] = _core.agreement(truth, labels)
        if on_answer:
            for _ in rows:
                on_answer()
    accuracy, nmi = np.array(measures).T
    return Curve(accuracy, nmi, np.array(list(asked), dtype=np.int64), len(labels))


def _check_protocol(learner: object) -> None:
    lacking = [name for name in ("query", "teach") if not callable(getattr(learner, name, None))]
    if lacking or isinstance(learner, type):
        fault = f"this {type(learner).__name__} has no method {' or '.join(lacking)}"
        raise TypeError(
            "a learner must be an object with query(), teach(rows, classes) and labels_, but "
            + ("this is a class" if isinstance(learner, type) else fault)
        )


def _questions(learner: Learner, n_rows: int, asked: Container[int]) -> list[int]:
    """The rows of one call of `query`. Asking again would buy no knowledge, and is a mistake."""
    given = learner.query()
    try:
        rows = [] if given is None else _checks.row_numbers(given, n_rows)
    except (TypeError, IndexError) as error:
        raise type(error)(f"the learner's query() must give row numbers: {error}") from None
    batch: set[int] = set()
    for row in rows:
        if row in asked or row in batch:
            raise ValueError(f"the learner's query() asked about row {row} a second time")
        batch.add(row)
    return rows


def _clusters(learner: Learner, n_rows: int) -> Indices:
    """The learner's labels as numbers from 0, in an array that it cannot change later."""
    try:
        given = learner.labels_
    except AttributeError as error:
        raise TypeError(
            f"a learner must have labels_ for all rows, also before the first answer: {error}"
        ) from error
    if _checks.is_dask(given):
        raise TypeError("simulate needs every label after each answer: give it a learner in memory")
    labels = np.asarray(given, dtype=object if isinstance(given, list | tuple) else None)
    if labels.ndim != 1:
        found = f"it has the shape {labels.shape}" if labels.ndim else f"it is {given!r}"
        raise ValueError(f"the learner's labels_ must have one label for each row, but {found}")
    if len(labels) != n_rows or not n_rows:
        raise ValueError(f"y has {n_rows} classes, but the learner has {len(labels)} rows")
    if labels.dtype.kind in "iu" and labels.min() >= 0 and labels.max() < _core.MAX_CLASSES:
        return labels.astype(np.int64)
    # Rows with no label form one cluster. NaN would otherwise be a new one each time.
    return _checks.numbered([None if is_null(label) else label for label in labels.tolist()])
