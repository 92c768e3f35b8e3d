"""The row being asked about, and what each reply does to the project."""

from collections.abc import Callable
from functools import partial

from scal._defaults import DEFAULT_TARGET
from scal._text import counted
from scal._types import ClassName
from scal.cli.messages import AUDIT_UNDONE
from scal.cli.terminal.choices import Choice
from scal.io.shown import shortened, text_columns
from scal.project import Conflict, Project

FINISHED = "Every row is answered or skipped."


class Questioner:
    """Holds the current question. `row` changes only after a reply, and is None at the end."""

    def __init__(self, project: Project, target: float = DEFAULT_TARGET) -> None:
        self.project, self._target = project, target
        self._texts = text_columns(project.dataset)
        self.message = ""
        self.row: int | None = None
        self.classes: list[ClassName] = []
        self.advice = ""
        self._next_question()

    def totals(self) -> str:
        answers, n_skipped = self.project.answers, len(self.project.skipped)
        totals = f"{len(answers):,} of {counted(len(self.project.dataset.rows), 'row')} answered"
        return totals + (f", {n_skipped:,} skipped" if n_skipped else "")

    def texts(self) -> list[str]:
        """The row's free texts, each on one line after its column's name."""
        if self.row is None:
            return []
        cells = {name: shortened(cells[self.row]) for name, cells in self._texts.items()}
        return [f"{name}: {' '.join(cell.split())}" for name, cell in cells.items()]

    def fields(self) -> list[str]:
        """The row's other identifying cells, each after its column's name."""
        if self.row is None:
            return []
        ids = self.project.dataset.ids
        return [f"{name}: {ids[name][self.row]}" for name in ids if name not in self._texts]

    def answer(self, choice: Choice | None) -> None:
        if self.row is None:
            return
        if choice is None:
            self.message = "There is no class yet: type a name."
            return
        before = self._labels
        if self._record(partial(self.project.answer, self.row, choice.name), choice):
            row = self.row
            self._next_question()
            pairs = enumerate(zip(before, self._labels, strict=True))
            n_changed = sum(old != new for at, (old, new) in pairs if at != row)
            self.message = f"Row {row} is {choice.name}; {counted(n_changed, 'other')} changed."

    def skip(self) -> None:
        if self.row is not None and self._record(partial(self.project.skip, [self.row])):
            self.message = f"Skipped row {self.row}."
            self._next_question()

    def undo(self) -> None:
        before, answers = self._settled(), self.project.answers
        try:
            undone = self.project.undo(expected=self._revision)
        except Conflict:
            self.message = "Nothing was undone: the project has just changed elsewhere."
            self._next_question(self.row)
        except ValueError as error:
            self.message = f"Not undone: {error}."
        else:
            if undone in AUDIT_UNDONE:
                self.message = AUDIT_UNDONE[undone]
                self._next_question(self.row)
                return
            reopened = sorted(before - self._settled())
            what = f"row {reopened[0]}" if len(reopened) == 1 else counted(len(reopened), "row")
            other = "a confirmation" if answers == self.project.answers else "a change of class"
            self.message = f"Took back {what if reopened else other}."
            self._next_question(reopened[0] if len(reopened) == 1 else None)

    def _record(self, step: Callable[..., object], choice: Choice | None = None) -> bool:
        """Takes the step, unless another process gave the row another class or removed this."""
        while True:
            self.project.refresh()
            answers = self.project.answers
            if self.row in answers and not (choice and choice.name == answers[self.row]):
                problem = f"row {self.row} was answered elsewhere, as {answers[self.row]}"
                break
            if choice and not choice.is_new and choice.name not in self.project.classes:
                problem = f"the class {choice.name} was renamed or removed elsewhere"
                break
            try:
                step(expected=self.project.revision)
            except Conflict:
                continue
            except ValueError as error:
                problem = str(error)
                break
            return True
        self.message = f"Not saved: {problem}."
        self._next_question(self.row)
        return False

    def _settled(self) -> set[int]:
        return {*self.project.answers, *self.project.skipped}

    def _next_question(self, preferred: int | None = None) -> None:
        self.project.refresh()
        if preferred is None or preferred in self._settled():
            preferred = next(iter(self.project.query(1)), None)
        self.row, self._revision = preferred, self.project.revision
        self.classes = [] if self.row is None else self.project.likely_classes(self.row)
        self._labels = self.project.labels().label
        self.advice = str(self.project.progress(self._target))
