"""Turns a learner's state, as an earlier release pickled it, into today's."""

from typing import Any

from scal.compat.release_0_1.state import upgraded


def in_format_3(state: dict[str, Any]) -> dict[str, Any]:
    """The state of any release. Format 2 held each step as a tuple, and 0.1 had no format."""
    if "format" not in state:
        state = upgraded(state)
    if state["format"] == 2:
        features, summary = state["features"] or (None, {"encoder": None})
        steps = {key: [_record(*step) for step in state[key]] for key in ("steps", "undone")}
        state = state | steps | {"format": 3, "features": features, "encoder": summary["encoder"]}
    return state


def _record(
    answers: dict[int, str | int],
    skipped: tuple[int, ...] = (),
    renamed: tuple[str | int, str | int] | None = None,
    confirmed: tuple[int, ...] = (),
    annotator: str | None = None,
    settles: bool = False,
) -> tuple[str, dict[str, Any]]:
    """A step's kind and body, as a project file of the same release would hold them."""
    body: dict[str, Any] = {"annotator": annotator}
    if renamed:
        return "rename", body | {"old": renamed[0], "new": renamed[1]}
    if not answers:
        return "confirm" if confirmed else "skip", body | {"rows": confirmed or skipped}
    rest = {"skipped": skipped, "confirmed": confirmed, "settles": settles}
    return "teach", body | {"rows": list(answers), "classes": list(answers.values())} | rest
