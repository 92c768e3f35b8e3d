"""The rows that scal has put to the person, which tell its own questions from picked rows."""

from collections.abc import Collection, Iterable

import numpy as np

from scal._types import Mask

MOST_PASSED_OVER = 20
"""Whoever leaves more of a list's earlier rows open is picking rows, perhaps the easy ones."""


class Questions:
    """The lists of rows that were offered, each best first."""

    def __init__(self) -> None:
        self._offers: dict[int, tuple[tuple[int, ...], int]] = {}
        """For each row, the list in which it stood nearest the top, and its place there."""

    def add(self, rows: Iterable[int]) -> None:
        offered = tuple(rows)  # The garbage collector need not visit a tuple of numbers.
        for place, row in enumerate(offered):
            if row not in self._offers or place <= self._offers[row][1]:
                self._offers[row] = offered, place

    def among(self, answered: Collection[int], is_open: Mask) -> tuple[int, ...]:
        """Those of some newly answered rows that were offered, and are answered in their turn."""
        found, limits = [], {}
        for row in answered:
            if row not in self._offers:
                continue
            offered, place = self._offers[row]
            if place > MOST_PASSED_OVER:
                if id(offered) not in limits:
                    is_left = is_open[list(offered)] & ~np.isin(offered, list(answered))
                    limits[id(offered)] = int((is_left.cumsum() <= MOST_PASSED_OVER).sum())
                if place >= limits[id(offered)]:
                    continue
            found.append(row)
        return tuple(found)
