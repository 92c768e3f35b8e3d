"""A learner's state as scal 0.1 pickled it, turned into that of format 2."""

import warnings
from typing import Any

from scal.compat.release_0_1.records import Start
from scal.compat.release_0_1.recovery import recover_rows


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
