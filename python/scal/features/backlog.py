"""Views whose encoders are not done yet, and the order in which their rows get ready."""

from collections.abc import Callable
from time import monotonic
from typing import NamedTuple

import numpy as np

from scal._rows import RowMap
from scal._types import Indices, Mask, Views
from scal.features.encoders.task import EncodingTask

SAMPLE = {"picture": 200, "text": 1000}
"""Enough items to find the large classes in, and few enough to encode in seconds."""
_ROWS_FOR_A_RATE = 20


def random_order(n_rows: int, seed: int) -> Indices:
    """The order in which rows are read and encoded. Files are often sorted by class."""
    return np.random.default_rng(seed).permutation(n_rows)


class EncodingProgress(NamedTuple):
    """How far the encoders have come, in rows. `unread` of the `total` are still to be read."""

    done: int
    total: int
    seconds_left: float | None
    unread: int = 0


class Backlog:
    """The rows that the encoders have still to do, in a random order.

    `views` are those that were made while `tasks` were postponed, and are filled in place.
    `rows` are those that they have: more of them, or fewer, keep the same order.
    """

    def __init__(self, views: Views, tasks: list[EncodingTask], rows: RowMap, seed: int) -> None:
        self.views, self._tasks = views, tasks
        positions = rows.spread(np.arange(len(rows)), -1)[random_order(rows.n_rows, seed)]
        self._order: Indices = positions[positions >= 0]
        self._began, self._n_cached = monotonic(), int(self.is_ready.sum())
        self.sample_size = min(
            (SAMPLE[task.kind] for task in tasks if not task.is_ready.all()), default=0
        )

    @property
    def is_ready(self) -> Mask:
        is_ready = np.ones(self.views.n_rows, dtype=bool)
        for task in self._tasks:
            is_ready &= task.is_ready
        return is_ready

    @property
    def progress(self) -> EncodingProgress:
        done, total = int(self.is_ready.sum()), self.views.n_rows
        if (n_new := done - self._n_cached) < _ROWS_FOR_A_RATE:
            return EncodingProgress(done, total, None)
        return EncodingProgress(done, total, (total - done) * (monotonic() - self._began) / n_new)

    def sample(self, size: int) -> Indices:
        """Random rows, ready or not. The ready ones alone may all be empty, or from one source."""
        return self._order[:size]

    def waiting(self, among: Mask | None = None) -> Indices:
        """The rows that are not ready, in a random order that is the same each time."""
        is_waiting = ~self.is_ready if among is None else ~self.is_ready & among
        return self._order[is_waiting[self._order]]

    def encode(self, rows: Indices, on_item: Callable[[], None] | None = None) -> None:
        """Makes these rows ready.

        Without `on_item`, which may raise to stop it, it shows its progress.
        """
        for task in self._tasks:
            if on_item:
                task.run(rows.tolist(), on_item)
            else:
                task.run_with_progress(rows.tolist())
