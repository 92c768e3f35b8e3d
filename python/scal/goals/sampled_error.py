"""What a random sample of frozen labels says of the error of the present ones."""

import numpy as np

from scal._types import ClassName, Floats
from scal.goals import samples
from scal.goals.error_range import ErrorRange
from scal.goals.goal import State
from scal.goals.intervals import error_rates

FEWEST_DRAWS = 10
"""With fewer answered, a sample says less than the one before it."""


def drawn_rows(state: State) -> set[int]:
    """The random rows whose turn has come. scal chose them, whichever process drew them."""
    is_open, drawn = np.append(state.answers.open, False), set[int]()
    for sample in state.samples:
        rows = sample.rows[sample.order]
        drawn.update(rows[~np.logical_or.accumulate(is_open[rows])].tolist())
    return drawn


def sampled_error(state: State) -> ErrorRange | None:
    """The share of the unanswered rows that is wrong, by the last sample with enough answers."""
    for sample in reversed(state.samples):
        reading = samples.read(sample, state.steps, state.answers)
        if reading and reading.is_known[sample.order[: reading.n_drawn]].sum() >= FEWEST_DRAWS:
            return _of_present_labels(reading, state)
    return None


def _of_present_labels(reading: samples.Reading, state: State) -> ErrorRange | None:
    sample, n_unanswered = reading.sample, len(state.answers.open) - len(state.answers.by_row)
    is_undrawn = sample.is_drawable & (sample.rows >= 0)
    is_undrawn[sample.order[: reading.n_drawn]] = False
    if not (n_unanswered and (is_left := is_undrawn & ~reading.is_known).any()):
        return None
    places: dict[ClassName | None, int] = {name: at for at, name in enumerate(reading.classes)}
    of_cluster = [places.get(name, samples.NO_CLASS) for name in state.cluster_names()]
    labels = np.array(of_cluster)[state.method.labels()[sample.rows[is_left]]]
    # The sample says nothing of a label that has changed since, or of a row that it never had.
    n_changed = int((labels != reading.labels[is_left]).sum())
    n_uncovered = max(n_unanswered - int(is_left.sum()), 0)
    n_found = int(reading.is_wrong[is_undrawn].sum())
    error, low, high = _wrong_among_undrawn(reading) * is_undrawn.sum() - n_found
    counts = np.array([error, low - n_changed, high + n_changed + n_uncovered])
    return ErrorRange(*np.clip(counts / n_unanswered, 0, 1).tolist())


def _wrong_among_undrawn(reading: samples.Reading) -> Floats:
    """The share of the frozen labels that were not drawn and are wrong, and its interval.

    A draw with no answer counts as right for the low end, and as wrong for the high end.
    """
    sample, drawn = reading.sample, reading.sample.order[: reading.n_drawn]
    is_wrong = reading.is_wrong[drawn]
    counts = np.sum([is_wrong, is_wrong | ~reading.is_known[drawn]], axis=1, dtype=float)
    undrawn_share = 1 - len(drawn) / np.count_nonzero(sample.is_drawable)
    rates = error_rates(counts, np.full(2, len(drawn)), undrawn_share)
    return np.array([rates.estimate.mean(), rates.low[0], rates.high[1]])
