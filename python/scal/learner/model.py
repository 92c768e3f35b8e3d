"""The steps taken so far, and the state that follows from them.

The steps are the truth. Methods are deterministic, so any earlier state is rebuilt exactly by
replaying steps from a checkpoint. That serves undo, and mends a step that Ctrl-C cut short.
"""

from time import perf_counter

from scal._types import Arrays
from scal.learner.answers import Ledger, Step
from scal.methods import Method, Storable

REPLAY_SECONDS = 0.25
RECENT_CHECKPOINTS = 3


def shared_length(steps: list[Step], others: list[Step]) -> int:
    """How many steps the two lists begin with in common."""
    pairs = enumerate(zip(steps, others, strict=False))
    return next((at for at, (a, b) in pairs if a != b), min(len(steps), len(others)))


class History:
    def __init__(self, method: Method, n_rows: int) -> None:
        self.steps: list[Step] = []
        self.undone: list[Step] = []
        self._method = method
        self._ledger = Ledger(n_rows)
        self._checkpoints = {0: method.snapshot()}
        self._seconds_to_checkpoint = REPLAY_SECONDS
        self._stale = False

    @property
    def method(self) -> Method:
        if self._stale:
            self._rebuild()
        return self._method

    @property
    def ledger(self) -> Ledger:
        if self._stale:
            self._rebuild()
        return self._ledger

    def push(self, step: Step) -> None:
        """Takes the whole step or, if anything is raised, none of it."""
        if self._stale:
            self._rebuild()
        self._stale = True
        self._apply(step, len(self.steps))
        self.steps.append(step)
        self._stale = False

    def pop(self) -> None:
        self._stale = True
        self.undone.append(self.steps[-1])
        self.steps.pop()

    def follow(self, steps: list[Step]) -> None:
        """Undoes and takes steps until they are these."""
        shared = shared_length(self.steps, steps)
        while len(self.steps) > shared:
            self.pop()
        for step in steps[shared:]:
            self.push(step)

    def startup(self) -> Arrays:
        """What `methods.revive` needs to give the method as it was before any step."""
        assert isinstance(self._method, Storable)
        return self._method.startup() | self._checkpoints[0]

    def latest_states(self) -> dict[int, Arrays]:
        """By the number of steps taken: the present state, and one from which undo is quick."""
        present, now = self.method.snapshot(), len(self.steps)
        before = max((at for at in self._checkpoints if at < now), default=0)
        states = {before: self._checkpoints[before], now: present}
        return {at: state for at, state in states.items() if at}

    def resume(self, steps: list[Step], states: dict[int, Arrays]) -> None:
        """Gives a new history its steps. Only those past the last known state are replayed."""
        self.steps = list(steps)
        self._checkpoints |= states
        self._rebuild()

    def _apply(self, step: Step, position: int) -> None:
        if self._seconds_to_checkpoint < 0:
            self._checkpoint(position)
        began = perf_counter()
        if pairs := self._ledger.take(step):
            self._method.teach(pairs)
        self._seconds_to_checkpoint -= perf_counter() - began

    def _checkpoint(self, position: int) -> None:
        began = perf_counter()
        self._checkpoints[position] = self._method.snapshot()
        for old in sorted(self._checkpoints)[1:-RECENT_CHECKPOINTS]:
            del self._checkpoints[old]
        # However large the state, checkpoints take a twentieth of the time at most.
        self._seconds_to_checkpoint = max(REPLAY_SECONDS, 20 * (perf_counter() - began))

    def _rebuild(self) -> None:
        self._checkpoints = {
            at: state for at, state in self._checkpoints.items() if at <= len(self.steps)
        }
        latest = max(self._checkpoints)
        self._method.restore(self._checkpoints[latest])
        self._ledger = Ledger.after(self.steps[:latest], len(self._ledger.open))
        for position, step in enumerate(self.steps[latest:], latest):
            self._apply(step, position)
        self._stale = False
