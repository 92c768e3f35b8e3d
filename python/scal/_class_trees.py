"""Classes in a tree, whose names have their groups before slashes, as `billing/refund` has."""

from collections import defaultdict
from collections.abc import Iterable

from scal._types import ClassName


def at_level(name: ClassName, level: int) -> ClassName:
    """The name's first `level` parts. A name with no more than those stays as it is.

    Examples
    --------
    >>> from scal._class_trees import at_level
    >>> [at_level(name, 1) for name in ("billing/refund", "billing / fees", "other", 7)]
    ['billing', 'billing', 'other', 7]
    """
    parts = [part.strip() for part in str(name).split("/")]
    return "/".join(parts[:level]) if len(parts) > level and all(parts) else name


def lineage(name: ClassName) -> list[ClassName]:
    """The name's groups from the top down, and then the name.

    Examples
    --------
    >>> from scal._class_trees import lineage
    >>> lineage("billing/refund/late")
    ['billing', 'billing/refund', 'billing/refund/late']
    """
    levels = range(1, str(name).count("/") + 2)
    return list(dict.fromkeys(at_level(name, level) for level in levels))


def top_groups(names: Iterable[ClassName]) -> dict[ClassName, list[ClassName]]:
    """Each top group's members. It is empty unless a group has two: n/a alone makes no tree."""
    groups: dict[ClassName, list[ClassName]] = defaultdict(list)
    for name in names:
        groups[at_level(name, 1)].append(name)
    return dict(groups) if any(len(members) > 1 for members in groups.values()) else {}
