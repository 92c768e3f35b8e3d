"""What the random rounds guarantee of the recall. It needs the log alone, and no model.

A round is a sample of fixed size from the rows that were open. Suppose that the class has R rows.
Before each draw, r of them are then among the n rows that it could be, and x is 1 if it is one. As
in `sequential_test`, the product of (1 − λx) / (1 − λr / n) over the draws is a martingale, here
across all rounds. It grows with R, so reaching 1 / risk rules out this R and every larger one.
What is read between rounds, and how it is chosen, does not matter.

Whatever is not known to be of another class counts as of this one, which only raises the bound.
"""

from bisect import bisect_left
from collections.abc import Sequence
from fractions import Fraction
from math import floor, log
from typing import NamedTuple, Self

import numpy as np

from scal._types import Floats, Indices, Mask
from scal.goals.finding.record import SearchRecord
from scal.store.steps import Sample

LEAST_BET, MOST_BET, MOST_STAKE = 0.7, 0.98, 10


def bets(n_left: Floats, stakes: Floats) -> Floats:
    """λ, if so many rows of the class are supposed to be left.

    A round's stake is the fewest missed rows that break the target. Where just so many are
    supposed, nearly all is bet on drawing none: one more find would meet the target with this R,
    which then need not be ruled out. With more, it is Kelly's bet that only the surplus exists.
    """
    return np.clip(stakes / np.maximum(n_left, 1), LEAST_BET, MOST_BET)


def allowed_misses(n_found: int, target: float) -> int:
    """The most rows that may be missed with this recall. 0.95 means 95 in 100 exactly."""
    return floor(n_found / Fraction(str(target))) - n_found


def stake_for(record: SearchRecord, target: float) -> int:
    """That of a round which begins now. With a larger one, more finds would be sure to be drawn."""
    too_many = allowed_misses(record.n_found, target) + 1 - record.n_undecided
    return min(max(too_many, 1), MOST_STAKE)


class Round(NamedTuple):
    """A round's draws in their order, the rows that it could not draw, and how many it could.

    A drawn row that has left the data is -1.
    """

    draws: Indices
    outside: Indices
    n_drawable: int
    stake: int

    @classmethod
    def of(cls, sample: Sample, n_rows: int) -> Self:
        is_outside = np.ones(n_rows + 1, dtype=bool)
        is_outside[sample.rows[sample.is_drawable]] = False
        outside, n_drawable = np.flatnonzero(is_outside[:-1]), int(sample.is_drawable.sum())
        return cls(sample.rows[sample.order], outside, n_drawable, sample.stake)


class _Draws(NamedTuple):
    """For each draw: x, n, its round's stake, and the rows of the class that it could not be."""

    are_hits: Floats
    n_drawable: Floats
    stakes: Floats
    n_taken: Floats

    @classmethod
    def of(cls, rounds: Sequence[Round], may_belong: Mask) -> Self:
        parts = [np.empty((4, 0))]
        for draws, outside, n_drawable, stake in rounds:
            hits, places = may_belong[draws], np.arange(len(draws))
            n_taken = may_belong[outside].sum() + np.cumsum(hits) - hits
            parts.append(np.array([hits, n_drawable - places, np.full(len(draws), stake), n_taken]))
        return cls(*np.hstack(parts))

    def log_wealth(self, size: int) -> Floats:
        """The logarithm of the product for a class of this size, after 0, 1, ... draws."""
        n_left = np.clip(size - self.n_taken, 0, self.n_drawable)
        bet = bets(n_left, self.stakes)
        steps = np.log1p(-bet * self.are_hits) - np.log1p(-bet * n_left / self.n_drawable)
        return np.append(0, np.cumsum(steps))


class RecallEvidence:
    """The rounds beside the present answers.

    Attributes
    ----------
    awaited : the draws that are still open, in their order.
    """

    def __init__(self, rounds: Sequence[Round], record: SearchRecord, is_open: Mask) -> None:
        self._rounds, self._record, self._is_open = rounds, record, is_open
        self._may_belong = np.ones(record.n_rows + 1, dtype=bool)  # The last is for row -1.
        self._may_belong[record.rows] = record.are_finds | record.are_disputed
        self._draws = _Draws.of(rounds, self._may_belong)
        drawn = (each.draws[(each.draws >= 0) & is_open[each.draws]].tolist() for each in rounds)
        self.awaited = np.array([*dict.fromkeys(row for rows in drawn for row in rows)], np.int64)

    def answered_log_wealth(self, n_missed: int) -> float:
        """What the product would be if the awaited rows had not been drawn, for forecasts."""
        answered = [
            each._replace(draws=each.draws[(each.draws < 0) | ~self._is_open[each.draws]])
            for each in self._rounds
        ]
        draws = _Draws.of(answered, self._may_belong)
        return float(draws.log_wealth(self._record.n_found + n_missed)[-1])

    def rules_out(self, n_missed: int, risk: float) -> bool:
        """Whether fewer rows than this are missed, at this risk."""
        if n_missed > self._record.n_open + self._record.n_undecided:
            return True
        return self._rejects(n_missed, risk) and not self._is_refuted(risk)

    def most_missed(self, risk: float) -> int:
        """The upper bound."""
        most = self._record.n_open + self._record.n_undecided
        if not self._rounds or self._is_refuted(risk):
            return most
        return bisect_left(range(1, most + 1), True, key=lambda n: self._rejects(n, risk))

    def _rejects(self, n_missed: int, risk: float) -> bool:
        return bool(self._draws.log_wealth(self._record.n_found + n_missed).max() >= -log(risk))

    def _is_refuted(self, risk: float) -> bool:
        """Whether more rows have been found than the bound allows, as the risk lets happen."""
        return self._rejects(0, risk)
