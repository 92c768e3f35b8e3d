"""Stores labels as the few moves that produce them, so that each chunk computes its own."""

from collections.abc import Iterator
from typing import NamedTuple, TypeAlias

import numpy as np

from scal import _core
from scal._types import Indices
from scal.distributed.chunks import Chunk

NO_ROWS: Indices = np.empty(0, np.int64)


class Move(NamedTuple):
    """One step of KSCC's labelling.

    Rows go to their nearest subspace of `fit`, if any, and then `rows` get their `labels`.
    """

    fit: _core.Fit | None
    rows: Indices = NO_ROWS
    labels: Indices = NO_ROWS

    def outcomes(self, chunk: Chunk, rows: _core.Rows, starts: list[Indices]) -> Iterator[Indices]:
        """The labels after this move, from each of several labellings before it."""
        block = self.fit and _core.Block(rows, self.fit)
        here, pinned = chunk.places(self.rows)
        for start in starts:
            labels = block.nearest(start) if block else start.copy()
            labels[here] = self.labels[pinned]
            yield labels


Rule: TypeAlias = tuple[Move | None, ...]
"""Moves in order, from all rows in cluster 0. None stands for taking the starting labels.

A tie leaves a row where it was, so earlier moves stay in a rule for as long as a tie needs them.
"""


def stages(rule: Rule, chunk: Chunk, rows: _core.Rows) -> list[Indices]:
    """The chunk's labels before the first move, and after each."""
    found = [np.zeros(len(chunk.values), np.int64)]
    for move in rule:
        if move is None:
            assert chunk.given is not None
            found.append(chunk.given)
        else:
            found.extend(move.outcomes(chunk, rows, found[-1:]))
    return found


def labels_of(rule: Rule, chunk: Chunk) -> Indices:
    return stages(rule, chunk, _core.Rows(chunk.values))[-1]
