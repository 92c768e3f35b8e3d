"""Notes that a project can do without, kept outside the log so that they cause no conflict."""

import json
import zlib
from contextlib import suppress
from typing import Any

from scal.store.database import Database

_CREATE_TABLE = (
    "CREATE TABLE IF NOT EXISTS memos (kind TEXT, name TEXT, body TEXT NOT NULL, "
    "PRIMARY KEY (kind, name))"
)
"""The table is made when it is first needed."""


class Memos:
    """The memos of one kind, each a JSON object with a name. Damaged ones are passed over."""

    def __init__(self, database: Database, kind: str) -> None:
        self._database, self._kind = database, kind

    def read(self) -> dict[str, dict[str, Any]]:
        found, run = {}, self._database.run
        with self._database.reading():
            if run("SELECT 1 FROM sqlite_master WHERE name = 'memos'"):
                query = "SELECT name, CAST(body AS BLOB) FROM memos WHERE kind = ?"
                for name, body in run(query, self._kind):
                    with suppress(ValueError, TypeError, AttributeError, KeyError):
                        memo = json.loads(body)
                        if memo.pop("checksum") == _checksum(name, memo):
                            found[name] = memo
        return found

    def write(self, changes: dict[str, dict[str, Any] | None]) -> None:
        """None removes a memo."""
        run = self._database.run
        with self._database.writing():
            run(_CREATE_TABLE)
            for given, body in changes.items():
                # A file's name can hold what is not Unicode, which SQLite does not take.
                name = given.encode(errors="backslashreplace").decode()
                run("DELETE FROM memos WHERE kind = ? AND name = ?", self._kind, name)
                if body is not None:
                    text = json.dumps(body | {"checksum": _checksum(name, body)})
                    run("INSERT INTO memos VALUES (?, ?, ?)", self._kind, name, text)


def _checksum(name: str, body: dict[str, Any]) -> int:
    return zlib.crc32(json.dumps([name, body]).encode())
