"""Which rows are out in sheets, so that nobody else is asked about them meanwhile."""

import os
import time
from pathlib import Path
from typing import NamedTuple

from scal._text import caseless
from scal.learner.steps import Annotator
from scal.project.log import Log
from scal.store.identity import GONE
from scal.store.memos import Memos

DAYS_OUT = 7
"""After this long, a sheet's unanswered rows may be asked again. It can still be taught."""


class Handout(NamedTuple):
    sheet: Path | None
    """None for standard output."""
    annotator: Annotator
    rows: list[int]


class Handouts:
    """Rows are those of the matrix. A sheet is known by its path from the project's folder."""

    def __init__(self, log: Log) -> None:
        self._log, self._memos = log, Memos(log.database, "sheet")
        self._folder = log.database.path.resolve().parent

    def current(self) -> list[Handout]:
        versions, found = self._log.versions, []
        for memo in self._memos.read().values():
            is_known = memo["data"] in (versions.present, *versions.logged)
            if is_known and time.time() - memo["time"] < DAYS_OUT * 86_400:
                rows = versions.places(memo["data"])[memo["rows"]]
                sheet = memo["sheet"] and Path(os.path.normpath(self._folder / memo["sheet"]))
                found.append(Handout(sheet, memo["annotator"], rows[rows != GONE].tolist()))
        return found

    def is_replaced(self, old: Handout, sheet: Path | None, annotator: Annotator) -> bool:
        """Whether a new sheet takes the place of `old`.

        A file that was written for a named person has probably been sent to them, so writing
        another person's over it leaves their rows out.
        """
        if annotator is not None and old.annotator is not None:
            return caseless(annotator) == caseless(old.annotator)
        return sheet is not None and sheet.resolve() == old.sheet and old.annotator is None

    def add(self, handout: Handout) -> None:
        memo = handout._asdict() | {"time": time.time(), "data": self._log.versions.present}
        self._memos.write({self._name(handout): memo | {"sheet": self._relative(handout.sheet)}})

    def remove(self, handouts: list[Handout]) -> None:
        self._memos.write(dict.fromkeys(map(self._name, handouts)))

    def _name(self, handout: Handout) -> str:
        who = handout.annotator
        return f"for {caseless(who)}" if who else f"at {self._relative(handout.sheet)}"

    def _relative(self, sheet: Path | None) -> str | None:
        if sheet is None:
            return None
        try:
            return os.path.relpath(sheet.resolve(), self._folder)
        except ValueError:  # It is on another Windows drive.
            return str(sheet.resolve())
