"""Where a search stands: its recall as estimated and as proven, and what to tell the person."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from math import ceil, floor

import numpy as np

from scal._text import counted, exact_percent, rounded
from scal._types import Floats, Indices
from scal.goals.finding.estimate import FEWEST_RECENT, Unfound, recent_rate
from scal.goals.finding.forecast import Plan, best_plan
from scal.goals.finding.guarantee import RecallEvidence, Round, allowed_misses
from scal.goals.finding.record import SearchRecord
from scal.goals.goal import Finds, Progress, State

FIRST_QUESTIONS, ROWS_PER_QUESTION = 30, 5
"""Nothing is estimated before so many of scal's questions, or on small data 1 in so many rows."""
TOLERANCE = 0.05
"""How far the low end of the range may lie below a target that counts as reached."""
RANGE = (0.05, 0.95)
NEXT_SHARE = 0.1
"""The finds to come are forecast for about this share of the rows."""
_FORECAST_SHARES = np.append(0, np.geomspace(0.002, 1, 24))
_OTHER_TARGETS = (0.95, 0.9, 0.8)
DEAR, WITHIN_REACH = 0.5, 0.7
"""A proof that takes the first share of the rows is dear. A lower one that takes at most the second
share of that reading is then named."""


class SearchStanding:
    """A search in one state. All of it follows from the state, so nothing is kept."""

    def __init__(self, state: State, rounds: Sequence[Round]) -> None:
        self.record = SearchRecord.of(state)
        self._rounds, self._is_open = rounds, state.answers.open
        self._to_prove, self._risk = state.settings.prove, state.settings.risk

    # The proof

    @cached_property
    def evidence(self) -> RecallEvidence:
        return RecallEvidence(self._rounds, self.record, self._is_open)

    def proves(self, target: float) -> bool:
        n_found = self.record.n_found
        return self.evidence.rules_out(allowed_misses(n_found, target) + 1, self._risk)

    @cached_property
    def _is_proving(self) -> bool:
        return bool(self._to_prove and not self.proves(self._to_prove))

    @cached_property
    def most_missed(self) -> int:
        return self.evidence.most_missed(self._risk)

    @property
    def awaited(self) -> Indices:
        """The random rows that the proof is waiting for."""
        return self.evidence.awaited if self._is_proving else self.record.rows[:0]

    @cached_property
    def is_time_for_a_round(self) -> bool:
        if not self._is_proving or len(self.awaited) or self._is_early or not self.record.n_open:
            return False
        return not self._is_blocked and self._plan.n_ranked == 0

    @property
    def is_auditing(self) -> bool:
        return bool(len(self.awaited)) or self.is_time_for_a_round

    @property
    def _is_blocked(self) -> bool:
        """Whether the undecided rows alone are more than may be missed."""
        assert self._to_prove
        return self.record.n_undecided > allowed_misses(self.record.n_found, self._to_prove)

    @cached_property
    def _plan(self) -> Plan:
        assert self._to_prove
        return self._plan_for(self._to_prove)

    def _plan_for(self, target: float) -> Plan:
        record = self.record
        wealth = self.evidence.answered_log_wealth(allowed_misses(record.n_found, target) + 1)
        return best_plan(
            self._unfound, record.n_found, record.n_undecided, target, self._risk, wealth
        )

    # The estimate

    @property
    def _n_lacking(self) -> int:
        """How many more of scal's questions an estimate needs."""
        record = self.record
        needed = min(FIRST_QUESTIONS, ceil(record.n_rows / ROWS_PER_QUESTION))
        return min(max(needed - int(record.are_ranked.sum()), 0), record.n_open)

    @property
    def _is_early(self) -> bool:
        return bool(self._n_lacking) or not self.record.n_found

    @cached_property
    def _unfound(self) -> Unfound:
        return Unfound.of(self.record)

    def _recalls(self, n_reads: Indices) -> Floats:
        """The median (first) and the ends of the range, after so many more reads (across)."""
        unfound, n_found = self._unfound, self.record.n_found
        recalls = (n_found + unfound.found_by(n_reads)) / (n_found + unfound.total)
        return np.quantile(recalls, [0.5, *RANGE], axis=1, method="nearest")

    def _reads_needed(self, target: float) -> int:
        n_reads = np.unique(np.ceil(_FORECAST_SHARES * self.record.n_open).astype(np.int64))
        middle, low, _ = self._recalls(n_reads)
        is_reached = (middle >= target) & (low >= target - TOLERANCE)
        return int(n_reads[is_reached.argmax()] if is_reached.any() else max(n_reads[-1], 1))

    # In words

    def unestimated(self, target: float, advice: str) -> Progress:
        """With the range that counting alone gives."""
        record = self.record
        n_unknown = record.n_open + record.n_undecided
        low = record.n_found / (record.n_found + n_unknown) if n_unknown else 1.0
        return Progress(
            accuracy=1 - n_unknown / record.n_rows / 2,
            low=low,
            high=1.0,
            target=target,
            answers_needed=max(self._n_lacking, 1) if n_unknown else 0,
            advice=advice,
            is_estimated=False,
            is_early=True,
            recall=(low + 1) / 2,
            finds=Finds(record.sought, record.n_found, len(record.rows), record.n_open),
        )

    def progress(self, target: float, count_unvisited: Callable[[], int]) -> Progress:
        """`count_unvisited` tells how many regions of the data have no answer."""
        if self._is_early:
            found = self.unestimated(target, self._early_advice)
        else:
            found = self._estimated(target, count_unvisited)
        return self._with_proof(found) if self._to_prove else found

    @property
    def _early_advice(self) -> str:
        record = self.record
        if not record.n_open:
            return self._when_all_is_read
        if not record.n_found:
            return "Keep reading, or search for a first example and answer it."
        return (
            f"It is too early to tell: answer at least {self._n_lacking} more of scal's questions."
        )

    @property
    def _when_all_is_read(self) -> str:
        if n_undecided := self.record.n_undecided:
            return f"Every row is read, with {n_undecided:,} skipped or disputed."
        return "Every row is read."

    def _estimated(self, target: float, count_unvisited: Callable[[], int]) -> Progress:
        record, goal = self.record, exact_percent(target)
        recall, low, high = self._recalls(np.zeros(1, np.int64))[:, 0].tolist()
        n_next = min(rounded(NEXT_SHARE * record.n_rows, 1), record.n_open)
        n_next_finds = float(self._unfound.found_by(np.array([n_next])).mean())
        # The ranking's best rows come first, so finds do not come faster than they have lately.
        n_next_finds = min(n_next_finds, n_next * (recent_rate(record) + 1 / FEWEST_RECENT))
        needed = 1 if self._to_prove else self._reads_needed(target)
        if not record.n_open:
            advice = self._when_all_is_read
        elif needed:
            advice = f"About {counted(rounded(needed), 'more answer')} to be fairly sure of {goal}."
        elif needed := count_unvisited():
            advice = f"Keep going: scal has yet to ask about {counted(needed, 'part')} of the data."
        else:
            advice = f"A recall of {goal} looks reached, but it takes a proof to be sure."
        n_missed = float(np.median(self._unfound.total))
        counts = record.sought, record.n_found, len(record.rows), record.n_open
        return Progress(
            accuracy=1 - n_missed / record.n_rows,
            low=low,
            high=high,
            target=target,
            answers_needed=needed,
            advice=advice,
            is_estimated=True,
            is_early=False,
            recall=recall,
            finds=Finds(*counts, n_next, n_next_finds),
        )

    def _with_proof(self, estimated: Progress) -> Progress:
        n_found, n_missed = self.record.n_found, self.most_missed
        guarantee = n_found / (n_found + n_missed) if n_missed else 1.0
        is_proven = n_missed <= allowed_misses(n_found, estimated.target)
        if self._is_proving:
            needed, advice = self._on_the_way(guarantee, estimated)
            caveat = self._caveat(guarantee, needed)
        else:
            needed, advice, caveat = max(estimated.answers_needed, 1), self._statement, ""
        assert estimated.recall is not None
        return replace(
            estimated,
            recall=max(estimated.recall, guarantee),
            low=max(estimated.low, guarantee),
            high=max(estimated.high, guarantee),
            answers_needed=0 if is_proven else needed,
            advice=f"{advice} {caveat}".rstrip(),
            caveat=caveat,
            is_proven=is_proven,
            guarantee=guarantee,
            is_auditing=self.is_auditing,
        )

    @property
    def is_by_counting(self) -> bool:
        """Whether the proof holds even if every row that is left is of the class."""
        assert self._to_prove
        record = self.record
        return record.n_open + record.n_undecided <= allowed_misses(record.n_found, self._to_prove)

    @property
    def _statement(self) -> str:
        assert self._to_prove
        if not self.record.n_found:
            return f"Every row is read, and none is {self.record.sought}."
        claim = f"The recall of {self.record.sought} is at least {exact_percent(self._to_prove)}"
        if self.is_by_counting:
            return f"{claim}, since so few rows are left."
        return f"{claim}, with {exact_percent(1 - self._risk)} confidence."

    def _on_the_way(self, guarantee: float, estimated: Progress) -> tuple[int, str]:
        assert self._to_prove
        record, goal = self.record, exact_percent(self._to_prove)
        if self._is_early:
            return estimated.answers_needed, estimated.advice
        so_far = f"Proven so far: at least {floor(100 * guarantee)}%. " * (guarantee >= 0.1)
        needed = max(ceil(self._plan.n_answers), 1)
        if self._is_blocked:
            allowed = allowed_misses(record.n_found, self._to_prove)
            return needed, (
                f"{so_far}Skipped and disputed rows count as missed, and {goal} so far allows "
                f"{allowed:,} of their {record.n_undecided:,}: answer or settle some."
            )
        doing = "Reading random rows" if self.is_auditing else "Reading the likeliest rows"
        advice = (
            f"{so_far}{doing}: about {counted(rounded(needed), 'more answer')} to prove {goal}."
        )
        return needed, advice

    def _caveat(self, guarantee: float, needed: int) -> str:
        """That the proof is dear, if it is, with a lower target that costs much less."""
        assert self._to_prove
        record = self.record
        if self._is_early or self._is_blocked or len(record.rows) + needed <= DEAR * record.n_rows:
            return ""
        dear = "That makes most of the rows, as each missed row counts for so much."
        for lower in (each for each in _OTHER_TARGETS if guarantee < each < self._to_prove):
            if (n_answers := self._plan_for(lower).n_answers) <= WITHIN_REACH * needed:
                return f"{dear} {exact_percent(lower)} takes about {rounded(n_answers):,}."
        return dear
