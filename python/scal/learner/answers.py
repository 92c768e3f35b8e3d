"""Which rows are answered or skipped, and the numbers that methods know the classes by."""

from collections import Counter
from collections.abc import Iterable
from itertools import count
from typing import NamedTuple, Self

import numpy as np

from scal._types import ClassName, Pairs


class Step(NamedTuple):
    answers: dict[int, ClassName]
    skipped: tuple[int, ...] = ()
    renamed: tuple[ClassName, ClassName] | None = None


class Ledger:
    def __init__(self, n_rows: int) -> None:
        self.answers: dict[int, ClassName] = {}
        self.numbers: dict[ClassName, int] = {}
        self.open = np.ones(n_rows, dtype=bool)
        self._sizes: Counter[ClassName] = Counter()

    @classmethod
    def after(cls, steps: Iterable[Step], n_rows: int) -> Self:
        ledger = cls(n_rows)
        for step in steps:
            ledger.take(step)
        return ledger

    @property
    def skipped(self) -> list[int]:
        return [row for row in np.flatnonzero(~self.open).tolist() if row not in self.answers]

    def check_has(self, name: ClassName) -> None:
        if name not in self.numbers:
            known = ", ".join(map(repr, self.numbers)) or "none yet"
            raise ValueError(f"there is no class {name!r}; the classes are: {known}")

    def take(self, step: Step) -> Pairs:
        """Takes a step in, and returns what a method must be taught for it."""
        self.open[list(step.skipped)] = False
        return self._rename(*step.renamed) if step.renamed else self._record(step.answers)

    def _rename(self, old: ClassName, new: ClassName) -> Pairs:
        moved = {row: new for row, name in self.answers.items() if name == old}
        if new in self.numbers or not moved:
            return self._record(moved)
        self.answers.update(moved)
        self.numbers[new], self._sizes[new] = self.numbers.pop(old), self._sizes.pop(old)
        return []

    def classes_after(self, answers: dict[int, ClassName]) -> list[ClassName]:
        """The classes there would be: one goes when its last answer is replaced."""
        sizes = self._sizes + Counter(answers.values())
        return list(sizes - Counter(self.answers[row] for row in answers if row in self.answers))

    def _record(self, answers: dict[int, ClassName]) -> Pairs:
        """Takes answers in and numbers them. A new class gets the lowest free number."""
        replaced = set()
        for row, name in answers.items():
            if row in self.answers:
                replaced.add(self.answers[row])
                self._sizes[self.answers[row]] -= 1
            self.answers[row] = name
            self._sizes[name] += 1
            self.open[row] = False
        for name in replaced:
            if not self._sizes[name]:
                del self._sizes[name], self.numbers[name]
        pairs = []
        for row, name in answers.items():
            if name not in self.numbers:
                taken = set(self.numbers.values())
                self.numbers[name] = next(number for number in count() if number not in taken)
            pairs.append((row, self.numbers[name]))
        return pairs
