"""What a project's log says of its features, and the notices when they change."""

import os
from pathlib import Path
from typing import Any

from scal._text import listed
from scal._types import Views
from scal.features.encoders import Choice, is_none
from scal.features.fitted import Features
from scal.project.log import Log

FUNCTION = "<function>"
"""What the log holds for an encoder that only its caller can supply."""
BARE_MATRIX: dict[str, Any] = {"encoder": None, "views": [""], "models": {}}


def unused_names_notices(present: dict[str, Any], before: dict[str, Any]) -> list[str]:
    """From two `summary`s. Names that say nothing are reported when they are first given."""
    if (names := present.get("unused_names")) in (None, before.get("unused_names")):
        return []
    return [
        f"The class names ({listed(names or (), 3)}) do not match what the texts are about, so "
        "labels come from answers alone. A description of each class may help."
    ]


def stored_choice(choice: Choice) -> str | None:
    """An encoder as the log holds it. A folder must still be found from another directory."""
    if callable(choice):
        return FUNCTION
    if is_none(choice):
        return "none"
    if choice is not None and (folder := Path(choice).expanduser()).is_dir():
        return str(folder.absolute())
    return None if choice is None else os.fspath(choice)


def summary(choice: Choice, features: Features, views: Views) -> dict[str, Any]:
    """The body of a `features` event."""
    names = list(views.matrices)
    unused = {"unused_names": list(features.unused_names)} if features.unused_names else {}
    return {"encoder": stored_choice(choice), "views": names, "models": features.models} | unused


def logged_summary(log: Log) -> dict[str, Any]:
    """Format 1 knew only the bare matrix. A new project has no views until its first model."""
    if event := log.latest.get("features"):
        return event.body
    return BARE_MATRIX | ({} if "settings" in log.latest else {"views": None})


def logged_choice(log: Log) -> tuple[str | None, list[str]]:
    """The project's encoder, and a notice if it cannot be had."""
    if (choice := logged_summary(log)["encoder"]) != FUNCTION:
        return choice, []
    return None, ["This project was encoded by a Python function. The default encoder stands in."]


def change_notices(log: Log, present: dict[str, Any]) -> list[str]:
    """Says so if a project that has answers learns from other features than it did."""
    before = logged_summary(log)
    is_same = all(before[key] == present[key] for key in ("views", "models"))
    if is_same or before["views"] is None or present["views"] == [""] or not log.steps:
        return []
    models = f" (by {listed(present['models'])})" if present["models"] else ""
    return [
        f"The project now learns from new features: {listed(present['views'])}{models}. "
        "Every answer is kept, and other labels may change."
    ]
