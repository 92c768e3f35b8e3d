"""The range of the labels' error, from a method's opinion and its record on scal's questions."""

from collections.abc import Set
from itertools import groupby
from math import sqrt
from typing import NamedTuple, Self

from scal.methods.protocol import Estimate
from scal.store.answers import Answers

RECENT_ANSWERS = 20
"""So many give the miss rate. If the person picked them all, the model has no record left."""
SPREAD, EARLY_SPREAD = 0.17, 1.45
"""The share of the labels thought right that may be wrong is the miss rate times the spread,
which is SPREAD + EARLY_SPREAD / √questions."""
BELOW = 0.7
"""The range reaches below the error by so many times that share."""
BELOW_CHANCE = 0.75
"""While nothing is being learned, it reaches below by this over the number of classes."""
MANY_CLASSES = 8
"""With more, the many small probabilities of unlikely classes can add up to far too much doubt."""
COMMON_LABEL = 0.95
"""If one label has this share of the unanswered rows, chance on the questions says nothing."""
PICKED_BIAS = 0.2
"""The share of the miss rate that is added to the error if the person picked every row."""


class Record(NamedTuple):
    """Who chose the answered rows, and how the model fared on those that scal chose.

    Attributes
    ----------
    n_asked, n_picked : the answered rows that scal chose, and the others.
    n_skipped : the rows that were skipped, and have no answer.
    n_lacking : the questions that it takes to have a record again after the picks: one for each,
        up to `RECENT_ANSWERS`.
    miss_rate : the share of the recent answers that were not forecast. A pick counts as a miss.
    """

    n_asked: int
    n_picked: int
    n_skipped: int
    n_lacking: int
    miss_rate: float

    @classmethod
    def of(cls, answers: Answers, drawn: Set[int], hits: list[int]) -> Self:
        """Random rows, in `drawn`, are scal's choice, but too easy to count in the miss rate."""
        rows, asked = list(answers.by_row), answers.asked | drawn
        n_asked = n_on_record = 0
        for is_asked, run in groupby(rows, asked.__contains__):
            length = len(list(run))
            if is_asked:
                n_asked, n_on_record = n_asked + length, n_on_record + length
            elif length >= RECENT_ANSWERS:
                n_on_record = 0
        n_picked = len(rows) - n_asked
        recent = set([row for row in rows if row not in drawn][-RECENT_ANSWERS:])
        n_skipped = len(answers.open) - int(answers.open.sum()) - len(rows)
        n_lacking = max(min(n_picked, RECENT_ANSWERS) - n_on_record, 0)
        n_misses = len(recent) - len(recent.intersection(hits) & asked)
        return cls(n_asked, n_picked, n_skipped, n_lacking, (n_misses + 1) / (len(recent) + 2))


class ErrorRange(NamedTuple):
    """The share of the unanswered rows whose labels are wrong, with a 90% range."""

    error: float
    low: float
    high: float

    @classmethod
    def of(cls, estimate: Estimate, record: Record) -> Self:
        """The questions are the hardest rows, so their miss rate bounds the error of the rest.

        The model's probabilities can say that the error is far less, but they are fitted to the
        answers. The more of those the person picked, the nearer the range goes to that bound.
        """
        n_asked, n_picked, n_skipped, _, miss_rate = record
        spread = min(SPREAD + EARLY_SPREAD / sqrt(max(n_asked, 1)), 1)
        low = _least_error(estimate, spread, miss_rate)
        # To skip rows is to pick the others, and a skipped row might have been missed.
        picked = (n_picked + n_skipped) / (n_asked + n_picked + n_skipped)
        miss_rate += (1 - miss_rate) * n_skipped / max(n_asked + n_skipped, 1)
        bound = miss_rate + picked * sqrt(miss_rate * (1 - miss_rate) / RECENT_ANSWERS)
        above = (spread + picked * (1 - spread)) * bound * (1 - estimate.error)
        untested = estimate.guessed / 4
        return cls(
            estimate.error + PICKED_BIAS * picked * miss_rate * (1 - estimate.error),
            max(low - untested, 0.0),
            min(estimate.error + above + untested, 1),
        )

    def given(self, measured: "ErrorRange") -> "ErrorRange":
        """The range in the light of one from random rows, which prevails where they differ."""
        if not measured.low <= self.error <= measured.high:
            return measured
        low, high = max(self.low, measured.low), min(self.high, measured.high)
        return ErrorRange(self.error, min(low, measured.error), max(high, measured.error))

    def given_forecasts(self, missed: "ErrorRange") -> "ErrorRange":
        """The range in the light of the miss rate on random questions.

        That is the error of earlier, worse labels, so it never raises the low end.
        """
        error = min(max(self.error, missed.low), missed.high)
        high = missed.high if error > self.error else min(self.high, missed.high)
        return ErrorRange(error, min(self.low, missed.error, error), max(high, missed.error))


def _least_error(estimate: Estimate, spread: float, miss_rate: float) -> float:
    if estimate.is_learning:
        by_record = estimate.error - BELOW * spread * miss_rate
        return min(by_record, estimate.error * MANY_CLASSES / len(estimate.confusion))
    # The error is then that of chance on the questions, which overstates it if they seek out a rare
    # class, or are toss-ups on a border that the model has in fact found.
    labelled = estimate.confusion.sum(axis=1)
    if labelled.max() > COMMON_LABEL * labelled.sum():
        return 0.0
    return estimate.error - BELOW_CHANCE / len(labelled)
