"""What a project remembers for the commands: how to read its data, and which notes were shown."""

import os
from contextlib import suppress
from pathlib import Path
from typing import Any

from scal.store.digests import digest
from scal.store.events import last_body
from scal.store.memos import Memos
from scal.store.project_file import ProjectFile

FILE_FORMAT_OPTIONS = ("encoding", "delimiter", "decimal", "header", "sheet", "variable")
"""These say how one file is written, so they are not reused for a file of another name."""


def default_path(data: Path) -> Path:
    """Where the project for this data is kept, unless the user names another file."""
    return Path(f"{data.resolve() if data.name in ('', '..') else data}.scal")


def remembered_reading(project: Path, data: Path) -> dict[str, Any]:
    """The keywords of `scal.read` that the project has for `data`; none if there is no project."""
    options = last_body(project, "reading") if project.is_file() else {}
    if options.pop("file", None) != data.name:
        options = {
            name: value for name, value in options.items() if name not in FILE_FORMAT_OPTIONS
        }
    if features := options.get("features"):
        options["features"] = Path(os.path.normpath(project.resolve().parent / features))
    return options


def has_shown(project: Path, notes: list[str]) -> bool:
    """Whether these are the notes that `remember_shown` was last given for this project."""
    return project.is_file() and last_body(project, "notes") == _hashed(notes)


def remember_shown(file: ProjectFile, notes: list[str]) -> None:
    """Logs a hash of the reader's notes, if they have changed."""
    file.log_change("notes", _hashed(notes))


def is_news(file: ProjectFile, topic: str, text: str) -> bool:
    """Whether the last call on this topic had another text. Always so if it cannot write."""
    with file.lock, suppress(OSError):
        if (memos := Memos(file.database, "told")).read().get(topic) == _hashed(text):
            return False
        memos.write({topic: _hashed(text)})
    return True


def _hashed(content: object) -> dict[str, str]:
    return {"hash": digest({}, content)}
