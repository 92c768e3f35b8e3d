"""From what a caller asks for to the step that is taken, in memory and in a project alike."""

from collections.abc import Container, Iterable, Sequence
from typing import NamedTuple

from scal._class_names import matched
from scal._text import listed
from scal._types import ClassName
from scal.learner.answers import Answers
from scal.learner.declared import all_classes
from scal.learner.steps import Step
from scal.methods import Settings


def check_answered(rows: Iterable[int], answered: Container[int]) -> None:
    if lacking := [row for row in rows if row not in answered]:
        raise ValueError(f"there is no answer to confirm in row {listed(lacking)}")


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

    @property
    def classes(self) -> list[ClassName]:
        return all_classes(self.declared, self.answers)

    def teach(
        self, rows: Sequence[int], names: Sequence[ClassName], skipped: Sequence[int] = ()
    ) -> Step:
        present = self.answers
        given = dict(zip(rows, self._spelled(names, self.classes), strict=True))
        if self.typed:
            given = {row: name for row, name in given.items() if present.by_row.get(row) != name}
            skipped = [r for r in dict.fromkeys(skipped) if present.open[r] and r not in given]
        if not present.numbers.keys() >= set(given.values()):
            self.settings.check_room(present.classes_after(given))
        return Step(given, tuple(skipped))

    def confirm(self, rows: Sequence[int]) -> Step:
        """The rows must have answers. Those that are already checked are left out."""
        new = (row for row in dict.fromkeys(rows) if row not in self.answers.checked)
        return Step({}, confirmed=tuple(new))

    def rename(self, old: ClassName, new: ClassName) -> Step:
        classes = self.classes
        (old,) = self._spelled([old], classes)
        self.check_class(old)
        (new,) = self._spelled([new], [name for name in classes if name != old])
        return Step({}, renamed=None if new == old else (old, new))

    def check_class(self, name: ClassName) -> None:
        if name not in (classes := self.classes):
            known = ", ".join(map(repr, classes)) or "none yet"
            raise ValueError(f"there is no class {name!r}; the classes are: {known}")

    def _spelled(
        self, names: Sequence[ClassName], classes: Iterable[ClassName]
    ) -> Sequence[ClassName]:
        return matched(names, classes) if self.typed else names
