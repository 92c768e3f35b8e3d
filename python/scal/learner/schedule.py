"""Which steps a method is taught in one call.

A person's answers are learned one by one, but then again together, which is far quicker. A state
is thus reached by a few large calls and a short run of small ones, which shortens a replay. The
calls depend only on the steps, so a replay gives just the same state.
"""

from bisect import bisect_left
from typing import NamedTuple

from scal._types import Pairs

FIRST_ANSWERS = 256
"""These are never taught again, since each of them matters most."""
SIZES = (128, 1024)
"""Later calls are joined once they hold this many answers, and those again at the next size."""


class Call(NamedTuple):
    start: int
    """The number of steps before it."""
    pairs: Pairs


class Schedule:
    """With `joins` unset, each step is a call."""

    def __init__(self, joins: bool) -> None:
        self.calls: list[Call] = []
        self._joins, self._n_steps, self._n_answers = joins, 0, 0
        self._runs: dict[int, tuple[int, int]] = {}
        """By size, the first call that waits to be joined, and the answers before that call."""

    def add(self, pairs: Pairs, *, changes_classes: bool) -> None:
        """No call is joined across a change of classes, so that each class keeps its cluster."""
        place, before = len(self.calls), self._n_answers
        self.calls.append(Call(self._n_steps, pairs))
        self._n_steps, self._n_answers = self._n_steps + 1, before + len(pairs)
        if not self._joins or changes_classes or before < FIRST_ANSWERS:
            self._runs.clear()
            return
        self._runs = dict.fromkeys(SIZES, (place, before)) | self._runs
        if full := [size for size in SIZES if self._n_answers - self._runs[size][1] >= size]:
            first = self._runs[full[-1]][0]
            latest = dict(pair for call in self.calls[first:] for pair in call.pairs)
            self.calls[first:] = [Call(self.calls[first].start, list(latest.items()))]
            self._runs = {size: run for size, run in self._runs.items() if size > full[-1]}

    @property
    def restarts(self) -> set[int]:
        """The numbers of steps from which calls will be taught again."""
        return {self.calls[first].start for first, _ in self._runs.values()}

    def after(self, n_steps: int) -> list[Call] | None:
        """The calls that follow so many steps, or None if a call spans that point."""
        first = bisect_left(self.calls, n_steps, key=lambda call: call.start)
        start = self.calls[first].start if first < len(self.calls) else self._n_steps
        return self.calls[first:] if start == n_steps else None
