"""Notes that a project can do without, kept outside the log so that they cause no conflict."""

import json
from contextlib import suppress
from typing import Any

from scal.project.database import Database
from scal.project.schema import MEMO_TABLE


class Memos:
    """The memos of one kind, each a JSON object with a name."""

    def __init__(self, database: Database, kind: str) -> None:
        self._database, self._kind = database, kind

    def read(self) -> dict[str, dict[str, Any]]:
        found, run = {}, self._database.run
        with self._database.reading():
            if run("SELECT 1 FROM sqlite_master WHERE name = 'memos'"):
                for name, body in run("SELECT name, body FROM memos WHERE kind = ?", self._kind):
                    with suppress(ValueError, TypeError):
                        found[name] = json.loads(body)
        return found

    def write(self, changes: dict[str, dict[str, Any] | None]) -> None:
        """None removes a memo."""
        run = self._database.run
        with self._database.writing():
            run(MEMO_TABLE)
            for name, body in changes.items():
                run("DELETE FROM memos WHERE kind = ? AND name = ?", self._kind, name)
                if body is not None:
                    run("INSERT INTO memos VALUES (?, ?, ?)", self._kind, name, json.dumps(body))
