"""The cheapest way to a proof of recall: so many of the ranking's rows, and then random ones."""

from math import ceil
from typing import NamedTuple

import numpy as np

from scal._types import Indices
from scal.goals.finding.estimate import Unfound
from scal.goals.finding.guarantee import MOST_STAKE, bets

N_DRAWS = 200
NEARLY_ALL = 0.97
"""If a proof takes this share of the open rows anyway, they are better read in ranked order."""
_RANKED_SHARES = np.array([0, 0.02, 0.05, 0.1, 0.2, 0.3, 0.45, 0.6, 0.8])
_HAZARDS = np.append(np.geomspace(0.002, 0.3, 12), np.linspace(0.4, 4.5, 24))
"""Of the shares of the rows that may be drawn, each as minus the logarithm of what is left."""


class Plan(NamedTuple):
    """The expected reading."""

    n_ranked: int
    n_draws: float

    @property
    def n_answers(self) -> float:
        return self.n_ranked + self.n_draws


def best_plan(
    unfound: Unfound, n_found: int, n_undecided: int, target: float, risk: float, wealth: float
) -> Plan:
    """`wealth` is the logarithm of the test's product so far."""
    n_ranked: Indices = np.unique(np.ceil(_RANKED_SHARES * unfound.n_open).astype(np.int64))
    found = unfound.found_by(n_ranked, N_DRAWS)[..., None]
    left, drawn = unfound.in_open[:N_DRAWS, None] - found, -np.expm1(-_HAZARDS)
    hits = left * drawn
    n_finds = n_found + found + hits
    too_many = np.floor(n_finds / target - n_finds + 1e-9) + 1 - n_undecided
    stakes, n_on_average = too_many.clip(1, MOST_STAKE), too_many + hits / 2
    gains = bets(n_on_average, stakes) * n_on_average * _HAZARDS
    losses = hits * np.log1p(-bets(n_on_average + 0.5, stakes))
    is_enough = (too_many > 0) & (wealth + gains + losses >= -np.log(risk))
    share = np.where(is_enough, drawn, 1).min(axis=-1).mean(axis=-1)
    n_draws = share * (unfound.n_open - n_ranked)
    costs = n_ranked + n_draws
    if costs[best := int(costs.argmin())] >= NEARLY_ALL * unfound.n_open:
        return Plan(ceil(costs[best]), 0)
    return Plan(int(n_ranked[best]), float(n_draws[best]))
