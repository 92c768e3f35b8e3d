"""The goal of right labels: how right they are likely to be, and whether to go on answering."""

from bisect import bisect_left
from dataclasses import replace
from typing import NamedTuple, Self

from scal import _checks
from scal._text import counted
from scal._types import ClassName, Indices, Mask
from scal.goals.goal import Progress, State
from scal.methods.protocol import Estimate
from scal.store.steps import Sample

TOLERANCE = 0.01
"""How far the low end of the range may lie below a target that counts as reached."""
ANSWERS_PER_CLASS = 5
"""With fewer on average, the estimate is too rough to stop on."""
ANSWERS_TO_STOP, ROWS_PER_ANSWER = 50, 4
"""Stopping takes this many answers, which test the sure labels, or on small data one in 4 rows."""
DECAY = 0.75
"""The error of the unanswered rows is taken to be proportional to n_answers ** -DECAY."""

_NO_ESTIMATE = Estimate(error=0.5, low=0.0, high=1.0, is_learning=True, unnamed=0.0)


class Standing(NamedTuple):
    """All that the decision to stop depends on."""

    n_rows: int
    n_answers: int
    n_classes: int
    estimate: Estimate | None

    @property
    def n_unanswered(self) -> int:
        return self.n_rows - self.n_answers

    @property
    def is_early(self) -> bool:
        if self.estimate is None or self.estimate.unnamed:
            return True
        return self.n_answers < ANSWERS_PER_CLASS * self.n_classes

    @property
    def is_learning(self) -> bool:
        return self.estimate is None or self.estimate.is_learning

    def accuracies(self) -> tuple[float, float, float]:
        """The estimate for all rows, and its low and high ends. A row with no class is wrong."""
        error, least, most, _, unnamed = self.estimate or _NO_ESTIMATE
        share = self.n_unanswered / self.n_rows
        low = 1 - min(most * share + unnamed, share)
        return 1 - max(error * share, unnamed), low, 1 - least * share

    def after(self, n_more: int) -> Self:
        """The expected standing after more answers, which also give every cluster a class."""
        n_answers, estimate = self.n_answers + n_more, self.estimate
        if estimate:
            left = (self.n_answers / n_answers) ** DECAY if estimate.is_learning else 1
            error, low, high = (left * share for share in estimate[:3])
            estimate = estimate._replace(error=error, low=low, high=high, unnamed=0.0)
        return self._replace(n_answers=n_answers, estimate=estimate)


def is_reached(standing: Standing, target: float) -> bool:
    """The rule for stopping."""
    if standing.n_answers / standing.n_rows >= target:
        return True
    if standing.n_answers < min(ANSWERS_TO_STOP, standing.n_rows / ROWS_PER_ANSWER):
        return False
    accuracy, low, _ = standing.accuracies()
    return not standing.is_early and accuracy >= target and low >= target - TOLERANCE


def answers_needed(standing: Standing, target: float) -> int:
    """The fewest further answers after which the target is expected to count as reached."""
    if is_reached(standing, target):
        return 0
    counts = range(1, standing.n_unanswered + 1)
    return counts[bisect_left(counts, True, key=lambda n: is_reached(standing.after(n), target))]


def checked_target(target: object) -> float:
    if not 0 < (share := _checks.real(target, "target")) <= 1:
        raise ValueError(f"target must be a share above 0 and up to 1, such as 0.95, not {target}")
    return share


class AccuracyGoal:
    """As many right labels as can be had from each answer."""

    def query(self, state: State, count: int, is_open: Mask) -> Indices:
        return state.method.query(count, is_open)

    def next_sample(self, state: State) -> Sample | None:
        return None

    def is_auditing(self, state: State) -> bool:
        return False

    def proven_labels(self, state: State) -> list[ClassName | None] | None:
        return None

    def progress(self, state: State, target: float) -> Progress:
        answers, estimate = state.answers, state.method.estimate()
        standing = Standing(len(answers.open), len(answers.by_row), len(answers.numbers), estimate)
        needed = answers_needed(standing, target)
        if needed and state.settings.can.has_probabilities and estimate is None:
            # With nothing to extrapolate from, count the answers until an estimate can be trusted.
            first = ANSWERS_PER_CLASS * len(state.method.class_of_cluster()) - standing.n_answers
            needed = min(needed, max(first, 1))
        advice = _advice(standing, needed, target, state)
        is_estimated, is_early = estimate is not None, standing.is_early
        return Progress(*standing.accuracies(), target, needed, advice, is_estimated, is_early)


class SampleGoal(AccuracyGoal):
    """The same while only a sample is encoded, whose figures are never a reason to stop."""

    def progress(self, state: State, target: float) -> Progress:
        found = super().progress(state, target)
        return replace(
            found,
            answers_needed=max(found.answers_needed, 1),
            advice="The accuracy is estimated once every row is encoded.",
            is_estimated=False,
            is_early=True,
        )


def _advice(standing: Standing, needed: int, target: float, state: State) -> str:
    goal, method = f"{100 * target:g}%", state.settings.method
    if not standing.n_unanswered:
        return "Every row is answered."
    if not needed:
        return f"The target of {goal} looks reached, but only an audit can guarantee it."
    if not state.settings.can.has_probabilities:
        return f"The method {method} cannot estimate its accuracy, so measure it with an audit."
    if not standing.is_learning:
        return (
            "Nothing is being learned from the answers: "
            f"try {state.remedy}, merge classes that overlap, or check the suspects."
        )
    if standing.is_early:
        return "It is too early to tell: keep answering until each class has a few answers."
    verb = "confirm" if standing.accuracies()[0] >= target else "reach"
    return f"Keep going: about {counted(needed, 'more answer')} to {verb} {goal}."
