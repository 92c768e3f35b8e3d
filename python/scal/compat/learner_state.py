"""Turns a learner's state, as an earlier release pickled it, into today's."""

import warnings
from typing import Any

from scal.compat.records import Start
from scal.compat.recovery import recover_rows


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


def upgraded(state: dict[str, Any]) -> dict[str, Any]:
    """A state of scal 0.1 in format 2. It keeps the row keys, so `save` still matches its file."""
    start: Start = state["start"]
    X, exact = recover_rows(start, state["startup"])
    if not exact:
        warnings.warn(
            "this pickle from scal 0.1 holds its rows only approximately, so clusters may differ. "
            "Every answer is kept: to use the exact rows, save the learner and load it with X",
            stacklevel=5,
        )
    return {
        "format": 2,
        "X": X,
        "width": X.shape[1],
        "features": None,
        "options": _options(start),
        "steps": [tuple(step) for step in state["steps"]],
        "undone": [tuple(step) for step in state["undone"]],
        "keys": {"rows": start.keys.arrays()},
        "build": state["build"],
        "cache": None,
    }


def _options(start: Start) -> dict[str, Any]:
    """The keywords of `ActiveLearner` that give these settings."""
    settings, graph = start.recipe
    options: dict[str, Any] = vars(settings) | {"n_jobs": start.n_jobs, "affinity": None}
    if options["method"] == "committee":
        options["strategy"] = None
    if options["ssc"] is not None:
        options["ssc"] = options["ssc"]._asdict()
    if graph is not None:
        from scipy.sparse import csr_array

        edges, n_rows = (graph["weights"], (graph["rows"], graph["columns"])), len(start.keys.exact)
        options["affinity"] = csr_array(edges, shape=(n_rows, n_rows))
    return options
