"""Questions by a caller's own function: calling it, checking its scores and ranking the rows."""

from typing import Any

import numpy as np

from scal._types import Floats, Indices, Mask
from scal.goals.goal import State
from scal.goals.learner_state import LearnerState
from scal.methods.settings import Scoring


def highest_scoring(strategy: Scoring, state: State, count: int, is_open: Mask) -> Indices:
    """Up to `count` open rows, highest score first. The lowest row wins a tie."""
    rows = np.flatnonzero(is_open)
    if not (count and len(rows)):
        return rows[:0]
    name = getattr(strategy, "__qualname__", type(strategy).__qualname__)
    with LearnerState((state, is_open)) as public:
        scores = _checked_scores(strategy(public), len(is_open), f"the strategy {name}")[rows]
    if len(bad := rows[np.isnan(scores)]):
        raise ValueError(
            f"the strategy {name} gave NaN for {len(bad):,} of the open rows, such as row "
            f"{bad[0]}: give -inf to a row that should be asked last"
        )
    if count < len(rows):
        is_high = scores >= np.partition(scores, -count)[-count]
        rows, scores = rows[is_high], scores[is_high]
    return rows[np.argsort(-scores, kind="stable")[:count]]


def _checked_scores(result: Any, n_rows: int, who: str) -> Floats:
    wanted = f"{who} must return one score for each of the {n_rows:,} rows"
    try:
        scores = np.asarray(result)
    except (TypeError, ValueError) as error:
        raise TypeError(f"{wanted}, but its result is no array: {error}") from None
    if scores.dtype.kind not in "biuf":
        given = f"values of type {scores.dtype}" if scores.ndim else type(result).__name__
        raise TypeError(f"{wanted}, as real numbers, but it gave {given}")
    if scores.shape != (n_rows,):
        given = f"the shape {scores.shape}" if scores.ndim else "a single number"
        raise ValueError(f"{wanted}, open or not, but it gave {given}")
    return np.where(np.ma.getmask(result), np.nan, scores.astype(np.float64))
