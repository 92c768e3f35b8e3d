"""How many answers a proof is likely to take. It steers the effort, and never the guarantee."""

from typing import NamedTuple

import numpy as np

from scal._types import Floats
from scal.goals.sequential_test import BETS, log_evidence

LEARNING = 0.4
"""The other rows' doubt is taken to be proportional to n_answers ** -LEARNING."""
_TIMES = np.geomspace(1e-3, 1, 64)
_LOSSES = np.log1p(-BETS)
_QUANTILES = np.array([-1.15, 0.0, 1.15])
"""Three standard normal values that stand for the whole distribution."""


class Population(NamedTuple):
    """The rows that an attempt can draw.

    Attributes
    ----------
    n_rows, n_wrong : how many there are, and how many of their labels are expected to be wrong.
    spread : the standard deviation of the logarithm of the factor by which `n_wrong` is off.
    """

    n_rows: int
    n_wrong: float
    spread: float

    def draws_needed(
        self, allowed: int, risk: float, wealth: Floats | float = 0.0, slope: float = 0.0
    ) -> float:
        """The expected draws until it is shown that at most `allowed` labels are still wrong.

        An attempt under way has each bet's log `wealth` so far, which grows by the bet times
        `slope` for each further error that is corrected.
        """
        if allowed < 0:
            return np.inf
        # Draws are taken as a flow: by time t, a row has been drawn with the chance 1 − exp(−t).
        times, most = _TIMES * min(5.0, 300 / (allowed + 1)), max(self.n_rows - allowed, 0)
        drawn = -np.expm1(-times)
        # An error that is corrected later was there to be met at every draw before.
        per_error = np.outer(drawn * (times + 1 + slope) - times, BETS) + np.outer(drawn, _LOSSES)
        counts = np.minimum(self.n_wrong * np.exp(self.spread * _QUANTILES), self.n_rows)
        logs = wealth + np.outer((allowed + 1) * times, BETS) + counts[:, None, None] * per_error
        evidence = np.maximum.accumulate(log_evidence(logs), axis=1)
        draws = np.minimum(drawn * self.n_rows, most)
        needs = [np.interp(-np.log(risk), course, draws, 1, most) for course in evidence]
        return min(float(sum(needs)) / len(needs), most)


class Plan(NamedTuple):
    """So many more questions, and then an attempt of about so many draws."""

    n_questions: int
    n_draws: float

    @property
    def n_answers(self) -> float:
        return self.n_questions + self.n_draws


class Outlook:
    """The open rows' doubts, and what further questions would leave of them."""

    def __init__(self, doubts: Floats, n_answers: int, spread: float) -> None:
        self._totals = np.append(0.0, np.cumsum(np.sort(doubts)))
        self._n_rows, self._n_answers, self._spread = len(doubts), max(n_answers, 1), spread

    def after(self, n_more: int) -> Population:
        """What is left once the most doubtful rows are answered, and have taught the model."""
        n_rows, learned = self._n_rows - n_more, self._n_answers / (self._n_answers + n_more)
        return Population(n_rows, self._totals[n_rows] * learned**LEARNING, self._spread)

    def best_plan(self, allowed: int, risk: float, fewest_questions: int = 0) -> Plan:
        """The plan that is expected to take the fewest answers."""
        most = min(max(self._n_rows - allowed, 0), self._n_rows)
        best, n_more = Plan(most, 0.0), fewest_questions
        while n_more < min(best.n_answers, most):
            plan = Plan(n_more, self.after(n_more).draws_needed(allowed, risk))
            best = min(best, plan, key=lambda each: each.n_answers)
            n_more += max(5, self._n_answers // 10, n_more // 2)
        return best
