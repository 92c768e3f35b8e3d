"""Taking steps in a project, and reading what they add up to. None of it needs the model."""

from collections.abc import Callable
from threading import local
from typing import Any

from numpy.typing import ArrayLike

from scal import _checks
from scal._types import ClassName
from scal.learner.answers import Answers
from scal.learner.declared import all_classes
from scal.learner.rules import Rules, check_answered
from scal.learner.steps import NOTHING_TO_UNDO, Annotator, Step
from scal.project.class_keys import ClassKeys
from scal.project.file import ProjectFile
from scal.project.identifiers import record_identifiers
from scal.project.log import STEP_KINDS
from scal.store.events import Event


class Answering(ProjectFile):
    def _set_up(self) -> None:
        super()._set_up()
        self._class_keys, self._this_thread = ClassKeys(self._log), local()

    def _rules(self, annotator: Annotator = None) -> Rules:
        log = self._log
        who = self.annotator_named(annotator)
        return Rules(log.answers, self.settings, typed=True, declared=log.declared, annotator=who)

    def _take(self, make: Callable[[Rules], Step], by: Annotator, expected: int | None) -> Step:
        self._set_last_step(None)
        event = None
        with self._writing(expected):
            if not (step := make(self._rules(by))).is_empty:
                self._append_data_once()
                record_identifiers(self._log, [event := self._log.append_step(step)])
        self._set_last_step(event)
        return step

    def _set_last_step(self, event: Event | None) -> None:
        self._this_thread.step = event.id if event else None

    @property
    def last_step(self) -> int | None:
        """The id, for `undo`, of the step that this thread's last call took; None if it took none.

        Starting and cancelling an audit are steps too.
        """
        return getattr(self._this_thread, "step", None)

    def teach(
        self,
        rows: ArrayLike,
        classes: Any,
        *,
        skip: ArrayLike = (),
        annotator: Annotator = None,
        expected: int | None = None,
    ) -> int:
        """Takes answers and rows to skip as one step, and returns how many answers were new."""
        numbers, names = _checks.answers(rows, classes, self.dataset.n_rows)
        numbers, skipped = self._in_matrix(numbers), self._in_matrix(skip)
        step = self._take(lambda rules: rules.teach(numbers, names, skipped), annotator, expected)
        return len(step.answers)

    def answer(
        self, row: int, name: ClassName, *, annotator: Annotator = None, expected: int | None = None
    ) -> None:
        """Takes an answer that a person has just given. Repeating their own confirms it."""
        _, names = _checks.answers([row], [name], self.dataset.n_rows)
        rows = self._in_matrix([row] if names else [])

        def make(rules: Rules) -> Step:
            step = rules.teach(rows, names)
            return rules.confirm(rows) if step.is_empty else step

        self._take(make, annotator, expected)

    def confirm(
        self, rows: ArrayLike, *, annotator: Annotator = None, expected: int | None = None
    ) -> int:
        """Marks answers as checked, in one step, and returns how many were not so before."""
        numbers = self._in_matrix(rows)

        def make(rules: Rules) -> Step:
            check_answered(self._in_input(numbers), self.answers)
            return rules.confirm(numbers)

        return len(self._take(make, annotator, expected).confirmed)

    def skip(
        self, rows: ArrayLike, *, annotator: Annotator = None, expected: int | None = None
    ) -> None:
        self.teach([], [], skip=rows, annotator=annotator, expected=expected)

    def rename(
        self,
        old: ClassName,
        new: ClassName,
        *,
        annotator: Annotator = None,
        expected: int | None = None,
    ) -> None:
        """Renames a class, or merges it into `new` if that exists. It is one step for `undo`."""
        names = _checks.class_names([old, new])
        self._take(lambda rules: rules.rename(*names), annotator, expected)

    def undo(
        self, *, step: int | None = None, annotator: Annotator = None, expected: int | None = None
    ) -> str:
        """Takes back a "step", "audit" or "cancel_audit", and says which.

        It is the one with the id `step`, or else the last. An annotator takes back only their own;
        with no annotator, it may be anyone's.
        """
        self._set_last_step(None)
        with self._writing(expected):
            log, who = self._log, self.annotator_named(annotator)
            last = self._to_undo(step, who)
            kept = (each for number, each in log.steps.items() if number != last.id)
            self.settings.check_room(list(Answers.after(kept, len(self.dataset.rows)).numbers))
            log.append("undo", who, step=last.id)
        return "step" if last.kind in STEP_KINDS else last.kind

    def _to_undo(self, step: int | None, who: Annotator) -> Event:
        log = self._log
        done = [*(log.events[n - 1] for n in log.steps), *log.in_force("audit", "cancel_audit")]
        own = {event.id: event for event in done if who in (None, event.annotator)}
        if step is None and own:
            return own[max(own)]
        if step is None:
            raise ValueError(NOTHING_TO_UNDO + (f" among the steps of {who}" if done else ""))
        if step in own:
            return own[step]
        is_anothers = any(event.id == step for event in done)
        problem = f"was not taken by {who}" if is_anothers else "is already undone, or is no step"
        raise ValueError(f"step {step} {problem}")

    @property
    def answers(self) -> dict[int, ClassName]:
        with self._lock:
            answers = self._log.answers.by_row
            return dict(zip(self._in_input(list(answers)), answers.values(), strict=True))

    @property
    def classes(self) -> list[ClassName]:
        """The declared classes, and then the others that have answers."""
        with self._lock:
            return all_classes(self._log.declared, self._log.answers)

    @property
    def class_keys(self) -> dict[ClassName, str]:
        """The digit, or after ten classes the letter, that picks each class. It never changes.

        A class named by one digit has that digit if it is free, and one whose name only begins
        with a digit has a letter. Classes beyond the keys are left out.
        """
        with self._lock:
            return self._class_keys.of(self.classes)

    @property
    def declared_classes(self) -> list[ClassName]:
        with self._lock:
            return self._log.declared

    def past_classes(self) -> set[ClassName]:
        """Every name that a class has had, even in a step that was undone."""
        with self._lock:
            names = set(self.settings.classes or ())
            for event in self._log.events:
                if event.kind == "teach":
                    names.update(event.body["classes"])
                elif event.kind == "rename":
                    names.update((event.body["old"], event.body["new"]))
        return names

    def past_answers(self, of: Callable[[Step], bool] | None = None) -> dict[int, list[ClassName]]:
        """Each row's answers that are not undone, oldest first, as they were named when given.

        `of` picks the steps to look at.
        """
        given: dict[int, list[ClassName]] = {}
        with self._lock:
            for step in filter(of, self._log.steps.values()):
                for row, name in step.answers.items():
                    given.setdefault(int(self.dataset.rows[row]), []).append(name)
        return given

    @property
    def skipped(self) -> list[int]:
        """The rows that were skipped and have no answer."""
        with self._lock:
            return self._in_input(self._log.answers.skipped)

    @property
    def checked(self) -> set[int]:
        """The rows whose answers a person has confirmed or corrected."""
        with self._lock:
            return set(self._in_input(list(self._log.answers.checked)))
