"""What a source of guesses says of some rows, and how alike rows are."""

from typing import Any, NamedTuple, Protocol

import numpy as np

from scal._types import Floats, Indices
from scal.methods.protocol import Coordinates

BLOCK = 4096
"""The rows that are scored at a time, which bounds the memory."""


class Opinion(NamedTuple):
    """A source's scores for some rows (down) and classes (across).

    Attributes
    ----------
    own : 1 at the row's own guess, if it has one.
    around : the shares of the classes among the guesses for the rows like it.
    sure : `own`, times how much surer than usual the source was.
    """

    own: Floats
    around: Floats
    sure: Floats

    def translated(self, meant: Floats) -> "Opinion":
        """In other classes, and centred. `meant` has a 1 where a class (down) is another."""
        moved = (part @ meant for part in self)
        return Opinion(*(part - part.mean(axis=1, keepdims=True) for part in moved))


class Opinions(Protocol):
    """A source of guesses, in its own classes. None of it depends on the answers."""

    @property
    def reliability(self) -> float:
        """From 0 to 1: how far it is believed before any answer."""

    def of_rows(self, rows: Indices) -> Opinion:
        """For the method's own rows."""

    def of_new(self, X: Any, place: Coordinates) -> Opinion:
        """For new rows, which are at this `place`."""


def similarity(some: Coordinates, others: Coordinates) -> Floats:
    """The mean over the views of exp(−d² / 2), for `some` rows (down) and `others` (across)."""
    total = np.zeros((len(some.equals), len(others.equals)), np.float32)
    for first, second in zip(some.views, others.views, strict=True):
        # Beyond this a row is like no other, and its square would swamp the rest in rounding.
        first, second = first.clip(-100, 100), second.clip(-100, 100)
        exponents = first @ second.T
        exponents -= np.einsum("ij,ij->i", first, first)[:, None] / 2
        exponents -= np.einsum("ij,ij->i", second, second) / 2
        total += np.exp(exponents.clip(-30, 0, out=exponents), out=exponents)
    return total / len(some.views)
