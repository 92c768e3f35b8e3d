"""Which rows are out in sheets, so that nobody else is asked about them meanwhile."""

import os
import time
from pathlib import Path
from typing import NamedTuple

from scal.learner.steps import Annotator
from scal.project.identity.matching import GONE
from scal.project.log import Log
from scal.project.memos import Memos

DAYS_OUT = 7
"""After this long, a sheet's unanswered rows may be asked again. It can still be taught."""


class Handout(NamedTuple):
    sheet: Path
    annotator: Annotator
    rows: list[int]


class Handouts:
    """Rows are those of the matrix. A sheet is known by its path from the project's folder."""

    def __init__(self, log: Log) -> None:
        self._log, self._memos = log, Memos(log.database, "sheet")
        self._folder = log.database.path.resolve().parent

    def current(self) -> list[Handout]:
        versions, found = self._log.versions, []
        for name, memo in self._memos.read().items():
            is_known = memo["data"] in (versions.present, *versions.logged)
            if is_known and time.time() - memo["time"] < DAYS_OUT * 86_400:
                rows = versions.places(memo["data"])[memo["rows"]]
                sheet = Path(os.path.normpath(self._folder / name))
                found.append(Handout(sheet, memo["annotator"], rows[rows != GONE].tolist()))
        return found

    def add(self, handout: Handout) -> None:
        data, rows = self._log.versions.present, handout.rows
        memo = {"annotator": handout.annotator, "time": time.time(), "data": data, "rows": rows}
        self._memos.write({self._name(handout.sheet): memo})

    def remove(self, sheets: list[Path]) -> None:
        if sheets:
            self._memos.write(dict.fromkeys(map(self._name, sheets)))

    def _name(self, sheet: Path) -> str:
        try:
            return os.path.relpath(sheet.resolve(), self._folder)
        except ValueError:  # It is on another Windows drive.
            return str(sheet.resolve())
