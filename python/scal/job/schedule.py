"""Which steps a method is taught in one call.

A person's answers are learned one by one, but then again together, which is far quicker. A state
is thus reached by large calls and a short run of small ones, which shortens a replay. The calls
depend only on the steps, so a replay gives just the same state.
"""

from bisect import bisect_left

from scal._types import Pairs

FIRST_ANSWERS = 256
"""These are never taught again, since each of them matters most."""
JOINED_ANSWERS = 128
"""Later calls are joined once they hold this many. More would make that answer a long wait."""

Call = tuple[int, Pairs]
"""The number of steps before it, and its answers."""


class Schedule:
    """The calls of a method's `teach` for the steps so far. Without `joins`, each step is one.

    Attributes
    ----------
    restart : the number of steps from which calls will be taught again, if any wait for that.
    """

    def __init__(self, joins: bool) -> None:
        self.calls: list[Call] = []
        self.restart: int | None = None
        self._joins, self._n_steps, self._n_answers = joins, 0, 0
        self._n_waiting = 0

    def add(self, pairs: Pairs, *, changes_classes: bool) -> None:
        """No call is joined across a change of classes, so that each class keeps its cluster."""
        start, before = self._n_steps, self._n_answers
        self.calls.append((start, pairs))
        self._n_steps, self._n_answers = start + 1, before + len(pairs)
        if not self._joins or changes_classes or before < FIRST_ANSWERS:
            self.restart = None
            return
        if self.restart is None:
            self.restart, self._n_waiting = start, 0
        self._n_waiting += len(pairs)
        if self._n_waiting >= JOINED_ANSWERS:
            first = self.restart - self._n_steps  # Each waiting step is still a call.
            latest = dict(pair for _, pairs in self.calls[first:] for pair in pairs)
            self.calls[first:] = [(self.restart, list(latest.items()))]
            self.restart = None

    def after(self, n_steps: int) -> list[Call] | None:
        """The calls that follow so many steps, or None if a call spans that point."""
        if self.calls and self.calls[-1][0] == n_steps:
            return self.calls[-1:]
        first = bisect_left(self.calls, n_steps, key=lambda call: call[0])
        start = self.calls[first][0] if first < len(self.calls) else self._n_steps
        return self.calls[first:] if start == n_steps else None
