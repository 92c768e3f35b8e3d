"""What the names of columns say about them."""

import re
from collections import Counter
from collections.abc import Iterable

_WORD = re.compile(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])|[^\W\d_]+|#")
_NUMBER = re.compile(r"\d+(?:[.,]\d+)?")
_ENTRY = re.compile(r"(.*)\[\d+\]")
_SHORTEST_SERIES = 8
_CLASS_NAMES = {"label", "labels", "class", "target", "cluster", "category", "answer", "truth"}


def words_in_name(name: str | None) -> list[str]:
    """The words of a name like `customerID` or `zip_code`, in lower case; [""] if it has none."""
    return [word.lower() for word in _WORD.findall(name or "")] or [""]


def is_named_as_classes(name: str) -> bool:
    words = words_in_name(name)
    return words[-1] in ("label", "target", "truth") or (
        len(words) == 1 and words[0] in _CLASS_NAMES
    )


def numbered_series(names: Iterable[str], shortest: int = _SHORTEST_SERIES) -> list[list[str]]:
    """The long runs of names that differ only in a number, such as pixel1, pixel2 and so on."""
    groups: dict[str, list[str]] = {}
    for name in names:
        groups.setdefault(_NUMBER.sub("0", name), []).append(name)
    return [group for group in groups.values() if len(group) >= shortest]


def spread_vectors(names: Iterable[str]) -> dict[str, list[str]]:
    """The vectors that have a column for each entry, as `name[0]`, `name[1]` and so on."""
    present = set(names := list(names))
    lengths = Counter(entry[1] for name in names if (entry := _ENTRY.fullmatch(name)))
    vectors = {stem: [f"{stem}[{at}]" for at in range(n)] for stem, n in lengths.items() if n > 1}
    return {stem: entries for stem, entries in vectors.items() if present.issuperset(entries)}
