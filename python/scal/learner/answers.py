"""What the steps add up to: each row's class, and the numbers that methods know classes by."""

from collections import Counter
from collections.abc import Iterable
from itertools import count
from typing import Self

import numpy as np

from scal._types import ClassName, Pairs
from scal.learner.steps import Step
from scal.learner.votes import Votes


class Answers:
    """The state after some steps.

    Attributes
    ----------
    by_row : the class that counts for each answered row, in the order of their first answers.
    numbers : the number of each class that has an answer.
    open : whether each row is neither answered nor skipped.
    checked : the rows that a person has looked at again: confirmed, or answered a second time.
    votes : every annotator's answers.
    n_class_changes : how often a class has come, gone or been renamed.
    """

    def __init__(self, n_rows: int) -> None:
        self.by_row: dict[int, ClassName] = {}
        self.numbers: dict[ClassName, int] = {}
        self.open = np.ones(n_rows, dtype=bool)
        self.checked: set[int] = set()
        self.votes = Votes()
        self.n_class_changes = 0
        self._sizes: Counter[ClassName] = Counter()

    @classmethod
    def after(cls, steps: Iterable[Step], n_rows: int) -> Self:
        answers = cls(n_rows)
        for step in steps:
            answers.apply(step)
        return answers

    @property
    def skipped(self) -> list[int]:
        """The rows that were skipped and have no answer."""
        return [row for row in np.flatnonzero(~self.open).tolist() if row not in self.by_row]

    def apply(self, step: Step) -> Pairs:
        """Takes a step, and returns what a method must be taught for it."""
        if step.skipped:
            self.open[list(step.skipped)] = False
        if step.renamed:
            return self._rename(*step.renamed)
        again = self.by_row.keys() & step.answers.keys()
        counting = self.votes.add(step)
        for row in again:
            if self.votes.is_disputed(row):
                self.checked.discard(row)
            else:
                self.checked.add(row)
            if step.annotator is not None and counting[row] == self.by_row[row]:
                del counting[row]
        pairs = self._record(counting)
        if step.confirmed:
            # The answer that a step confirmed may have been undone since, by its annotator.
            self.checked.update(row for row in step.confirmed if row in self.by_row)
        return pairs

    def classes_after(self, step: Step) -> list[ClassName]:
        """The classes there would be. A class ends when its last answer is replaced."""
        if self.by_row.keys().isdisjoint(step.answers):
            # First answers replace nothing, so the votes need not be copied and tried.
            return list(dict.fromkeys([*self._sizes, *step.answers.values()]))
        answers = self.votes.only(list(step.answers)).add(step)
        sizes = self._sizes + Counter(answers.values())
        return list(sizes - Counter(self.by_row[row] for row in answers if row in self.by_row))

    def _rename(self, old: ClassName, new: ClassName) -> Pairs:
        counting = self.votes.rename(old, new)
        moved = {row: name for row, name in counting.items() if name != self.by_row[row]}
        is_plain = all((self.by_row[row], name) == (old, new) for row, name in moved.items())
        if new in self.numbers or not moved or not is_plain:
            return self._record(moved)
        self.by_row.update(moved)
        self.numbers[new], self._sizes[new] = self.numbers.pop(old), self._sizes.pop(old)
        self.n_class_changes += 1
        return []

    def _record(self, answers: dict[int, ClassName]) -> Pairs:
        """A new class gets the lowest free number."""
        replaced = set()
        for row, name in answers.items():
            if row in self.by_row:
                replaced.add(self.by_row[row])
                self._sizes[self.by_row[row]] -= 1
            self.by_row[row] = name
            self._sizes[name] += 1
            self.open[row] = False
        for name in replaced:
            if not self._sizes[name]:
                del self._sizes[name], self.numbers[name]
                self.n_class_changes += 1
        pairs = []
        for row, name in answers.items():
            if name not in self.numbers:
                taken = set(self.numbers.values())
                self.numbers[name] = next(number for number in count() if number not in taken)
                self.n_class_changes += 1
            pairs.append((row, self.numbers[name]))
        return pairs
