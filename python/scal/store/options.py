"""A learner's settings as a project file holds them."""

from dataclasses import fields, replace
from typing import Any

import numpy as np

from scal import _checks
from scal._class_names import class_key, the_rest
from scal._text import listed
from scal._types import Arrays, Indices
from scal.methods import Settings, capabilities
from scal.methods.settings import GOAL_OPTIONS
from scal.methods.ssc import matrix_of
from scal.store.digests import digest

OPTIONS = tuple(field.name for field in fields(Settings))
FIELD_OPTIONS = ("n_clusters", "classes", "has_tags", "strategy", "risk", *GOAL_OPTIONS)
"""Each field has its own. The others are the first field's."""
_ONE_METHOD_ONLY = ("strategy", "affine", "ssc", "affinity")


def stored(settings: Settings) -> tuple[dict[str, Any], Arrays]:
    """The options that JSON can hold, and the arrays that go by row."""
    options = replace(settings.without_function(), affinity=None).options(0)
    arrays = dict(settings.affinity or {})
    del options["affinity"]
    for name in ("classes", *GOAL_OPTIONS):
        if options[name] is None:
            del options[name]
    if settings.prove is None:
        del options["risk"]
    if not settings.has_tags:
        del options["has_tags"]
    if isinstance(settings.init, np.ndarray):
        options["init"], arrays["init"] = None, settings.init
    return options, arrays


def fingerprint(settings: Settings) -> str:
    """A short name that equal settings share."""
    options, arrays = stored(settings)
    return digest(arrays, options)


def are_for_one_method(old: Settings, new: Settings) -> bool:
    """Whether they differ only in their goal."""
    return old is new or fingerprint(old.without_goal()) == fingerprint(new.without_goal())


def row_options(arrays: Arrays, sources: Indices) -> dict[str, Any]:
    """The stored starting labels and graph, for rows that were numbered `sources` then."""
    options: dict[str, Any] = {}
    if "init" in arrays:
        options["init"] = arrays["init"][sources]
    if "weights" in arrays:
        size = 1 + max(sources.max(), arrays["rows"].max(initial=0))
        options["affinity"] = matrix_of(arrays, size)[sources][:, sources]
    return options


def for_a_new_job(options: dict[str, Any]) -> dict[str, Any]:
    """The options with the classes that `find` implies: the one that is sought, and the rest."""
    if (find := options.get("find")) is None:
        return options
    if options.get("has_tags") and options.get("classes") is None:
        return options | {"classes": [find]}
    if options.get("classes") is None:
        if options.get("n_clusters") not in (None, 2):
            return options
        sought = _checks.sought_class(find, ())
        return options | {"classes": [sought, the_rest(sought)]}
    declared = _checks.declared_classes(options["classes"])
    if (sought := _checks.sought_class(find, declared)) not in declared:
        raise ValueError(
            f"find names {sought!r}, which is not among the classes: {listed(declared)}"
        )
    rest = {the_rest(sought): ""} if len(declared) == 1 and not options.get("has_tags") else {}
    return options | {"classes": declared | rest}


def updated(old: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    """The old options with these changes, less those that the changes leave without effect."""
    dropped: set[str] = set()
    if old and changes.get("method", old["method"]) != old["method"]:
        dropped.update(_ONE_METHOD_ONLY, ["init"] if isinstance(old["init"], str) else [])
    needs_graph = "method" in old and capabilities(old["method"]).needs_graph
    leaves_ssc = "init" in changes and not (needs_graph or str(changes["init"]) == "ssc")
    if leaves_ssc or "affinity" in changes:
        dropped.add("ssc")
    if changes.get("prove") == 0:  # It ends the proving.
        dropped.update(("prove", "risk"))
        changes = {name: value for name, value in changes.items() if name != "prove"}
    if "find" in changes and _sought(changes) != _sought(old):
        dropped.update(("find", "prove", "risk"))  # The share to prove was of something else.
    if changes.get("find") == "":  # It ends the finding.
        changes = {name: value for name, value in changes.items() if name != "find"}
    if changes.get("has_tags") and not old.get("has_tags"):
        dropped.update(("n_clusters", "classes"))
    if not old:
        changes = for_a_new_job(changes)
    if "classes" in changes:
        count = len(_checks.declared_classes(changes["classes"]))
        if count != len(old.get("classes", ())):
            dropped.add("n_clusters")
    return {name: value for name, value in old.items() if name not in dropped} | changes


def _sought(options: dict[str, Any]) -> str:
    return "" if options.get("find") is None else class_key(options["find"])
