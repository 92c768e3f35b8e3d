"""The SQLite file behind a project: an append-only log. docs/project-file.md has the format."""

import json
import os
import sqlite3
import zlib
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, NamedTuple

APPLICATION_ID = int.from_bytes(b"SCAL", "big")
FORMAT_VERSION = 1
WAIT_SECONDS = 60.0

_PARTS = "(name TEXT, part INTEGER, content BLOB NOT NULL, checksum INTEGER NOT NULL, "
_SCHEMA = (
    f"PRAGMA application_id = {APPLICATION_ID}",
    f"PRAGMA user_version = {FORMAT_VERSION}",
    "CREATE TABLE log (id INTEGER PRIMARY KEY AUTOINCREMENT, time TEXT NOT NULL, "
    "kind TEXT NOT NULL, body TEXT NOT NULL, checksum INTEGER NOT NULL)",
    *(f"CREATE TABLE {table} {_PARTS}PRIMARY KEY (name, part))" for table in ("arrays", "cache")),
    *(
        f"CREATE TRIGGER never_{verb} BEFORE {verb} ON log "
        "BEGIN SELECT RAISE(ABORT, 'the log is append-only'); END"
        for verb in ("update", "delete")
    ),
)


class BadProjectFile(ValueError):
    """The file is damaged, too new, or no project at all."""


class Event(NamedTuple):
    id: int
    kind: str
    body: dict[str, Any]


class Store:
    """Every failure is an `OSError` or a `BadProjectFile`. Threads must take turns."""

    def __init__(self, path: str | os.PathLike[str], *, create: bool) -> None:
        self.path, self._process = Path(path), os.getpid()
        self._check_path(create)
        address = f"{self.path.resolve().as_uri()}?mode={'rwc' if create else 'rw'}"
        with self._explained():
            self._database = sqlite3.connect(
                address,
                timeout=WAIT_SECONDS,
                isolation_level=None,
                check_same_thread=False,
                uri=True,
            )
        try:
            self._prepare(create)
        except BaseException:
            self.close()
            raise

    def _check_path(self, create: bool) -> None:
        if self.path.is_dir():
            raise IsADirectoryError(f"{self.path} is a folder, not a project file")
        if not self.path.parent.is_dir():
            raise FileNotFoundError(f"there is no folder {self.path.parent} for the project file")
        if not self.path.exists():
            if not create:
                raise FileNotFoundError(f"there is no project file {self.path}")
        elif self.path.stat().st_size == 1:  # SQLite would take it for empty, and overwrite it.
            raise self._foreign()

    def _prepare(self, create: bool) -> None:
        # EXTRA also syncs the folder, without which a power cut can take back the last commit.
        for setting in ("synchronous = EXTRA", "fullfsync = ON", "trusted_schema = OFF"):
            self.run(f"PRAGMA {setting}")
        if create and not self._pragma("page_count"):
            with self.writing():
                if not self._pragma("application_id"):
                    for statement in _SCHEMA:
                        self.run(statement)
        if self._pragma("application_id") != APPLICATION_ID:
            raise self._foreign()
        if (version := self._pragma("user_version")) > FORMAT_VERSION:
            raise BadProjectFile(
                f"{self.path} was made by a newer scal (format {version}; this one reads up to "
                f"{FORMAT_VERSION}): upgrade scal to open it"
            )

    def _pragma(self, name: str) -> int:
        return int(self.run(f"PRAGMA {name}")[0][0])

    def run(self, statement: str, *values: Any) -> list[Any]:
        with self._explained():
            return self._database.execute(statement, values).fetchall()

    def writing(self) -> AbstractContextManager[None]:
        """A transaction that keeps other writers out, and is on disk when it ends."""
        return self._transaction("IMMEDIATE")

    def reading(self) -> AbstractContextManager[None]:
        """A transaction that sees the file at one moment."""
        return self._transaction("DEFERRED")

    @contextmanager
    def _transaction(self, mode: str) -> Iterator[None]:
        with self._explained():
            if self._database.in_transaction:
                yield
                return
            try:
                self.run(f"BEGIN {mode}")
                yield
                self.run("COMMIT")
            finally:
                self._database.rollback()

    def append(self, kind: str, **body: Any) -> None:
        with self.writing():
            number, text = self._last_id() + 1, json.dumps(body)
            time = datetime.now(UTC).isoformat(timespec="seconds")
            checksum = _checksum(number, kind, text)
            self.run("INSERT INTO log VALUES (?, ?, ?, ?, ?)", number, time, kind, text, checksum)

    def events(self, after: int = 0) -> list[Event]:
        """The log past event `after`, checked to be whole."""
        with self.reading():
            last = self._last_id()
            rows = self.run(
                "SELECT id, kind, body, checksum FROM log WHERE id > ? ORDER BY id", after
            )
        if len(rows) != last - after:
            raise self.damaged("part of its log is missing")
        for number, (_, kind, text, checksum) in enumerate(rows, after + 1):
            if checksum != _checksum(number, kind, text):
                raise self.damaged(f"entry {number} of its log has changed")
        return [Event(number, kind, json.loads(text)) for number, kind, text, _ in rows]

    def _last_id(self) -> int:
        found = self.run("SELECT CAST(seq AS INTEGER) FROM sqlite_sequence WHERE name = 'log'")
        return (found[0][0] or 0) if found else 0

    def close(self) -> None:
        self._database.close()

    def damaged(self, how: str) -> BadProjectFile:
        return BadProjectFile(
            f"the project file {self.path} is damaged ({how}): restore it from a copy, or move it "
            "away to start afresh"
        )

    def _foreign(self) -> BadProjectFile:
        return BadProjectFile(f"{self.path} is not a scal project file, or its start is damaged")

    @contextmanager
    def _explained(self) -> Iterator[None]:
        if os.getpid() != self._process:  # SQLite's locks do not survive a fork.
            raise OSError(f"{self.path} was opened by another process: open it again in this one")
        try:
            yield
        except sqlite3.ProgrammingError as error:
            raise ValueError(f"the project {self.path} is closed") from error
        except (sqlite3.Error, UnicodeDecodeError) as error:
            raise self._explanation(error) from error

    def _explanation(self, error: Exception) -> Exception:
        failed = f"cannot use the project file {self.path}"
        code = getattr(error, "sqlite_errorcode", sqlite3.SQLITE_CORRUPT)
        if code == sqlite3.SQLITE_READONLY_DBMOVED:
            return FileNotFoundError(f"{failed}: it was moved or deleted while it was open")
        match code & 0xFF:
            case sqlite3.SQLITE_NOTADB:
                return self._foreign()
            case sqlite3.SQLITE_FULL:
                return OSError(f"{failed}: the disk is full. Earlier answers are safe")
            case sqlite3.SQLITE_IOERR:
                return OSError(f"{failed}: the disk is full or failing. Earlier answers are safe")
            case sqlite3.SQLITE_READONLY | sqlite3.SQLITE_CANTOPEN | sqlite3.SQLITE_PERM:
                return PermissionError(
                    f"{failed}: it or its folder is read-only, or closed to you. Keep the project "
                    "in a folder that you can write to"
                )
            case sqlite3.SQLITE_BUSY | sqlite3.SQLITE_LOCKED:
                return TimeoutError(f"{failed}: another program keeps it locked")
        return self.damaged(" ".join(str(error).split())[:80])


def _checksum(number: int, kind: str, text: str) -> int:
    return zlib.crc32(f"{number} {kind} {text}".encode())
