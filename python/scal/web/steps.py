"""What the page may ask a project to do."""

import json
from typing import Any, Self

from scal._text import printable
from scal.project import Conflict, Project

MAX_NAME_LENGTH = 200
FIELDS: dict[str, dict[str, type]] = {
    "answer": {"row": int, "name": str},
    "skip": {"row": int},
    "confirm": {"row": int},
    "undo": {},
    "rename": {"old": str, "name": str},
    "audit": {"size": int},
    "cancel_audit": {},
}


class StepRequest(dict[str, Any]):
    """An `action`, its `FIELDS`, and the `revision` of the project that the person was shown."""

    @classmethod
    def parsed(cls, body: bytes) -> Self:
        try:
            request = cls(json.loads(body))
            fields = {"action": str, "revision": int} | FIELDS[request["action"]]
        except (ValueError, TypeError, KeyError, RecursionError):
            raise ValueError(f"a step is JSON with an action: {', '.join(FIELDS)}") from None
        if {name: type(value) for name, value in request.items()} != fields:
            wanted = ", ".join(f"{name} ({kind.__name__})" for name, kind in fields.items())
            raise ValueError(f"this step needs exactly: {wanted}")
        return request

    def apply_to(self, project: Project) -> str | None:
        """Takes the step. For an undo, returns what `Project.undo` took back."""
        revision = self["revision"]
        if revision != project.revision:
            raise Conflict
        if "name" in self and self["name"] not in project.classes:
            _check_new_name(self["name"])
        match self["action"]:
            case "answer":
                project.answer(self["row"], self["name"], expected=revision)
            case "skip":
                project.skip([self["row"]], expected=revision)
            case "confirm":
                project.confirm([self["row"]], expected=revision)
            case "undo":
                return project.undo(expected=revision)
            case "rename":
                project.rename(self["old"], self["name"], expected=revision)
            case "audit":
                project.start_audit(self["size"], expected=revision)
            case "cancel_audit":
                project.cancel_audit(expected=revision)
        return None


def _check_new_name(name: str) -> None:
    if len(name) > MAX_NAME_LENGTH:
        raise ValueError(f"a class name may have {MAX_NAME_LENGTH} characters at most")
    if printable(name) != name:
        raise ValueError("a class name may not hold control codes")
