"""What the guesses add up to: for each source, its latest guess for each row."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from scal._class_names import class_key
from scal._types import ClassName, Indices
from scal.store.steps import Guess

NO_GUESS, NOT_ASKED = -1, -2


class SourceGuesses:
    """One source's guesses.

    Attributes
    ----------
    given, classes : its classes as it named them, and as they are called now. Merged ones repeat.
    labels : each row's place among those; NO_GUESS if the source gave none, or else NOT_ASKED.
    confidence : its confidence in each, or NaN.
    steps : those that it is made of. Renames are not among them.
    """

    def __init__(self, name: str, n_rows: int) -> None:
        self.name = name
        self.given: list[ClassName] = []
        self.classes: list[ClassName] = []
        self.labels = np.full(n_rows, NOT_ASKED)
        self.confidence = np.full(n_rows, np.nan)
        self.steps: list[Guess] = []
        self._used: list[int] | None = None

    def add(self, step: Guess) -> None:
        # A column goes on using a class's old name. Anything else was told the present ones.
        names = self.given if step.source.channel == "column" else self.classes
        known = {class_key(name): place for place, name in enumerate(names)}
        places: dict[ClassName | None, int] = {None: NO_GUESS}
        for name, _ in Counter(step.guesses.values()).most_common():  # That spelling is kept.
            if name is not None:
                places[name] = known.setdefault(class_key(name), len(self.given))
                if places[name] == len(self.given):
                    self.given.append(name)
                    self.classes.append(name)
        rows = list(step.guesses)
        self.labels[rows] = [places[name] for name in step.guesses.values()]
        self.confidence[rows] = np.nan
        self.confidence[list(step.confidence)] = list(step.confidence.values())
        self.steps.append(step)
        self._used = None

    def rename(self, old: ClassName, new: ClassName) -> None:
        key = class_key(old)
        self.classes = [new if class_key(name) == key else name for name in self.classes]

    @property
    def rows(self) -> Indices:
        """Those that have a guess."""
        return np.flatnonzero(self.labels >= 0)

    @property
    def used(self) -> list[int]:
        """The places of the classes that are some row's guess."""
        if self._used is None:
            self._used = np.unique(self.labels[self.rows]).tolist()
        return self._used


class Guesses:
    """The sources that have guessed, oldest first."""

    def __init__(self, n_rows: int) -> None:
        self._n_rows = n_rows
        self.by_source: dict[str, SourceGuesses] = {}

    def add(self, step: Guess) -> None:
        if step.guesser not in self.by_source:
            self.by_source[step.guesser] = SourceGuesses(step.guesser, self._n_rows)
        self.by_source[step.guesser].add(step)

    def rename(self, old: ClassName, new: ClassName) -> None:
        for source in self.by_source.values():
            source.rename(old, new)

    def __iter__(self) -> Iterator[SourceGuesses]:
        """The sources that have a guess for some row."""
        return (source for source in self.by_source.values() if source.used)

    def __bool__(self) -> bool:
        return any(source.used for source in self.by_source.values())

    @property
    def classes(self) -> list[ClassName]:
        """The present name of each class that is some row's guess."""
        return [source.classes[place] for source in self for place in source.used]
