"""An upper bound on the wrong labels in a sample's population, valid however often it is read.

Rows are drawn without replacement, each with a chance in proportion to its weight. Let g be the
least weight over the drawn row's, and x be g if its label is wrong and 0 if not. If m wrong rows
are left, the mean of x is μ = m × least weight / weight left, wherever those rows are. So for any
bet λ below 1, the product of (1 − λx) / (1 − λμ) over the draws is a martingale, and by Ville's
inequality it ever reaches 1 / risk with a probability of at most the risk. It grows with the
supposed m, so reaching that rules out this number of wrong rows and every larger one.

References
----------
Waudby-Smith and Ramdas, "Confidence sequences for sampling without replacement", 2020.
Shekhar, Xu, Lipton, Liang and Ramdas, "Risk-limiting financial audits via weighted sampling
without replacement", 2023.
"""

from bisect import bisect_left
from typing import NamedTuple

import numpy as np

from scal._types import Floats, Indices, Mask

BETS = np.array([0.35, 0.6, 0.8, 0.92, 0.99])
"""The products for these are averaged. A bold bet wins soonest if the surest labels are right."""


class SequentialTest(NamedTuple):
    """The draws so far, in order.

    Attributes
    ----------
    least_chances : at each draw, the chance of a row that has the least weight.
    ratios : the least weight over that of each drawn row.
    are_against : whether each label was wrong, or was not shown to be right. Counting a right one
        as wrong only makes the bound larger.
    """

    least_chances: Floats
    ratios: Floats
    are_against: Mask

    @classmethod
    def of(cls, weights: Floats, drawn: Floats, are_against: Mask) -> "SequentialTest":
        """From the weights of the whole population, and those of the rows that were drawn."""
        least, left = weights.min(), weights.sum() - np.cumsum(drawn) + drawn
        return cls(least / left, least / drawn, are_against)

    def first(self, n_draws: int) -> "SequentialTest":
        return SequentialTest(*(part[:n_draws] for part in self))  # type: ignore[arg-type]

    def log_wealth(self, n_wrong: float) -> Floats:
        """The logarithm of each bet's product (across) after 0, 1, ... draws (down)."""
        found_before: Indices = np.cumsum(self.are_against) - self.are_against
        means = np.clip((n_wrong - found_before) * self.least_chances, 0, 1)
        outcomes = self.are_against * self.ratios
        steps = np.log1p(-np.outer(outcomes, BETS)) - np.log1p(-np.outer(means, BETS))
        return np.vstack([np.zeros(len(BETS)), np.cumsum(steps, axis=0)])

    def rules_out(self, n_wrong: int, risk: float) -> bool:
        """Whether the population had fewer wrong labels than this, at this risk."""
        wealth = np.logaddexp.reduce(self.log_wealth(n_wrong), axis=1).max() - np.log(len(BETS))
        return bool(wealth >= -np.log(risk))

    def most_wrong(self, n_rows: int, risk: float) -> int:
        """The upper bound for a population of this size."""
        return bisect_left(range(1, n_rows + 1), True, key=lambda n: self.rules_out(n, risk))
