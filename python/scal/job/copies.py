"""Identical items, which the model cannot tell apart, and so should share an answer."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Self

import numpy as np

from scal._text import listed
from scal._types import ClassName, Indices
from scal.store.answers import Answers
from scal.store.store import ItemSet

_ALONE = -1


class Copies:
    """The groups of identical items."""

    def __init__(self, groups: Indices) -> None:
        """`groups` has a number for each row, which identical items share, or else `_ALONE`."""
        self._groups = groups

    @classmethod
    def of(cls, items: ItemSet) -> Self | None:
        """None if no two items are identical."""
        if not items.identity or (groups := items.identity.copy_groups()) is None:
            return None
        _, groups, sizes = np.unique(groups, return_inverse=True, return_counts=True)
        return cls(items.rows.spread(np.where(sizes[groups] > 1, groups, _ALONE), _ALONE))

    def conflicts(self, answers: Answers, among: Iterable[int] | None) -> list[list[int]]:
        """The answered rows of each group whose answers differ, unless all have been checked."""
        wanted = set(self._groups[list(answers.by_row if among is None else among)].tolist())
        if not (wanted := wanted - {_ALONE}):
            return []
        answered, members = np.fromiter(answers.by_row, np.int64), defaultdict(list)
        for row in np.sort(answered[np.isin(self._groups[answered], list(wanted))]).tolist():
            members[self._groups[row]].append(row)
        return [
            rows
            for rows in members.values()
            if len({answers.by_row[row] for row in rows}) > 1 and not answers.checked >= {*rows}
        ]


def conflict_notice(conflicts: list[list[int]], answers: Mapping[int, ClassName]) -> str:
    """A sentence on the groups that `Copies.conflicts` found."""
    groups = [listed((f"{row} ({answers[row]})" for row in rows), 4) for rows in conflicts[:3]]
    rest = f"; and {len(conflicts) - len(groups):,} more groups" if conflicts[3:] else ""
    return f"Identical items have different answers: rows {'; rows '.join(groups)}{rest}."
