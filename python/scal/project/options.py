"""All that decides a learner's start, besides the data: its settings and the user's own graph."""

from dataclasses import fields
from typing import Any, NamedTuple, Self

import numpy as np

from scal._types import Arrays, Indices
from scal.methods import Settings
from scal.methods.ssc import entries_of, graph_of
from scal.project.identity.keys import digest

OPTIONS = (*(field.name for field in fields(Settings)), "affinity")
_ONE_METHOD_ONLY = ("strategy", "affine", "ssc", "affinity")


class Recipe(NamedTuple):
    settings: Settings
    graph: Arrays | None

    @classmethod
    def checked(cls, shape: tuple[int, int], affinity: Any = None, **options: Any) -> Self:
        """From the keywords of `ActiveLearner`."""
        options = {"n_clusters": None, "method": "committee"} | options
        settings = Settings.checked(shape, has_affinity=affinity is not None, **options)
        return cls(settings, None if affinity is None else entries_of(graph_of(affinity, shape[0])))

    def stored(self) -> tuple[dict[str, Any], Arrays]:
        """The options that JSON can hold, and the arrays that have an entry for each row."""
        settings, arrays = self.settings, dict(self.graph or {})
        options = {field.name: getattr(settings, field.name) for field in fields(settings)}
        options["ssc"] = settings.ssc and settings.ssc._asdict()
        if settings.method == "committee":
            options["strategy"] = None
        if isinstance(settings.init, np.ndarray):
            options["init"], arrays["init"] = None, settings.init
        return options, arrays

    @property
    def fingerprint(self) -> str:
        options, arrays = self.stored()
        return digest(arrays, options)


def row_options(arrays: Arrays, sources: Indices) -> dict[str, Any]:
    """The stored starting labels and graph, for rows that were numbered `sources` then."""
    options: dict[str, Any] = {}
    if "init" in arrays:
        options["init"] = arrays["init"][sources]
    if "weights" in arrays:
        from scipy.sparse import csr_array

        edges = (arrays["weights"], (arrays["rows"], arrays["columns"]))
        size = 1 + max(sources.max(), arrays["rows"].max(initial=0))
        options["affinity"] = csr_array(edges, shape=(size, size))[sources][:, sources]
    return options


def updated(stored: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    """The stored options with these changes, less those that the changes leave without effect."""
    dropped: set[str] = set()
    if stored and changes.get("method", stored["method"]) != stored["method"]:
        dropped.update(_ONE_METHOD_ONLY, ["init"] if isinstance(stored["init"], str) else [])
    leaves_ssc = "init" in changes and not (
        stored.get("method") == "spectral" or str(changes["init"]) == "ssc"
    )
    if leaves_ssc or "affinity" in changes:
        dropped.add("ssc")
    return {name: value for name, value in stored.items() if name not in dropped} | changes
