"""The goal of a proof: learn, then audit, until a share of the labels is shown to be right."""

from dataclasses import replace
from functools import cached_property
from math import ceil, floor

import numpy as np

from scal._text import counted
from scal._types import ClassName, Floats, Indices, Mask
from scal.goals import samples
from scal.goals.accuracy import AccuracyGoal
from scal.goals.forecast import Outlook, Plan, Population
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
PRIOR_ERRORS = 3.0
"""The model's doubts are believed as much as draws in which so many errors were expected."""
LOYALTY = 1.25
"""An attempt is given up only for a plan that is expected to be this many times shorter."""
MOST_OF_THE_ROWS, WITHIN_REACH = 0.5, 0.25
"""Beyond the first share of the rows a target is dear, and one within the second is named."""
_OTHER_TARGETS = (0.99, 0.98, 0.95, 0.9, 0.85, 0.8, 0.75, 0.7, 0.6, 0.5)


class ProofGoal(AccuracyGoal):
    """A guarantee that the share `prove` of the labels is right, at the settings' `risk`."""

    def __init__(self) -> None:
        self._last: tuple[object, _Standing] | None = None

    def _standing(self, state: State) -> "_Standing":
        key = (state, state.revision, len(state.samples))
        if not self._last or self._last[0] != key:
            self._last = key, _Standing(state)
        return self._last[1]

    def next_sample(self, state: State) -> Sample | None:
        standing = self._standing(state)
        return standing.new_sample() if standing.is_time_to_begin else None

    def is_auditing(self, state: State) -> bool:
        standing = self._standing(state)
        return bool(standing.goes_on or standing.is_time_to_begin)

    def query(self, state: State, count: int, is_open: Mask) -> Indices:
        standing = self._standing(state)
        if not (standing.goes_on and standing.attempt):
            return super().query(state, count, is_open)
        sample = standing.attempt.reading.sample
        rows = sample.rows[sample.order]
        return rows.compress(np.append(is_open, False)[rows])[:count]

    def proven_labels(self, state: State) -> list[ClassName | None] | None:
        standing = self._standing(state)
        if standing.attempt and standing.attempt.most_wrong <= standing.allowed:
            return delivered(standing.attempt, standing.n_rows)
        return None

    def progress(self, state: State, target: float) -> Progress:
        standing, estimated = self._standing(state), super().progress(state, target)
        if standing.is_proven:
            guarantee = 1 - standing.most_wrong / standing.n_rows
            is_enough = standing.most_wrong <= allowed_errors(standing.n_rows, target)
            return replace(
                estimated,
                accuracy=max(estimated.accuracy, guarantee),
                low=guarantee,
                high=max(estimated.high, guarantee),
                answers_needed=0 if is_enough else max(estimated.answers_needed, 1),
                advice=standing.statement,
                is_proven=is_enough,
                guarantee=guarantee,
            )
        return replace(
            estimated,
            answers_needed=standing.answers_needed,
            advice=standing.advice,
            is_auditing=self.is_auditing(state),
        )


