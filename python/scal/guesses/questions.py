"""The questions when there are guesses: the rows whose pooled labels are likeliest to be wrong."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from scal._types import Floats, Indices, Mask
from scal.guesses.opinions import similarity
from scal.methods.protocol import Coordinates

DOUBTFUL_SHARE = 0.05
"""The method's own question is taken if it is among this share of the least sure rows."""
EXPLORING_TURN, CHECKING_TURN = 4, 10
"""One question in so many is the method's while it expects more classes, and one tests a label of
any sureness, since a source can be confidently wrong."""
MOST_VARIED = 100
"""So many of a batch keep their distance from each other. The rest go by their margins alone."""
_GOLDEN_RATIO = (1 + 5**0.5) / 2


class Candidates(NamedTuple):
    """Rows with their places, and the lead of each one's likeliest class over the next."""

    rows: Indices
    place: Coordinates
    margins: Floats

    @classmethod
    def of(cls, rows: Indices, place: Coordinates, probabilities: Floats) -> "Candidates":
        second, first = np.partition(probabilities, -2, axis=1)[:, -2:].T
        # Rounded, as BLAS adds in another order on each count of threads.
        return cls(rows, place, (first - second).round(4))

    def at(self, chosen: Mask) -> "Candidates":
        return Candidates(self.rows[chosen], self.place.at(chosen), self.margins[chosen])


class Turn(NamedTuple):
    """Where a job stands: its answers, and the method's clusters that are still without one."""

    n_answers: int
    n_clusters: int
    expects_more: bool


def batch(candidates: Candidates, proposed: Candidates, turn: Turn) -> Iterator[int]:
    """The open `candidates` and the rows that the method `proposed`, best first, no two equal."""
    doubts, is_left = 1 - candidates.margins, np.ones(len(candidates.rows), dtype=bool)
    limit = np.quantile(candidates.margins, DOUBTFUL_SHARE) if len(doubts) else 1.0
    asked: set[int] = set()
    for at in range(len(doubts) + len(proposed.rows)):
        number = turn.n_answers + at
        is_check = number % CHECKING_TURN == CHECKING_TURN - 1 and number >= turn.n_clusters
        explores = turn.expects_more and number % EXPLORING_TURN == EXPLORING_TURN - 1
        source, choice = proposed, at
        if not (
            at < len(proposed.rows)
            and proposed.place.equals[at] not in asked
            and not (is_check and is_left.any())
            and (number < turn.n_clusters or explores or proposed.margins[at] <= limit)
        ):
            if not len(left := np.flatnonzero(is_left)):
                return
            source, choice = candidates, int(left[doubts[left].argmax()])
            if is_check:  # The depths spread evenly from one check to the next, and favour doubt.
                depth = (number * _GOLDEN_RATIO % 1) ** 1.5
                choice = left[np.argsort(-doubts[left], kind="stable")[int(depth * len(left))]]
        yield int(source.rows[choice])
        place = source.place.at(slice(choice, choice + 1))
        asked.add(int(place.equals[0]))
        is_left &= candidates.place.equals != place.equals[0]
        if at < MOST_VARIED:  # Its answer will settle some of the doubt around it.
            doubts = doubts * (1 - similarity(candidates.place, place)[:, 0] ** 4 / 2)
