"""Where a data file's project is, and how that says the data should be read."""

import os
from pathlib import Path
from typing import Any

from scal.project.project import Project

FILE_FORMAT_OPTIONS = ("encoding", "delimiter", "decimal", "header", "sheet", "variable")
"""These say how one file is written, so they are not reused for a file of another name."""


def default_path(data: Path) -> Path:
    return Path(f"{data.resolve() if data.name in ('', '..') else data}.scal")


def remembered_reading(project: Path, data: Path) -> dict[str, Any]:
    """The keywords of `scal.read` that the project has for `data`; none if there is no project."""
    options = dict(Project.remembered_reading(project))
    if options.pop("file", None) != data.name:
        options = {
            name: value for name, value in options.items() if name not in FILE_FORMAT_OPTIONS
        }
    if features := options.get("features"):
        options["features"] = Path(os.path.normpath(project.resolve().parent / features))
    return options
