"""Which class a key or some typed text stands for."""

import re
from typing import NamedTuple

from scal._class_names import class_key, likely_meant
from scal._types import ClassName

SKIP = "?"


class Choice(NamedTuple):
    """A class that the person may pick, which `is_new` if picking it would create it."""

    name: ClassName
    is_new: bool = False


def bare_keys(keys: dict[ClassName, str], classes: list[ClassName]) -> set[str]:
    """The keys that pick a class by themselves. The others need Alt, or a slash before them.

    Letters begin names. So do digits if a class's name starts with one, as 7 must mean "7".
    """
    return set() if _has_numbers(classes) else set(filter(str.isdigit, keys.values()))


def by_key(keys: dict[ClassName, str], key: str) -> Choice | None:
    return next((Choice(name) for name, assigned in keys.items() if assigned == key), None)


def named(classes: list[ClassName], typed: str) -> Choice:
    """The class of exactly this name, whether it exists or not."""
    same = (Choice(name) for name in classes if class_key(name) == class_key(typed))
    return next(same, Choice(typed.strip(), is_new=True))


def matching(classes: list[ClassName], typed: str) -> list[Choice]:
    """The class of exactly this name, which may be new, and then those that may be meant."""
    if not (key := class_key(typed)):
        return [Choice(name) for name in classes]
    exact, word_start = named(classes, typed), re.compile(rf"(?<![^\W_]){re.escape(key)}")
    others = [
        name
        for name in classes
        if name != exact.name and (key in class_key(name) or likely_meant(key, [name]) is not None)
    ]
    others.sort(key=lambda name: not word_start.search(class_key(name)))
    return [exact, *map(Choice, others)]


def reason_to_ask(
    typed: str, classes: list[ClassName], declared: list[ClassName], *, has_menu: bool
) -> str | None:
    """Why a new class of this name should be asked about first. A space before it says not to."""
    if not classes or typed.startswith(" "):
        return None
    name = typed.strip()
    meant = likely_meant(name, classes)
    # Under a menu, people type a few letters and expect the class that it shows.
    if meant is None and has_menu and not name[-1].isdigit():
        meant = next((choice.name for choice in matching(classes, name)[1:]), None)
    if meant is not None:
        return f"There is no class {name}, but there is {meant}."
    if name.isdigit() and not _has_numbers(classes):
        return f"No class has the key {name}."
    return f"{name} is not one of the classes." if declared else None


def _has_numbers(classes: list[ClassName]) -> bool:
    return any(str(name)[:1].isdigit() for name in classes)
