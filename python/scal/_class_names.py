"""Which classes a person means to be the same, though typed or re-saved differently."""

import re
from collections.abc import Iterable

from scal._text import caseless
from scal._types import ClassName

# No leading zeros, as 007 is a code; and only zeros after the point, as 1.10 is not section 1.1.
_WHOLE_NUMBER = re.compile(r"(-?(?:0|[1-9][0-9]*))[.,]0{1,2}|(-?(?:0|[1-9][0-9]*))\.0+")


def class_key(name: ClassName) -> str:
    text = caseless(str(name).strip())
    number = _WHOLE_NUMBER.fullmatch(text)
    return number[1] or number[2] if number else text


def matched(names: Iterable[ClassName], existing: Iterable[ClassName]) -> list[ClassName]:
    """Each name as an existing class spells it, or else as its own first mention does."""
    exact = list(existing)
    spellings = {class_key(name): name for name in reversed(exact)}
    found: dict[ClassName, ClassName] = {name: name for name in exact}
    names = list(names)
    for name in names:
        if name not in found:
            found[name] = spellings.setdefault(class_key(name), tidied(name))
    return [found[name] for name in names]


def tidied(name: ClassName) -> ClassName:
    if not class_key(name):
        raise ValueError("a class needs a name, but this one is empty")
    return name.strip() if isinstance(name, str) else name
