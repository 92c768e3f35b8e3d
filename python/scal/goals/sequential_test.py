"""An upper bound on the wrong labels in a sample's population, valid however often it is read.

Rows are drawn at random without replacement. Let x be 1 if the drawn label is wrong, and 0 if not.
If m of the n rows that are left are wrong, the mean of x is m / n, wherever those rows are. So for
any bet λ below 1, the product of (1 − λx) / (1 − λm / n) over the draws is a martingale, and by
Ville's inequality it ever reaches 1 / risk with a probability of at most the risk. It grows with
the supposed m, so reaching that rules out this number of wrong rows and every larger one.

References
----------
Waudby-Smith and Ramdas, "Confidence sequences for sampling without replacement", 2020.
"""

from bisect import bisect_left
from typing import NamedTuple

import numpy as np

from scal._types import Floats, Indices, Mask

BETS = np.array([0.3, 0.6, 0.85, 0.99])
PRIOR = np.array([0.1, 0.3, 0.3, 0.3])
"""The products are averaged with these weights. The best bet is 1 less the ratio of the true to
the allowed errors, and an audit seldom begins while that ratio is over a half."""
_LOG_LIMIT = 600  # Far beyond any risk, and within the range of floats.


def log_evidence(log_wealth: Floats) -> Floats:
    """The logarithm of the averaged product, from that of each bet's along the last axis."""
    evidence: Floats = np.log(np.exp(log_wealth.clip(-_LOG_LIMIT, _LOG_LIMIT)) @ PRIOR)
    return evidence


class SequentialTest(NamedTuple):
    """The draws so far from a population of `n_rows`.

    `are_against` says of each draw in turn whether its label was wrong, or was not shown to be
    right. Counting a right one as wrong only makes the bound larger.
    """

    n_rows: int
    are_against: Mask

    @property
    def chances(self) -> Floats:
        """The chance that each row which was left had, at each draw."""
        return 1 / (self.n_rows - np.arange(len(self.are_against)))

    def log_wealth(self, n_wrong: float) -> Floats:
        """The logarithm of each bet's product (across) after 0, 1, ... draws (down)."""
        found_before: Indices = np.cumsum(self.are_against) - self.are_against
        means = np.clip((n_wrong - found_before) * self.chances, 0, 1)
        steps = np.log1p(-np.outer(self.are_against, BETS)) - np.log1p(-np.outer(means, BETS))
        return np.vstack([np.zeros(len(BETS)), np.cumsum(steps, axis=0)])

    def rules_out(self, n_wrong: int, risk: float) -> bool:
        """Whether the population had fewer wrong labels than this, at this risk."""
        return bool(log_evidence(self.log_wealth(n_wrong)).max() >= -np.log(risk))

    def most_wrong(self, risk: float) -> int:
        """The upper bound."""
        return bisect_left(range(1, self.n_rows + 1), True, key=lambda n: self.rules_out(n, risk))
