"""The goal of finding a class: read its likeliest rows, then random ones to prove the recall."""

from functools import cached_property

import numpy as np

from scal._types import ClassName, Indices, Mask
from scal.goals import samples
from scal.goals.finding.guarantee import Round, stake_for
from scal.goals.finding.ranker import Ranker
from scal.goals.finding.regions import Regions
from scal.goals.finding.standing import SearchStanding
from scal.goals.goal import Progress, State
from scal.store.steps import Sample

DRY_SPELL, EXPLORING_TURN = 25, 5
"""After so many answers with no find, one question in so many is from a region with no answer."""
FIRST_ROUND, LARGEST_ROUND, FEWEST_DRAWS = 0.03, 0.2, 10
"""Rounds double from the first share of the open rows to the second. A group that the ranking
lacks then shows early, while the ranking can still follow it up at little cost to the proof."""


class FindingGoal:
    """As many rows of the class `find` as can be had from each answer.

    With `is_sample` the model lacks rows, so nothing is estimated or proven.
    """

    def __init__(self, *, is_sample: bool = False) -> None:
        self._is_sample = is_sample
        self._search: Search | None = None

    def _of(self, state: State) -> "Search":
        if not self._search or self._search.state is not state:
            self._search = Search(state)
        return self._search

    def standing(self, state: State) -> SearchStanding:
        return self._of(state).standing

    def telling_words(self, state: State) -> list[str]:
        search = self._of(state)
        return search.ranker.telling_words(search.standing.record)

    def query(self, state: State, count: int, is_open: Mask) -> Indices:
        """A round's draws, and then the ranking's rows."""
        search = self._of(state)
        draws = search.standing.awaited
        if len(draws := draws[is_open[draws]][:count]) == count:
            return draws
        is_left = is_open.copy()
        is_left[draws] = False
        return np.append(draws, search.questions(count - len(draws), is_left))

    def next_sample(self, state: State) -> Sample | None:
        standing = self.standing(state)
        if self._is_sample or not standing.is_time_for_a_round:
            return None
        searched = self._of(state).state
        is_open, n_rounds = searched.answers.open, sum(each.is_round for each in state.samples)
        share = min(FIRST_ROUND * 2 ** min(n_rounds, 8), LARGEST_ROUND)
        size = max(int(share * standing.record.n_open), FEWEST_DRAWS)
        order = samples.random_order(searched)[:size]
        doubts = np.clip(1 - state.method.confidence(), 0, 1)
        assert state.settings.prove
        stake = stake_for(standing.record, state.settings.prove)
        return samples.frozen(state, order, is_open, doubts, is_proof=False, stake=stake)

    def is_auditing(self, state: State) -> bool:
        return not self._is_sample and self.standing(state).is_auditing

    def due_draws(self, state: State) -> Indices:
        return self.standing(state).awaited

    def proven_labels(self, state: State) -> list[ClassName | None] | None:
        return None

    def progress(self, state: State, target: float) -> Progress:
        search = self._of(state)
        if self._is_sample:
            return search.standing.unestimated(target, "Recall is estimated once all is encoded.")
        return search.standing.progress(
            target, lambda: len(search.unvisited(search.state.answers.open))
        )


class Search:
    """What is worked out once for a model."""

    def __init__(self, state: State) -> None:
        self.state = state
        self._rounds: dict[str, Round] = {}
        self._standing: tuple[object, SearchStanding] | None = None

    @cached_property
    def ranker(self) -> Ranker:
        return Ranker(self.state)

    @cached_property
    def _regions(self) -> Regions:
        return Regions(self.state.views, self.state.settings.random_state)

    @property
    def standing(self) -> SearchStanding:
        state = self.state
        key = state.revision, len(state.samples)
        if not self._standing or self._standing[0] != key:
            drawn = [sample for sample in state.samples if sample.is_round]
            for sample in (each for each in drawn if each.name not in self._rounds):
                self._rounds[sample.name] = Round.of(sample, len(state.answers.open))
            self._standing = key, SearchStanding(state, [self._rounds[each.name] for each in drawn])
        return self._standing[1]

    def unvisited(self, is_open: Mask) -> Indices:
        return self._regions.unvisited(self.standing.record.rows, is_open)

    def questions(self, count: int, is_open: Mask) -> Indices:
        """The ranking's rows, with some of the turns given to rows that are chosen otherwise."""
        record = self.standing.record
        ranked = self.ranker.best(record, count, is_open)
        turns = len(record.rows) + np.arange(count)
        if not record.n_found:  # A name may say nothing, and the method's questions cover the data.
            is_other_turn = (turns % 2 == 1) | (not len(ranked))
            others = self.state.questions(int(is_other_turn.sum()), is_open)
        else:
            is_other_turn = (turns % EXPLORING_TURN == 0) & (record.n_since_find >= DRY_SPELL)
            others = self.unvisited(is_open) if is_other_turn.any() else ranked[:0]
        own, other = iter(ranked.tolist()), iter(others.tolist())
        merged = [next(other if is_other else own, None) for is_other in is_other_turn]
        rows = dict.fromkeys(row for row in (*merged, *own) if row is not None)
        if len(rows) < count and not len(ranked):  # The method leaves out copies of a row.
            rows |= dict.fromkeys(np.flatnonzero(is_open)[:count].tolist())
        return np.array(list(rows)[:count], dtype=np.int64)
