"""The user's cache of vectors, by the content of their items. It can be deleted at any time."""

import hashlib
import os
import sqlite3
import threading
import time
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Self

from platformdirs import user_cache_path

from scal._progress import announce_once

MAX_BYTES = 4 * 2**30
SECONDS_BETWEEN_WRITES = 1.0
_LOCK_SECONDS = 10.0
_CHECKSUM_BYTES = 4
# A damaged header or schema gives the plain error.
_SIGNS_OF_DAMAGE = (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_ERROR)
_SETUP = """
    PRAGMA page_size = 32768;
    PRAGMA synchronous = OFF;
    CREATE TABLE IF NOT EXISTS entries (key BLOB NOT NULL UNIQUE, value BLOB NOT NULL);
"""


def cache_folder() -> Path:
    place = os.environ.get("SCAL_CACHE")
    return Path(place).expanduser() if place else user_cache_path("scal", appauthor=False)


class VectorCache:
    """The cached vectors of one `recipe`, which names all that they depend on but their items.

    A cache that is damaged is replaced, and one that cannot be written costs only time.
    Threads and processes may share it.
    """

    def __init__(self, recipe: str) -> None:
        self._recipe = hashlib.sha256(recipe.encode()).digest()
        self._file = cache_folder() / "vectors.sqlite"
        self._database: sqlite3.Connection | None = None
        self._unwritten: list[tuple[bytes, bytes]] = []
        self._written_at = time.monotonic()
        self._is_readable = self._is_writable = True
        self._lock = threading.Lock()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with self._lock:
            try:
                self._write()
            finally:
                self._close()

    def get(self, content: bytes) -> bytes | None:
        if not self._is_readable:
            return None
        key = self._key(content)
        with self._lock, self._surviving_faults():
            query = "SELECT CAST(value AS BLOB) FROM entries WHERE key = ?"
            (stored,) = self._open().execute(query, (key,)).fetchone() or (None,)
            value = (stored or b"")[_CHECKSUM_BYTES:]
            return value if stored == _with_checksum(key, value) else None
        self._is_readable = False
        return None

    def put(self, content: bytes, value: bytes) -> None:
        key = self._key(content)
        with self._lock:
            self._unwritten.append((key, _with_checksum(key, value)))
            if time.monotonic() - self._written_at >= SECONDS_BETWEEN_WRITES:
                self._write()

    def _key(self, content: bytes) -> bytes:
        return hashlib.sha256(self._recipe + content).digest()[:16]

    def _write(self) -> None:
        if self._unwritten and self._is_writable:
            with self._surviving_faults(), self._open() as database:
                database.executemany("REPLACE INTO entries VALUES (?, ?)", self._unwritten)
                _drop_oldest_if_full(database)
        self._unwritten, self._written_at = [], time.monotonic()

    def _open(self) -> sqlite3.Connection:
        if self._database is None:
            if not self._file.exists():
                self._file.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
                self._file.touch(mode=0o600)
            self._database = sqlite3.connect(
                self._file, timeout=_LOCK_SECONDS, check_same_thread=False
            )
            self._database.executescript(_SETUP)
        return self._database

    def _close(self) -> None:
        if self._database is not None:
            self._database.close()
            self._database = None

    @contextmanager
    def _surviving_faults(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            self._stop_writing(error.strerror or str(error))
        except (sqlite3.DatabaseError, UnicodeDecodeError) as error:
            code = getattr(error, "sqlite_errorcode", sqlite3.SQLITE_CORRUPT)
            if code == sqlite3.SQLITE_READONLY_DBMOVED:  # Deleted while open.
                self._close()
            elif code & 0xFF in _SIGNS_OF_DAMAGE:
                self._close()
                with suppress(OSError):
                    self._file.unlink()
            else:  # Read-only, full or locked.
                self._stop_writing(str(error))

    def _stop_writing(self, reason: str) -> None:
        self._is_writable = False
        announce_once(
            f"Cannot keep vectors in {self._file.parent} ({reason}). "
            "SCAL_CACHE chooses another folder."
        )


def _with_checksum(key: bytes, value: bytes) -> bytes:
    return zlib.crc32(key + value).to_bytes(_CHECKSUM_BYTES, "little") + value


def _drop_oldest_if_full(database: sqlite3.Connection) -> None:
    pages, free_pages, page_size = (
        database.execute(f"PRAGMA {name}").fetchone()[0]
        for name in ("page_count", "freelist_count", "page_size")
    )
    if (pages - free_pages) * page_size > MAX_BYTES:
        first_quarter_end = "SELECT (3 * min(rowid) + max(rowid)) / 4 FROM entries"
        database.execute(f"DELETE FROM entries WHERE rowid <= ({first_quarter_end})")
