"""The check on classes that are known beforehand."""

from collections.abc import Mapping
from typing import Any

from scal._checks.labels import class_names
from scal._class_names import class_key
from scal._types import ClassName


def declared_classes(classes: Any) -> dict[ClassName, str]:
    """Each class with its description, or "". From names, a mapping or (name, description)s."""
    if isinstance(classes, str | bytes | set | frozenset) or not hasattr(classes, "__iter__"):
        raise TypeError(
            f"classes must be a list of names, or a dict of their descriptions, not {classes!r}"
        )
    entries = classes.items() if isinstance(classes, Mapping) else classes
    pairs = [
        entry if isinstance(entry, tuple | list) and len(entry) == 2 else (entry, None)
        for entry in (entries.to_pylist() if hasattr(entries, "to_pylist") else entries)
    ]
    if not pairs:
        raise ValueError("classes is empty: name the classes, or leave it out")
    declared: dict[ClassName, str] = {}
    spellings: dict[str, ClassName] = {}
    names = class_names([name for name, _ in pairs])
    for name, (_, description) in zip(names, pairs, strict=True):
        if not isinstance(description, str | None):
            raise TypeError(f"the description of {name!r} must be a str, not {description!r}")
        if not (key := class_key(name)):
            raise ValueError("a class needs a name, but one of the classes has none")
        if key in spellings:
            raise ValueError(f"the classes {spellings[key]!r} and {name!r} have the same name")
        spellings[key], declared[name] = name, (description or "").strip()
    return declared
