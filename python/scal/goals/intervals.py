"""95% intervals for how many of the rows that were not drawn are errors, from those that were.

A row that is drawn with the chance π stands for (1 − π) / π others, its odds. A sum of odds is
taken to have a gamma distribution, and the errors' part of all the odds a beta distribution. Each
end adds the part of a row that was nearly seen, so no interval is empty for want of errors. With
equal odds that is close to the mid-p binomial interval.

References
----------
Fay and Feuer, "Confidence intervals for directly standardized rates", 1997.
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


def inclusion_odds(weights: Floats, n_draws: int) -> Floats:
    """How many undrawn rows each would stand for, after successive draws by these weights.

    The chance of inclusion is about 1 − exp(−weight × t), where t makes them sum to `n_draws`.
    """
    from scipy.optimize import brentq

    if n_draws >= len(weights):
        return np.zeros(len(weights))
    levels, counts = np.unique(weights, return_counts=True)
    latest = -2 * np.log1p(-n_draws / len(weights)) / levels[0]
    time = brentq(lambda t: -counts @ np.expm1(-levels * t) - n_draws, 0, latest, xtol=1e-300)
    odds: Floats = np.exp(-weights * time) / -np.expm1(-weights * time)
    return odds


def moments(odds: Floats) -> Floats:
    """What each draw (across) adds to the count, the mean and the variance of a sum of odds."""
    return np.stack([np.ones_like(odds), odds, odds * (1 + odds)])


def error_rates(errors: Floats, others: Floats, most_odds: float) -> Intervals:
    """The share of errors among undrawn rows, from the summed `moments` of each kind of draw."""
    total = errors[1] + others[1]
    estimate = np.divide(errors[1], total, out=np.zeros_like(total), where=total > 0)
    low, high = 1 - _upper(others, errors, most_odds), _upper(errors, others, most_odds)
    return Intervals(estimate, np.minimum(low, estimate), np.maximum(high, estimate))


def _upper(these: Floats, those: Floats, most_odds: float) -> Floats:
    """The upper end for the part that `these` have of both."""
    from scipy.special import betaincinv

    upper, is_bounded = np.ones(these.shape[1]), (those[0] > 0) & (those[1] > 0)
    these = these[:, is_bounded] + NEARLY_SEEN * moments(np.array([most_odds]))
    those = those[:, is_bounded] * (1 + (1 - NEARLY_SEEN) / those[0, is_bounded])
    part = betaincinv(these[1] ** 2 / these[2], those[1] ** 2 / those[2], (1 + LEVEL) / 2)
    scaled = part * these[2] / these[1]
    upper[is_bounded] = scaled / (scaled + (1 - part) * those[2] / those[1])
    return upper


def difference(first: Intervals, second: Intervals) -> Intervals:
    """The first less the second, if they are independent. Each end keeps its own skew."""
    estimate = first.estimate - second.estimate
    below = np.hypot(first.estimate - first.low, second.high - second.estimate)
    above = np.hypot(first.high - first.estimate, second.estimate - second.low)
    return Intervals(estimate, estimate - below, estimate + above)
