"""From what a caller asks for to the step that is taken, in memory and in a project alike."""

from collections.abc import Container, Iterable, Sequence
from typing import NamedTuple

from scal._class_names import matched
from scal._text import listed
from scal._types import ClassName
from scal.learner.answers import Answers
from scal.learner.declared import all_classes
from scal.learner.steps import Annotator, Step
from scal.methods import Settings


def check_answered(rows: Iterable[int], answered: Container[int], verb: str = "confirm") -> None:
    if lacking := [row for row in rows if row not in answered]:
        raise ValueError(f"there is no answer to {verb} in row {listed(lacking)}")


class Rules(NamedTuple):
    """Makes steps that may follow `answers`, or raises. An empty step is not to be taken.

    `typed` is for answers that a person typed or a spreadsheet saved. Names that differ only in
    case, in outer spaces or as 1 from "1.0" are then one class, and a repeated answer or skip is
    left out. A program's values, on the other hand, are taken exactly as they are.
    """

    answers: Answers
    settings: Settings
    typed: bool
    declared: Sequence[ClassName] = ()
    """The present names of the classes that were known beforehand."""
    annotator: Annotator = None

    @property
    def classes(self) -> list[ClassName]:
        return all_classes(self.declared, self.answers)

    def teach(
        self, rows: Sequence[int], names: Sequence[ClassName], skipped: Sequence[int] = ()
    ) -> Step:
        given = self._given(rows, names)
        if self.typed:
            present, is_repeat = self.answers, self.answers.votes.is_repeat
            given = {r: name for r, name in given.items() if not is_repeat(r, name, self.annotator)}
            skipped = [r for r in dict.fromkeys(skipped) if present.open[r] and r not in given]
        return self._with_room(Step(given, tuple(skipped), annotator=self.annotator))

    def settle(self, rows: Sequence[int], names: Sequence[ClassName]) -> Step:
        """The rows must have answers. Those that are already settled so are left out."""
        votes = self.answers.votes
        given = {
            row: name
            for row, name in self._given(rows, names).items()
            if row not in votes.settled or votes.is_disputed(row) or votes.counting(row) != name
        }
        return self._with_room(Step(given, annotator=self.annotator, settles=True))

    def _given(self, rows: Sequence[int], names: Sequence[ClassName]) -> dict[int, ClassName]:
        if self.typed:
            classes = self.classes
            if not set(names) <= set(classes):
                classes += self.answers.votes.names()
            names = matched(names, classes)
        return dict(zip(rows, names, strict=True))

    def _with_room(self, step: Step) -> Step:
        present = self.answers
        is_new = not present.numbers.keys() >= set(step.answers.values())
        # A changed answer can also give the majority to a class that counted nowhere.
        if is_new or not present.by_row.keys().isdisjoint(step.answers):
            self.settings.check_room(present.classes_after(step))
        return step

    def confirm(self, rows: Sequence[int]) -> Step:
        """The rows must have answers. Those that are already checked are left out."""
        new = (row for row in dict.fromkeys(rows) if row not in self.answers.checked)
        return Step({}, confirmed=tuple(new), annotator=self.annotator)

    def rename(self, old: ClassName, new: ClassName) -> Step:
        classes = self.classes
        (old,) = self._spelled([old], classes)
        self.check_class(old)
        (new,) = self._spelled([new], [name for name in classes if name != old])
        return Step({}, renamed=None if new == old else (old, new), annotator=self.annotator)

    def check_class(self, name: ClassName) -> None:
        if name not in (classes := self.classes):
            known = ", ".join(map(repr, classes)) or "none yet"
            raise ValueError(f"there is no class {name!r}; the classes are: {known}")

    def _spelled(
        self, names: Sequence[ClassName], classes: Iterable[ClassName]
    ) -> Sequence[ClassName]:
        return matched(names, classes) if self.typed else names
