"""95% intervals for the rate of errors among rows that were not drawn, from those that were.

Each end adds the part of a row that was nearly seen, so no interval is empty for want of errors.
That is close to the mid-p binomial interval.

References
----------
Zou and Donner, "Construction of confidence limits about effect measures", 2008, for `difference`.
"""

from typing import NamedTuple

import numpy as np

from scal._types import Floats

LEVEL = 0.95
NEARLY_SEEN = 0.7
"""With this part of an error added, seeing none in n draws gives the rule of three: 3 / n."""


class Intervals(NamedTuple):
    """Estimates with their ends, one for each class."""

    estimate: Floats
    low: Floats
    high: Floats


def error_rates(n_errors: Floats, n_draws: Floats, undrawn_share: float) -> Intervals:
    """With no draws, the estimate is 0 and the interval runs from 0 to 1.

    The fewer rows are left undrawn, the further chance can take their rate from that of the draws.
    """
    estimate = n_errors / np.maximum(n_draws, 1)
    low = 1 - _upper(n_draws - n_errors, n_errors, undrawn_share)
    high = _upper(n_errors, n_draws - n_errors, undrawn_share)
    return Intervals(estimate, np.minimum(low, estimate), np.maximum(high, estimate))


def _upper(these: Floats, those: Floats, undrawn_share: float) -> Floats:
    """The upper end for the part that `these` have of both."""
    from scipy.special import betaincinv

    shapes = undrawn_share * np.array([these + NEARLY_SEEN, those + 1 - NEARLY_SEEN])
    return np.where(those > 0, betaincinv(*shapes, (1 + LEVEL) / 2), 1.0)


def difference(first: Intervals, second: Intervals) -> Intervals:
    """The first less the second, if they are independent. Each end keeps its own skew."""
    estimate = first.estimate - second.estimate
    below = np.hypot(first.estimate - first.low, second.high - second.estimate)
    above = np.hypot(first.high - first.estimate, second.estimate - second.low)
    return Intervals(estimate, estimate - below, estimate + above)
