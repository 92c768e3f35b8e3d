"""How many rows of the class are still unread, judged by how the finds have thinned out.

Reading in ranked order traces an ROC curve: after the share t of the other rows, the share G(t) of
the class is found. The curve is taken to be binormal, G(t) = Φ((μ + Φ⁻¹(t)) / σ), but for a part ε
of the class that the ranking knows nothing of. Finds are then a Poisson process, and the posterior
over (μ, σ, ε) and the size of the class gives that of the rows which are left.

References
----------
Hanley, "The robustness of the 'binormal' assumptions used in fitting ROC curves", 1988.
Stevenson and Bin-Hezam, "Stopping methods for technology-assisted reviews based on point
processes", 2023.
"""

from functools import cache
from typing import NamedTuple, Self

import numpy as np
from scipy.special import ndtr, ndtri, xlogy

from scal._types import Floats, Indices
from scal.goals.finding.record import SearchRecord

SEPARATION, SEPARATION_SPREAD = 2.0, 1.1
"""The normal prior of μ."""
LOG_WIDTH, LOG_WIDTH_SPREAD = -0.6, 0.5
"""The normal prior of log σ. It is below 0 since the ranking improves on the way."""
HIDDEN = {0.0: 0.55, 0.02: 0.25, 0.08: 0.15, 0.3: 0.05}
"""The prior of ε."""
EDGES = np.array([0, 1 / 8, 1 / 4, 1 / 2, 3 / 4, 1])
"""Finds are counted in these parts of the reading so far. The first has the ranking's start."""
MOST_TRUSTED_FINDS = 40
"""Real curves have steps that no binormal one has, so more finds do not pin its shape further."""
PRIOR_FINDS = 0.5
"""Jeffreys's prior for the size of the class."""
FEWEST_RECENT, RUN_POWER = 10, 4
"""A run counts by this power of the share of finds among the latest answers."""
N_DRAWS = 2000


class Curves(NamedTuple):
    """ROC curves, by their parameters."""

    separation: Floats
    width: Floats
    hidden: Floats

    def left(self, shares: Floats) -> Floats:
        """1 - G, for each share of the other rows that has been read (down) and curve (across)."""
        read = np.asarray(shares)[:, None]
        ranked = ndtr(-(self.separation + ndtri(read)) / self.width)
        left: Floats = (1 - self.hidden) * ranked + self.hidden * (1 - read)
        return left


class Unfound(NamedTuple):
    """Draws from the posterior of the rows of the class that have not been found.

    Attributes
    ----------
    in_open, in_undecided : how many are among the open rows, and among the skipped and disputed.
    curves : each draw's.
    share_read : of the rows of other classes, by the ranking.
    """

    in_open: Indices
    in_undecided: Indices
    curves: Curves
    share_read: float
    n_open: int

    @classmethod
    def of(cls, record: SearchRecord) -> Self:
        curves, log_prior = _grid()
        finds, exposures, exposure_left, share_read = _counted(record, curves)
        total, n_finds = exposures.sum(axis=0) + 1e-12, finds.sum()
        trust = MOST_TRUSTED_FINDS / (MOST_TRUSTED_FINDS + n_finds)
        log_weights = log_prior + trust * xlogy(finds[:, None], exposures / total + 1e-12).sum(0)
        # A curve cannot leave more rows of the class than there are rows.
        is_possible = n_finds * exposure_left / total <= record.n_open
        is_possible |= not is_possible.any()
        weights = np.exp(
            log_weights - log_weights[is_possible].max(), where=is_possible, out=0 * total
        )
        random = np.random.default_rng(0)
        picks = random.choice(len(weights), N_DRAWS, p=weights / weights.sum())
        sizes = random.gamma(n_finds + PRIOR_FINDS, size=N_DRAWS) / total[picks]
        expected = np.maximum(sizes * exposure_left[picks], _left_in_the_run(record, random))
        in_open = random.poisson(np.minimum(expected, record.n_open))
        # Rows that are hard to decide are borderline, so up to half of them may belong.
        in_undecided = random.binomial(record.n_undecided, random.beta(0.7, 2, N_DRAWS))
        drawn = Curves(*(values[picks] for values in curves))
        return cls(
            np.minimum(in_open, record.n_open), in_undecided, drawn, share_read, record.n_open
        )

    @property
    def total(self) -> Indices:
        return self.in_open + self.in_undecided

    def found_by(self, n_reads: Indices, n_draws: int = N_DRAWS) -> Indices:
        """The finds after so many more of the ranking's rows (down), in each draw (across)."""
        counts, curves = self.in_open[:n_draws], Curves(*(each[:n_draws] for each in self.curves))
        left_now = curves.left(np.array([self.share_read])) + 1e-12
        n_others, chances = max(self.n_open - counts.mean(), 1), np.zeros((len(n_reads), n_draws))
        for _ in range(3):  # Only the reads that are no finds move along the curve.
            n_misses = (n_reads - (chances * counts).mean(axis=1)).clip(0.1 * n_reads, n_others)
            shares = self.share_read + (1 - self.share_read) * n_misses / n_others
            chances = (1 - curves.left(shares.clip(0, 1)) / left_now).clip(0, 1)
        chances[n_reads == 0], chances[n_reads >= self.n_open] = 0, 1
        return np.minimum(np.random.default_rng(0).binomial(counts, chances), n_reads[:, None])


