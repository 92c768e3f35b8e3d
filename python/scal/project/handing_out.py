"""Choosing the rows of a sheet, so that sheets which are out together hold different ones."""

from collections import Counter
from collections.abc import Collection
from pathlib import Path
from typing import NamedTuple

import numpy as np

from scal.learner.answers import Answers
from scal.learner.steps import Annotator
from scal.project.handouts import Handout, Handouts
from scal.project.modelling import Modelling


class SheetRows(NamedTuple):
    """The rows that `hand_out` chose, and how they relate to other sheets."""

    rows: list[int]
    overlap: list[int]
    """Those of `rows` that others were given too, on purpose."""
    n_out: int
    """How many rows could have been asked, but are in other sheets."""
    is_repeat: bool
    """Whether no row was free, so that these are in other sheets."""
    replaced: list[Path]
    """The annotator's other sheets, which no longer hold their rows."""


def _awaits(answers: Answers, row: int, who: Annotator) -> bool:
    if who is None or row not in answers.by_row:
        return bool(answers.open[row])
    return who not in answers.votes.by_row[row]


class HandingOut(Modelling):
    def hand_out(
        self, n: int, sheet: Path | None, *, overlap: int = 0, among: list[int] | None = None
    ) -> SheetRows:
        """Chooses `n` rows for a sheet of the project's annotator, and notes that they are out.

        It takes the place of that annotator's earlier sheet, and of an unnamed one at that path.
        A sheet with neither a path nor an annotator is not noted. `overlap` of the rows are ones
        that others have answered or hold. `among` gives the rows to take, in order, in place of
        the model's choice.
        """
        if overlap and self.annotator is None:
            raise ValueError("to measure agreement, each sheet needs its annotator's name")
        handouts, who = Handouts(self._log), self.annotator_named(None)
        while True:
            with self._lock:
                before = handouts.current()
            own = [out for out in before if handouts.is_replaced(out, sheet, who)]
            others = [out for out in before if out not in own]
            shared = self._to_share(min(overlap, n), others)
            out = {row for handout in others for row in handout.rows}
            among_rows = None if among is None else self._in_matrix(among)
            rows = self._free_rows(n - len(shared), [*out, *shared], among_rows)
            if is_repeat := not (rows or shared) and bool(out):
                rows = self._free_rows(n, [], among_rows)
            if not self._note_out(Handout(sheet, who, rows + shared), before, own):
                continue
            with self._lock:
                n_out = int(self._log.answers.open[list(out)].sum())
            path = sheet and sheet.resolve()
            replaced = [old.sheet for old in own if old.sheet and old.sheet != path]
            rows, shared = self._in_input(rows + shared), self._in_input(shared)
            return SheetRows(rows, shared, n_out, is_repeat, replaced)

    def _free_rows(
        self, count: int, excluded: list[int], among_rows: list[int] | None
    ) -> list[int]:
        if among_rows is not None:
            taken = set(excluded)
            return [row for row in among_rows if row not in taken][:count]
        with self.pinned_model():
            return self._best_rows(count, excluded)

    def _to_share(self, count: int, others: list[Handout]) -> list[int]:
        """Random rows of other annotators. Those that the fewest have come first."""
        if not count:
            return []
        who = self.annotator_named(None)
        with self._lock:
            votes = self._log.answers.votes.by_row
            pairs = {(row, each) for row, given in votes.items() for each in given}
            is_open = self._log.answers.open
            pairs |= {(row, h.annotator) for h in others for row in h.rows if is_open[row]}
            steps = self._log.steps.values()
            skipped = {row for step in steps if step.annotator == who for row in step.skipped}
        holders = Counter(row for row, _ in pairs if (row, who) not in pairs and row not in skipped)
        rows = sorted(holders)
        np.random.default_rng(self.settings.random_state).shuffle(rows)
        return sorted(rows, key=holders.__getitem__)[:count]

    def _note_out(self, handout: Handout, before: list[Handout], own: list[Handout]) -> bool:
        """False if another process has handed out a sheet since `before`."""
        if not (handout.rows and (handout.sheet or handout.annotator)):
            return True
        handouts = Handouts(self._log)
        try:
            with self._writing():
                if handouts.current() != before:
                    return False
                handouts.remove(own)
                handouts.add(handout)
        except PermissionError:
            self._note("The project is read-only, so another sheet may get the same questions.")
        return True

    def hand_back(self, rows: set[int], annotators: Collection[Annotator] = ()) -> None:
        """Frees the unanswered rows of the sheet with these rows, whatever it is called now.

        If it has `annotators`, another person's sheet with the same rows stays out.
        """
        numbers, handouts = set(self._in_matrix(list(rows))), Handouts(self._log)
        with self._lock:
            # Lines may have been deleted or added, and sheets may overlap on purpose.
            likeness = [
                (len(numbers & {*out.rows}) / len(numbers | {*out.rows}), out)
                for out in handouts.current()
                if not annotators or out.annotator in (None, *annotators)
            ]
            best, out = max(likeness, key=lambda pair: pair[0], default=(0, None))
            if out and best > 0.5:
                handouts.remove([out])

    def holder(self, rows: set[int]) -> Annotator:
        """The annotator whose sheet has exactly these rows, if only one sheet does."""
        numbers = set(self._in_matrix(list(rows)))
        with self._lock:
            found = [out for out in Handouts(self._log).current() if {*out.rows} == numbers]
        return found[0].annotator if len(found) == 1 else None

    def handouts(self) -> list[Handout]:
        """The sheets that are out, each with its rows that still await its annotator's answer."""
        with self._lock:
            answers, found = self._log.answers, []
            for out in Handouts(self._log).current():
                waiting = [row for row in out.rows if _awaits(answers, row, out.annotator)]
                found.append(out._replace(rows=self._in_input(waiting)))
        return [out for out in found if out.rows]
