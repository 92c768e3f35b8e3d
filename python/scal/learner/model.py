"""A method kept in line with a list of steps.

Methods are deterministic, so the state after any steps can be rebuilt by replaying them from a
checkpoint. Undo, recovery from Ctrl-C and reopening a project all work that way.
"""

from collections.abc import Iterable
from copy import copy
from time import perf_counter
from typing import Self

from scal._types import Arrays, ClassName
from scal.learner.answers import Answers
from scal.learner.declared import present_names
from scal.learner.name_start import NamedLabels, NameStart
from scal.learner.steps import NOTHING_TO_UNDO, Step, shared_length
from scal.methods import Labeller, Method, Storable
from scal.methods.committee import CommitteeMethod

REPLAY_SECONDS = 0.25
"""A checkpoint is taken after this much work, which bounds the time of an undo."""
RECENT_CHECKPOINTS = 3
WORK_PER_CHECKPOINT = 20
"""However large the state, this many times its cost passes between checkpoints."""


class Model:
    """`steps` is true at every moment. The rest is rebuilt from it when it is out of date."""

    def __init__(self, method: Method, n_rows: int) -> None:
        self.n_rows = n_rows
        self.steps: list[Step] = []
        self.undone: list[Step] = []
        self._method, self._answers = method, Answers(n_rows)
        self._checkpoints = {0: method.snapshot()}
        self._seconds_to_checkpoint = REPLAY_SECONDS
        self._is_stale = False
        self.declare((), None)

    def declare(self, classes: Iterable[ClassName], start: NameStart | None) -> None:
        """Sets the classes that were known beforehand, and what their names say of the rows."""
        self._declared, self._name_start = list(classes), start
        self._named: NamedLabels | None = None

    @property
    def declared(self) -> list[ClassName]:
        """The present name of each declared class."""
        return present_names(self._declared, self.steps, self.answers) if self._declared else []

    @property
    def method(self) -> Labeller:
        method = self._current_method()
        if self._name_start is None:
            return method
        assert isinstance(method, CommitteeMethod)
        if self._named is None:
            self._named = NamedLabels(method, self._answers, self.declared, self._name_start)
        return self._named

    def _current_method(self) -> Method:
        if self._is_stale:
            self._rebuild()
        return self._method

    @property
    def answers(self) -> Answers:
        return Answers.after(self.steps, self.n_rows) if self._is_stale else self._answers

    def take(self, step: Step) -> None:
        """Takes the whole step or, if anything is raised, none of it."""
        if step.is_empty:
            return
        if self._is_stale:
            self._rebuild()
        self._is_stale, self._named = True, None
        self._apply(step, len(self.steps))
        self.steps.append(step)
        self._is_stale = False

    def undo(self) -> None:
        if not self.steps:
            raise ValueError(NOTHING_TO_UNDO)
        self._is_stale = True
        self.undone.append(self.steps[-1])
        self.steps.pop()

    def follow(self, steps: list[Step]) -> None:
        """Undoes and takes steps until they are these."""
        shared = shared_length(self.steps, steps)
        while len(self.steps) > shared:
            self.undo()
        for step in steps[shared:]:
            self.take(step)

    def resume(self, steps: list[Step], states: dict[int, Arrays]) -> None:
        """Gives a new model its steps. Only those after the last of `states` are replayed."""
        self.steps = list(steps)
        self._checkpoints |= states
        self._rebuild()

    def copy(self) -> Self:
        """An independent model of the finished steps, even while another is being taken."""
        assert isinstance(self._method, Storable)
        twin = copy(self)
        twin.steps, twin.undone = list(self.steps), list(self.undone)
        twin._method, twin._checkpoints = copy(self._method), dict(self._checkpoints)
        twin._is_stale = True
        return twin

    def startup(self) -> Arrays:
        """What `methods.revive` needs to give the method as it was before any step."""
        assert isinstance(self._method, Storable)
        return self._method.startup() | self._checkpoints[0]

    def latest_states(self) -> dict[int, Arrays]:
        """By the number of steps taken: the present state, and one from which undo is quick."""
        present, now = self._current_method().snapshot(), len(self.steps)
        before = max((at for at in self._checkpoints if at < now), default=0)
        states = {before: self._checkpoints[before], now: present}
        return {at: state for at, state in states.items() if at}

    def _apply(self, step: Step, position: int) -> None:
        if self._seconds_to_checkpoint < 0:
            self._checkpoint(position)
        began = perf_counter()
        if pairs := self._answers.apply(step):
            self._method.teach(pairs)
        self._seconds_to_checkpoint -= perf_counter() - began

    def _checkpoint(self, position: int) -> None:
        began = perf_counter()
        self._checkpoints[position] = self._method.snapshot()
        for old in sorted(self._checkpoints)[1:-RECENT_CHECKPOINTS]:
            del self._checkpoints[old]
        cost = perf_counter() - began
        self._seconds_to_checkpoint = max(REPLAY_SECONDS, WORK_PER_CHECKPOINT * cost)

    def _rebuild(self) -> None:
        self._is_stale, self._named = True, None
        self._checkpoints = {
            at: state for at, state in self._checkpoints.items() if at <= len(self.steps)
        }
        latest = max(self._checkpoints)
        self._method.restore(self._checkpoints[latest])
        self._answers = Answers.after(self.steps[:latest], self.n_rows)
        for position, step in enumerate(self.steps[latest:], latest):
            self._apply(step, position)
        self._is_stale = False