@cache
def _grid() -> tuple[Curves, Floats]:
    """The curves that are considered, and the logarithm of each one's prior."""
    separation, log_width, hidden = (
        axis.ravel()
        for axis in np.meshgrid(np.linspace(0, 6, 25), np.linspace(-1.5, 0.6, 8), list(HIDDEN))
    )
    log_prior = np.log([HIDDEN[share] for share in hidden.tolist()])
    log_prior -= ((separation - SEPARATION) / SEPARATION_SPREAD) ** 2 / 2
    log_prior -= ((log_width - LOG_WIDTH) / LOG_WIDTH_SPREAD) ** 2 / 2
    return Curves(separation, np.exp(log_width), hidden), log_prior


def _left_in_the_run(record: SearchRecord, random: np.random.Generator) -> Floats:
    """Draws of the finds to come, while most rows that are read are finds.

    The curve has then hardly left its axis, and says nothing of where the run will end. The present
    is taken to lie anywhere in the run with equal chance.
    """
    place, n_ranked = 1 - random.random(N_DRAWS), record.are_ranked.sum()
    return np.asarray(recent_rate(record) ** RUN_POWER * n_ranked * (1 / place - 1))


def recent_rate(record: SearchRecord) -> float:
    """The share of finds among the ranking's latest rows."""
    finds = _spread_within_steps(record)[record.are_ranked]
    return float(finds[-max(FEWEST_RECENT, len(finds) // 10) :].mean()) if len(finds) else 0.0


def _counted(record: SearchRecord, curves: Curves) -> tuple[Floats, Floats, Floats, float]:
    """The finds in each part of the reading, and last among the random rows.

    Then, for each curve, the share of the class that it expects in each of those, and in the open
    rows. Last, how far the ranking has come.
    """
    finds = _spread_within_steps(record)
    chances = 1 / (record.n_open + len(finds) - np.arange(len(finds)))
    shares = 1 - np.cumprod(1 - chances * record.are_ranked * (1 - finds))
    undrawn = np.cumprod(np.append(1, 1 - chances * record.are_drawn))
    # The next row of another class may be the very next one.
    share_read = float(min(shares[-1] + (1 - shares[-1]) * chances[-1], 1 - 1e-9))
    edges = EDGES * share_read
    parts = np.searchsorted(edges[1:-1], shares, side="right")
    n_parts, left = len(edges) - 1, curves.left(edges)
    middles = np.searchsorted(shares, (edges[1:] + edges[:-1]) / 2)
    exposures = -np.diff(left, axis=0) * undrawn[middles][:, None]
    drawn_at = shares[record.are_drawn]
    thinning = -np.diff(undrawn)[record.are_drawn]
    # Each draw's exposure is shared between the edges beside it.
    at_edges = [thinning @ np.interp(drawn_at, edges, unit) for unit in np.eye(len(edges))]
    counts = np.bincount(np.where(record.are_drawn, n_parts, parts), finds, n_parts + 1).astype(
        float
    )
    return counts, np.vstack([exposures, at_edges @ left]), left[-1] * undrawn[-1], share_read


def _spread_within_steps(record: SearchRecord) -> Floats:
    """Each row's share of its step's finds, as a sheet may have been sorted by its answers."""
    finds, are_ranked = record.are_finds.astype(float), record.are_ranked
    _, steps, sizes = np.unique(record.batches[are_ranked], return_inverse=True, return_counts=True)
    finds[are_ranked] = (np.bincount(steps, finds[are_ranked]) / sizes)[steps]
    return finds
