"""What random rows say of the labels' error: a sample's, and those of the random strategy."""

import numpy as np

from scal._types import ClassName, Floats, Indices
from scal.goals import samples
from scal.goals.error_range import RECENT_ANSWERS, ErrorRange
from scal.goals.goal import State
from scal.goals.intervals import error_rates
from scal.methods.protocol import Estimate

FEWEST_DRAWS = 10
"""With fewer answered, a sample says less than the one before it."""


def drawn_rows(state: State) -> set[int]:
    """The random rows whose turn has come. scal chose them, whichever process drew them."""
    is_open, drawn = np.append(state.answers.open, False), set(random_questions(state).tolist())
    for sample in state.samples:
        rows = sample.rows[sample.order]
        drawn.update(rows[~np.logical_or.accumulate(is_open[rows])].tolist())
    return drawn


def random_questions(state: State) -> Indices:
    """The rows that the random strategy has asked about, or passed, in their order."""
    if state.settings.strategy != "random":
        return np.empty(0, dtype=np.int64)
    is_open = state.answers.open
    n_closed = len(is_open) - int(np.count_nonzero(is_open))
    order = state.questions(2 * n_closed, np.ones_like(is_open))
    # They end where the closed rows lead the open ones most. Those beyond were picked.
    lead = np.append(0, np.cumsum(np.where(is_open[order], -1, 1)))
    return order[: lead.argmax()]


def forecast_error(state: State, estimate: Estimate) -> ErrorRange | None:
    """The share of the random strategy's later questions that the model failed to forecast.

    The first half is left out, as the model has learned since. A question with no answer counts
    as a hit for the low end, and as a miss for the high end.
    """
    questions = random_questions(state).tolist()
    recent = set(questions[-max(RECENT_ANSWERS, len(questions) // 2) :])
    if len(answered := recent & state.answers.by_row.keys()) < FEWEST_DRAWS:
        return None
    misses = np.array([len(rows.difference(estimate.hits)) for rows in (answered, recent)], float)
    rates = error_rates(misses, np.full(2, len(recent)), 1.0)
    return ErrorRange(float(rates.estimate.mean()), float(rates.low[0]), float(rates.high[1]))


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
