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
from scal.learner.schedule import Schedule
from scal.learner.steps import NOTHING_TO_UNDO, Step, shared_length
from scal.methods import Labeller, Method, Storable
from scal.methods.committee import CommitteeMethod

REPLAY_SECONDS = 0.25
"""A checkpoint is taken after this much work, which bounds the time of an undo."""
RECENT_CHECKPOINTS = 3
WORK_PER_CHECKPOINT = 20
"""However large the state, this many times its cost passes between checkpoints."""


def _schedule_for(method: Method) -> Schedule:
    """The paper's methods are quick as they are, and must take each step just as it says."""
    return Schedule(joins=isinstance(method, CommitteeMethod))


class Model:
    """`steps` is true at every moment. The rest is rebuilt from it when it is out of date."""

    def __init__(self, method: Method, n_rows: int) -> None:
        self.n_rows = n_rows
        self.steps: list[Step] = []
        self.undone: list[Step] = []
        self._method, self._answers = method, Answers(n_rows)
        self._schedule = _schedule_for(method)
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
        if self._is_stale:
            self._rebuild()
        method = self._method
        if self._name_start is None:
            return method
        assert isinstance(method, CommitteeMethod)
        if self._named is None:
            self._named = NamedLabels(method, self._answers, self.declared, self._name_start)
        return self._named

    @property
    def answers(self) -> Answers:
        return Answers.after(self.steps, self.n_rows) if self._is_stale else self._answers

    def take(self, step: Step) -> None:
        """Takes the whole step or, if anything is raised, none of it."""
        if not step.is_empty:
            self._extend([step])

    def _extend(self, steps: list[Step]) -> None:
        if self._is_stale:
            self._rebuild()
        self._is_stale, self._named = True, None
        self._plan(steps)
        self._teach_after(len(self.steps))
        self.steps += steps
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
        if later := [step for step in steps[shared:] if not step.is_empty]:
            self._extend(later)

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
        """By the number of steps taken: the present state, and those that joins or an undo need."""
        if self._is_stale:
            self._rebuild()
        present, now = self._method.snapshot(), len(self.steps)
        before = max((at for at in self._checkpoints if at < now), default=0)
        needed = {before, self._schedule.restart or 0} & self._checkpoints.keys()
        states = {at: self._checkpoints[at] for at in sorted(needed)} | {now: present}
        return {at: state for at, state in states.items() if at}

    def _plan(self, steps: list[Step]) -> None:
        for step in steps:
            before = self._answers.n_class_changes
            pairs = self._answers.apply(step)
            self._schedule.add(pairs, changes_classes=self._answers.n_class_changes > before)

    def _teach_after(self, reached: int | None) -> None:
        """Brings the method to the schedule's end, from its state after `reached` steps if any."""
        schedule = self._schedule
        calls = None if reached is None else schedule.after(reached)
        if calls is None:
            reached = max(at for at in self._checkpoints if schedule.after(at) is not None)
            self._method.restore(self._checkpoints[reached])
            calls = schedule.after(reached) or []
        for start, pairs in calls:
            is_needed = start == schedule.restart and start not in self._checkpoints
            if is_needed or self._seconds_to_checkpoint < 0:
                self._checkpoint(start)
            began = perf_counter()
            if pairs:
                self._method.teach(pairs)
            self._seconds_to_checkpoint -= perf_counter() - began

    def _checkpoint(self, position: int) -> None:
        began = perf_counter()
        self._checkpoints[position] = self._method.snapshot()
        for old in sorted(self._checkpoints)[1:-RECENT_CHECKPOINTS]:
            if old != self._schedule.restart:
                del self._checkpoints[old]
        cost = perf_counter() - began
        self._seconds_to_checkpoint = max(REPLAY_SECONDS, WORK_PER_CHECKPOINT * cost)

    def _rebuild(self) -> None:
        self._is_stale, self._named = True, None
        self._checkpoints = {
            at: state for at, state in self._checkpoints.items() if at <= len(self.steps)
        }
        self._answers, self._schedule = Answers(self.n_rows), _schedule_for(self._method)
        self._plan(self.steps)
        self._teach_after(None)
        self._is_stale = False
