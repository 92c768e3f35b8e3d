"""How many answers a proof is likely to take. It steers the effort, and never the guarantee.

Draws are taken as a flow: by time t, a row of weight w has been drawn with the chance 1 − exp(−wt).
"""

from typing import NamedTuple, Self

import numpy as np

from scal._types import Floats, Indices
from scal.goals.samples import LEAST_WEIGHT
from scal.goals.sequential_test import BETS

TILT = 5.0
"""A row's weight grows by this much with the root of its doubt, which makes evidence grow fastest
when about half of the allowed errors are left."""
LEARNING = 0.4
"""The other rows' doubt is taken to be proportional to n_answers ** -LEARNING."""
_GROUPS = 32
_TIMES = np.geomspace(1e-3, 1, 48)
_QUANTILES = np.array([-1.15, 0.0, 1.15])
"""Three standard normal values that stand for the whole distribution."""


def weights_for(doubts: Floats) -> Indices:
    """Doubtful rows are drawn more often: their errors then count for less, and are corrected."""
    return np.rint(LEAST_WEIGHT * (1 + TILT * np.sqrt(doubts))).astype(np.int64)


class Population(NamedTuple):
    """The rows that can be drawn, in groups of like doubt, the surest first.

    Attributes
    ----------
    sizes, doubts, weights : of each group. The least possible weight is 1.
    spread : the standard deviation of the logarithm of the factor by which `doubts` are off.
    """

    sizes: Floats
    doubts: Floats
    weights: Floats
    spread: float

    @classmethod
    def of(cls, doubts: Floats, weights: Indices, spread: float) -> Self:
        groups = np.minimum(_GROUPS * np.sqrt(doubts), _GROUPS - 1).astype(np.int64)
        sizes = np.bincount(groups, minlength=1)
        means = (np.bincount(groups, v, 1)[sizes > 0] / sizes[sizes > 0] for v in (doubts, weights))
        return cls(
            sizes[sizes > 0].astype(np.float64), next(means), next(means) / LEAST_WEIGHT, spread
        )

    def after(self, n_more: int, n_answers: int) -> Self:
        """What is left once the most doubtful rows are answered, and have taught the model."""
        taken_before = np.cumsum(self.sizes[::-1])[::-1] - self.sizes
        sizes = self.sizes - np.clip(n_more - taken_before, 0, self.sizes)
        doubts = self.doubts * (n_answers / (n_answers + n_more)) ** LEARNING
        return self._replace(sizes=sizes, doubts=doubts, weights=1 + TILT * np.sqrt(doubts))

    def draws_needed(
        self, allowed: float, risk: float, wealth: Floats | float = 0.0, slope: float = 0.0
    ) -> float:
        """The expected draws until it is shown that at most `allowed` labels are still wrong.

        An attempt under way has each bet's log `wealth` so far, which grows by the bet times
        `slope` for each further error that is corrected.
        """
        most = max(float(self.sizes.sum()) - allowed, 0.0)
        if allowed < 0 or not most:
            return most if allowed >= 0 else np.inf
        times = _TIMES * min(5.0, 300 / (allowed + 1))
        chances = -np.expm1(-np.outer(times, self.weights))
        exposures = chances * times[:, None] - (times[:, None] - chances / self.weights)
        losses = -np.log1p(-np.outer(1 / self.weights, BETS))
        draws, needs = np.minimum(chances @ self.sizes, most), []
        for factor in np.exp(self.spread * _QUANTILES):
            errors = self.sizes * np.minimum(factor * self.doubts, 1)
            gains = (allowed + 1) * times + exposures @ errors + slope * (chances @ errors)
            logs = wealth + np.outer(gains, BETS) - (chances * errors) @ losses
            evidence = np.logaddexp.reduce(logs, axis=1) - np.log(len(BETS))
            needs.append(np.interp(-np.log(risk), np.maximum.accumulate(evidence), draws, 1, most))
        return float(np.mean(needs))


class Plan(NamedTuple):
    """So many more questions, and then an attempt of about so many draws."""

    n_questions: int
    n_draws: float

    @property
    def n_answers(self) -> float:
        return self.n_questions + self.n_draws


def best_plan(
    population: Population, n_answers: int, allowed: int, risk: float, fewest_questions: int = 0
) -> Plan:
    """The plan that is expected to take the fewest answers."""
    most = max(int(population.sizes.sum()) - allowed, 0)
    best, n_answers, n_more = Plan(most, 0.0), max(n_answers, 1), fewest_questions
    while n_more < min(best.n_answers, most):
        plan = Plan(n_more, population.after(n_more, n_answers).draws_needed(allowed, risk))
        best = min(best, plan, key=lambda each: each.n_answers)
        n_more += max(5, n_answers // 10, n_more // 2)
    return best
