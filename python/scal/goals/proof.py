"""The goal of a proof: learn, then audit, until a share of the labels is shown to be right."""

from dataclasses import replace
from functools import cached_property
from math import ceil
from typing import NamedTuple

import numpy as np

from scal._text import counted, exact_percent, rounded
from scal._types import ClassName, Floats, Indices, Mask
from scal.goals import samples
from scal.goals.accuracy import AccuracyGoal
from scal.goals.forecast import LEARNING, Outlook, Plan, Population
from scal.goals.goal import Progress, State
from scal.goals.guarantee import (
    Attempt,
    allowed_errors,
    delivered,
    latest_attempt,
    risk_of_attempt,
)
from scal.store.steps import Sample

FIRST_QUESTIONS, FIRST_QUESTIONS_PER_CLASS = 20, 2
"""Until the model has had both, its doubts say too little to plan an audit on."""
PRIOR_ERRORS = 2.0
"""The model's doubts are believed as much as draws in which the target allows so many errors."""
HOPED_ERRORS = 0.5
"""The share of the allowed errors that a method with no estimate is taken to start from."""
LOYALTY = 1.25
"""An attempt is given up only for a plan that is expected to be this many times shorter."""
MOST_OF_THE_ROWS, WITHIN_REACH = 0.5, 0.25
"""Beyond the first share of the rows a target is dear, and one within the second is named."""
_OTHER_TARGETS = (0.99, 0.98, 0.95, 0.9, 0.85, 0.8, 0.75, 0.7, 0.6, 0.5)


class ProofGoal(AccuracyGoal):
    """A guarantee that the share `prove` of the labels is right, at the settings' `risk`."""

    def __init__(self) -> None:
        self._last: tuple[object, ProofStanding] | None = None

    def standing(self, state: State) -> "ProofStanding":
        key = (state, state.revision, len(state.samples))
        if not self._last or self._last[0] != key:
            self._last = key, ProofStanding(state)
        return self._last[1]

    def next_sample(self, state: State) -> Sample | None:
        standing = self.standing(state)
        return standing.new_sample() if standing.is_time_to_begin else None

    def is_auditing(self, state: State) -> bool:
        standing = self.standing(state)
        return bool(standing.goes_on or standing.is_time_to_begin)

    def query(self, state: State, count: int, is_open: Mask) -> Indices:
        standing = self.standing(state)
        if not (standing.goes_on and standing.attempt):
            return super().query(state, count, is_open)
        sample = standing.attempt.reading.sample
        rows = sample.rows[sample.order]
        return rows.compress(np.append(is_open, False)[rows])[:count]

    def due_draws(self, state: State) -> Indices:
        if not (standing := self.standing(state)).goes_on:
            return super().due_draws(state)
        return self.query(state, standing.answers_needed, state.answers.open)

    def proven_labels(self, state: State) -> list[ClassName | None] | None:
        standing = self.standing(state)
        if standing.attempt and standing.attempt.most_wrong <= standing.allowed:
            return delivered(standing.attempt, standing.n_rows)
        return None

    def progress(self, state: State, target: float) -> Progress:
        standing, estimated = self.standing(state), super().progress(state, target)
        if standing.is_proven:
            guarantee = 1 - standing.most_wrong / standing.n_rows
            is_enough = standing.most_wrong <= allowed_errors(standing.n_rows, target)
            return replace(
                estimated,
                accuracy=max(estimated.accuracy, guarantee),
                low=guarantee,
                high=max(estimated.high, guarantee),
                answers_needed=0 if is_enough else max(estimated.answers_needed, 1),
                advice=f"{standing.statement} {estimated.caveat}".rstrip(),
                is_proven=is_enough,
                guarantee=guarantee,
            )
        return replace(
            estimated,
            answers_needed=standing.answers_needed,
            advice=f"{standing.advice} {estimated.caveat}".rstrip(),
            is_auditing=self.is_auditing(state),
        )


class _Finding(NamedTuple):
    """What the last attempt's draws showed.

    Attributes
    ----------
    expected, rate : the share of wrong labels that the model expected, and that which now seems so.
    spread : the standard deviation of the logarithm of `rate`.
    n_answers : how many answers the model had learned from, when its labels were frozen.
    """

    expected: float
    rate: float
    spread: float
    n_answers: int