class _Standing:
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
    def attempt(self) -> Attempt | None:
        state = self._state
        if not (attempt := latest_attempt(state.samples, state.steps, state.answers, self.risk)):
            return None
        # Labels can only be delivered in classes that still have a cluster.
        reading, names = attempt.reading, set(state.cluster_names())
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
        weights = samples.LEAST_WEIGHT * state.answers.open
        # A stream of its own for each attempt, apart from those of the model.
        seed = np.random.SeedSequence(
            state.settings.random_state, spawn_key=(1, len(state.samples))
        )
        order = np.random.default_rng(seed).permutation(np.flatnonzero(weights))
        return samples.frozen(state, order, weights, self._doubts, is_proof=True)

    @property
    def _next_risk(self) -> float:
        return risk_of_attempt(self._n_attempts, self.risk)

    @cached_property
    def _questions_first(self) -> int:
        """How many more answers the model needs before any attempt."""
        n_clusters = len(self._state.cluster_names())
        return max(
            max(FIRST_QUESTIONS, FIRST_QUESTIONS_PER_CLASS * n_clusters) - self._n_answers, 0
        )

    @cached_property
    def _doubts(self) -> Floats:
        """How likely each label is to be wrong. Without probabilities, a guess from the ranks."""
        state = self._state
        doubts = np.clip(1 - state.method.confidence(), 0, 1)
        if not state.settings.can.has_probabilities or len(state.answers.numbers) < 2:
            ranks = np.argsort(np.argsort(-doubts, kind="stable"))
            doubts = 0.3 * np.exp(-ranks / (self.allowed + 1))
        has_no_class = np.array([name is None for name in state.cluster_names()])
        return np.where(has_no_class[state.method.labels()], 1.0, doubts)

    @cached_property
    def _outcome(self) -> tuple[float, float, int]:
        """The errors that the last attempt's draws found and expected, and its last answer."""
        state = self._state
        sample = next((each for each in reversed(state.samples) if each.is_proof), None)
        if not (sample and (reading := samples.read(sample, state.steps, state.answers))):
            return 0.0, 0.0, 0
        drawn = sample.order[: reading.n_drawn]
        drawn = drawn[sample.rows[drawn] >= 0]
        found = (reading.is_wrong | ~reading.is_known)[drawn].sum()
        return float(found), float(reading.doubts[drawn].sum()), sample.n_answers + len(drawn)

    @property
    def _surprise(self) -> float:
        """How many times more errors the last attempt met than the model had expected."""
        found, expected, _ = self._outcome
        return (found + PRIOR_ERRORS) / (expected + PRIOR_ERRORS)

    @cached_property
    def _draws_left(self) -> float:
        attempt = self.attempt
        assert attempt
        reading, (found, _, _) = attempt.reading, self._outcome
        is_left = reading.is_open & (reading.sample.weights > 0)
        doubts = np.minimum(self._surprise * reading.doubts[is_left], 1)
        spread = (found + PRIOR_ERRORS) ** -0.5
        population = Population(len(doubts), doubts.sum(), spread)
        test, allowed = attempt.test.first(reading.n_drawn), self.allowed - attempt.n_uncovered
        wealth = test.log_wealth(allowed + 1 + attempt.n_corrected)[-1]
        n_unknown = int((~reading.is_known & ~reading.is_open & (reading.sample.weights > 0)).sum())
        slope = float(test.chances.sum())
        return population.draws_needed(allowed - n_unknown, attempt.risk, wealth, slope)

    @cached_property
    def _outlook(self) -> Outlook:
        """The open rows, with the last attempt's surprise, which fades as the model learns."""
        n_then = self._outcome[2]
        surprise = 1 + (self._surprise - 1) * min(n_then / max(self._n_answers, 1), 1) ** 2
        doubts = self._doubts[self._state.answers.open]
        spread = 0.2 + 3 / np.sqrt(self._n_answers + 1)
        return Outlook(np.minimum(surprise * doubts, 1), self._n_answers, spread)

    def _plan_for(self, target: float) -> Plan:
        allowed = allowed_errors(self.n_rows, target) - self._n_undrawable
        return self._outlook.best_plan(allowed, self._next_risk, self._questions_first)

    @cached_property
    def _plan(self) -> Plan:
        return self._plan_for(self.target)

    @property
    def answers_needed(self) -> int:
        return max(ceil(self._draws_left if self.goes_on else self._plan.n_answers), 1)

    @property
    def statement(self) -> str:
        claim = f"At least {_percent(self.target)} of these labels are right"
        if self._n_unverified <= self.allowed:
            return f"{claim}, since that many are answers."
        return f"{claim}, with {_percent(1 - self.risk)} confidence."

    @property
    def advice(self) -> str:
        goal, more = _percent(self.target), counted(_rounded(self.answers_needed), "more answer")
        if self._n_undrawable > self.allowed:
            return (
                f"Skipped and disputed rows count as wrong, and {goal} allows {self.allowed:,} of "
                f"their {self._n_undrawable:,}: answer or settle some, or lower the target."
            )
        if self._questions_first:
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
                return f" {_percent(target)} is within reach of about {_rounded(n_answers):,}."
        return ""


def _percent(share: float) -> str:
    return f"{round(100 * share, 6):g}%"


def _rounded(count: float) -> int:
    """To two digits, as a forecast deserves no more."""
    return max(int(round(count, 2 - len(str(floor(count))))), 1)
