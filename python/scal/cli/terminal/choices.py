"""Which classes a digit or some typed text stands for."""

import re
from typing import NamedTuple

from scal._class_names import class_key
from scal._types import ClassName

SKIP = "?"


class Choice(NamedTuple):
    name: ClassName
    is_new: bool = False


def by_digit(classes: list[ClassName]) -> dict[str, Choice]:
    """The classes that 1 to 9 pick. Empty if a name starts with a digit, as 7 must mean "7"."""
    if any(str(name)[:1].isdigit() for name in classes):
        return {}
    return dict(zip("123456789", map(Choice, classes), strict=False))


def named(classes: list[ClassName], typed: str) -> Choice:
    """The class of exactly this name, whether it exists or not."""
    same = (Choice(name) for name in classes if class_key(name) == class_key(typed))
    return next(same, Choice(typed.strip(), is_new=True))


def matching(classes: list[ClassName], typed: str) -> list[Choice]:
    """What the text may mean, best first. Existing classes that it abbreviates beat a new one."""
    if not (key := class_key(typed)):
        return [Choice(name) for name in classes]
    exact = named(classes, typed)
    others = [Choice(name) for name in classes if key in class_key(name) and name != exact.name]
    if not exact.is_new:
        return [exact, *others]
    # The start of a word abbreviates, but part of a number does not: s1 is not short for s10.
    abbreviation = re.compile(rf"(?<![^\W_]){re.escape(key)}(?!(?<=\d)\d)")
    longer = [choice for choice in others if abbreviation.search(class_key(choice.name))]
    return [*longer, exact, *(choice for choice in others if choice not in longer)]
