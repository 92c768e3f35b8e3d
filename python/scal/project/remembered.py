"""What a project remembers for the commands: how to read its data, and which notes were shown."""

import os
from contextlib import suppress
from pathlib import Path
from typing import Any

from scal.project.file import ProjectFile
from scal.store.digests import digest
from scal.store.events import last_body
from scal.store.memos import Memos

FILE_FORMAT_OPTIONS = ("encoding", "delimiter", "decimal", "header", "sheet", "variable")
"""These say how one file is written, so they are not reused for a file of another name."""


def default_path(data: Path) -> Path:
    return Path(f"{data.resolve() if data.name in ('', '..') else data}.scal")


def remembered_reading(project: Path, data: Path) -> dict[str, Any]:
    """The keywords of `scal.read` that the project has for `data`; none if there is no project."""
    options = dict(Remembering.remembered_reading(project))
    if options.pop("file", None) != data.name:
        options = {
            name: value for name, value in options.items() if name not in FILE_FORMAT_OPTIONS
        }
    if features := options.get("features"):
        options["features"] = Path(os.path.normpath(project.resolve().parent / features))
    return options


class Remembering(ProjectFile):
    @staticmethod
    def remembered_reading(path: Path) -> dict[str, Any]:
        """What `remember_reading` last stored at `path`. It is needed before there is a dataset."""
        return last_body(path, "reading") if path.is_file() else {}

    def remember_reading(self, options: dict[str, Any]) -> None:
        """Logs how the data was read, if that has changed."""
        self._log_change("reading", options)

    @staticmethod
    def has_shown(path: Path, notes: list[str]) -> bool:
        """Whether these are the notes that `remember_shown` was last given at `path`."""
        return path.is_file() and last_body(path, "notes") == {"hash": digest({}, notes)}

    def remember_shown(self, notes: list[str]) -> None:
        """Logs a hash of the reader's notes, if they have changed."""
        self._log_change("notes", {"hash": digest({}, notes)})

    def is_news(self, topic: str, text: str) -> bool:
        """Whether the last call on this topic had another text. Always so if it cannot write."""
        told = {"hash": digest({}, text)}
        with self._lock, suppress(OSError):
            if (memos := Memos(self._database, "told")).read().get(topic) == told:
                return False
            memos.write({topic: told})
        return True

    def _log_change(self, kind: str, body: dict[str, Any]) -> None:
        with self._lock:
            last = self._log.latest.get(kind)
            if body != (last.body if last else {}):
                with self._writing():
                    self._log.append(kind, **body)