class ProofStanding:
    """Where a proof stands in one state. All of it follows from the state, so nothing is kept."""

    def __init__(self, state: State) -> None:
        assert state.settings.prove
        self._state, self.target, self.risk = state, state.settings.prove, state.settings.risk
        answers = state.answers
        self.n_rows, self._n_answers = len(answers.open), len(answers.by_row)
        self.allowed = allowed_errors(self.n_rows, self.target)
        self._n_attempts = sum(sample.is_proof for sample in state.samples)
        self._n_unverified = self.n_rows - self._n_answers + len(answers.disputed)
        self._n_undrawable = self._n_unverified - int(answers.open.sum())

    @cached_property
    def _latest(self) -> Attempt | None:
        state = self._state
        return latest_attempt(state.samples, state.steps, state.answers, self.risk)

    @cached_property
    def attempt(self) -> Attempt | None:
        """The latest attempt, unless it is void or its labels cannot be delivered."""
        if not (attempt := self._latest):
            return None
        # Labels can only be delivered in classes that still have a cluster.
        reading, names = attempt.reading, set(self._state.cluster_names())
        used = np.unique(reading.labels[~reading.is_known & (reading.labels >= 0)])
        return attempt if all(reading.classes[place] in names for place in used) else None

    @property
    def most_wrong(self) -> int:
        """The bound for the labels that are delivered, once the target is proven."""
        if self.attempt and self.attempt.most_wrong <= self.allowed:
            return self.attempt.most_wrong
        return self._n_unverified

    @property
    def is_proven(self) -> bool:
        return self.most_wrong <= self.allowed

    @cached_property
    def goes_on(self) -> bool:
        """Whether the next question is the attempt's next draw."""
        attempt = self.attempt
        if self.is_proven or not (attempt and attempt.can_go_on) or self._draws_left == np.inf:
            return False
        # Any attempt needs this many draws, so the model need not be asked for a better plan.
        fewest = -np.log(self._next_risk) * self._state.answers.open.sum() / (self.allowed + 1)
        is_fresh = self._n_answers == attempt.reading.sample.n_answers
        return (
            is_fresh
            or self._draws_left <= fewest
            or self._draws_left <= LOYALTY * self._plan.n_answers
        )

    @property
    def is_time_to_begin(self) -> bool:
        if self.is_proven or self.goes_on or self._questions_first:
            return False
        return self._plan.n_draws > 0 and not self._plan.n_questions

    def new_sample(self) -> Sample:
        state = self._state
        order = samples.random_order(state)
        return samples.frozen(state, order, state.answers.open, self._doubts, is_proof=True)

    @property
    def _next_risk(self) -> float:
        return risk_of_attempt(self._n_attempts, self.risk)

    @cached_property
    def _questions_first(self) -> int:
        """How many more answers the model needs before any attempt."""
        n_clusters = self._state.n_expected_classes
        return max(
            max(FIRST_QUESTIONS, FIRST_QUESTIONS_PER_CLASS * n_clusters) - self._n_answers, 0
        )

    @cached_property
    def _doubts(self) -> Floats:
        """How likely each label is to be wrong. Without probabilities, it is hoped to be low."""
        state = self._state
        doubts = np.clip(1 - state.method.confidence(), 0, 1)
        if not state.settings.can.has_probabilities or len(state.answers.numbers) < 2:
            learned = (FIRST_QUESTIONS / max(self._n_answers, FIRST_QUESTIONS)) ** LEARNING
            doubts = np.full(self.n_rows, HOPED_ERRORS * (1 - self.target) * learned)
        has_no_class = np.array([name is None for name in state.cluster_names()])
        return np.where(has_no_class[state.method.labels()], 1.0, doubts)

    @cached_property
    def _finding(self) -> _Finding | None:
        if not (attempt := self._latest):
            return None
        sample, outcomes = attempt.reading.sample, attempt.answered.are_against
        expected, found = sample.expected_error, int(outcomes.sum())
        prior_draws = PRIOR_ERRORS / max(expected, 1 - self.target)
        rate = (found + prior_draws * expected) / (len(outcomes) + prior_draws)
        spread = (found + PRIOR_ERRORS) ** -0.5
        return _Finding(expected, rate, spread, sample.n_answers)

    @cached_property
    def _draws_left(self) -> float:
        attempt, finding = self.attempt, self._finding
        assert attempt
        assert finding
        reading, allowed = attempt.reading, self.allowed - attempt.n_uncovered
        is_drawable, test = reading.sample.is_drawable, attempt.answered
        n_left = int((is_drawable & reading.is_open).sum())
        n_skipped = int((is_drawable & ~reading.is_known & ~reading.is_open).sum())
        population = Population(n_left, finding.rate * n_left, finding.spread)
        wealth = test.log_wealth(allowed + 1 + attempt.n_corrected)[-1]
        return population.draws_needed(
            allowed - n_skipped, attempt.risk, wealth, test.chances.sum()
        )

    @cached_property
    def _outlook(self) -> Outlook:
        """The model's doubts, corrected by the last attempt, which counts less as it learns."""
        doubts = self._doubts[self._state.answers.open]
        if finding := self._finding:
            weight = min(finding.n_answers / max(self._n_answers, 1), 1)
            excess = weight * (finding.rate - finding.expected)
            # Errors that the model did not expect may be anywhere, also among its surest rows.
            doubts = doubts + excess * (1 if excess >= 0 else doubts / finding.expected)
        return Outlook(doubts, self._n_answers, 0.2 + 3 / np.sqrt(self._n_answers + 1))

    def _plan_for(self, target: float) -> Plan:
        allowed = allowed_errors(self.n_rows, target) - self._n_undrawable
        return self._outlook.best_plan(allowed, self._next_risk, self._questions_first)

    @cached_property
    def _plan(self) -> Plan:
        return self._plan_for(self.target)

    @property
    def answers_needed(self) -> int:
        if not (self.goes_on and (attempt := self.attempt)):
            return max(ceil(self._plan.n_answers), 1)
        # An open draw counts as wrong, so later answers cannot stand in for it.
        n_more, reading = ceil(self._draws_left), attempt.reading
        first = reading.sample.order[: len(attempt.answered.are_against) + n_more]
        return max(n_more, int(reading.is_open[first].sum()), 1)

    @property
    def statement(self) -> str:
        what = "rows have all their tags" if self._state.settings.has_tags else "labels are"
        claim = f"At least {exact_percent(self.target)} of these {what} right"
        if self._n_unverified <= self.allowed:
            return f"{claim}, since that many are answers."
        return f"{claim}, with {exact_percent(1 - self.risk)} confidence."

    @property
    def advice(self) -> str:
        goal, more = (
            exact_percent(self.target),
            counted(rounded(self.answers_needed), "more answer"),
        )
        if self._n_undrawable > self.allowed:
            return (
                f"Skipped and disputed rows count as wrong, and {goal} allows {self.allowed:,} of "
                f"their {self._n_undrawable:,}: answer or settle some, or lower the target."
            )
        is_unknown = not (self._state.settings.can.has_probabilities or self._finding)
        if self._questions_first or (is_unknown and not self.is_time_to_begin):
            return f"Nothing is proven yet. scal learns first, and then audits to prove {goal}."
        if self.goes_on or self.is_time_to_begin:
            advice = f"Auditing random rows: about {more} to prove {goal}."
        else:
            advice = f"Learning before the audit: about {more} to prove {goal}."
        if self._n_answers + self.answers_needed <= MOST_OF_THE_ROWS * self.n_rows:
            return advice
        return f"{advice} That is most of the rows.{self._within_reach()}"

    def _within_reach(self) -> str:
        """A sentence on the highest target that takes far fewer answers, if there is one."""
        budget = max(WITHIN_REACH * self.n_rows - self._n_answers, self.answers_needed / 2)
        for target in (target for target in _OTHER_TARGETS if target < self.target):
            if (n_answers := self._plan_for(target).n_answers) <= budget:
                return (
                    f" {exact_percent(target)} looks within reach of about {rounded(n_answers):,}."
                )
        return ""
