"""What a worker does with one chunk, and how two such results merge."""

from functools import partial
from typing import NamedTuple

import numpy as np

from scal import _core
from scal._types import Floats, Indices, Mask
from scal.distributed.chunks import Chunk, Chunks
from scal.distributed.rule import Move, Rule, labels_of, stages


class Sweep(NamedTuple):
    """What a pass over the rows finds when it adds one move to a rule."""

    moments: bytes
    moved: bool
    same_from_prefix: Mask
    """Entry n: whether the labels come out the same if only the first n old moves are kept."""

    def merged(self, other: "Sweep") -> "Sweep":
        moments = _core.merged_moments(self.moments, other.moments)
        return Sweep(
            moments, self.moved or other.moved, self.same_from_prefix & other.same_from_prefix
        )


def sweep(rule: Rule, move: Move, n_clusters: int, chunk: Chunk) -> Sweep:
    rows = _core.Rows(chunk.values)
    before = stages(rule, chunk, rows)
    after = list(move.outcomes(chunk, rows, before))
    return Sweep(
        _core.moments(rows, after[-1], n_clusters),
        not np.array_equal(before[-1], after[-1]),
        np.array([np.array_equal(labels, after[-1]) for labels in after]),
    )


class FetchedRows(NamedTuple):
    """A few rows, brought to the client."""

    numbers: Indices
    values: Floats
    labels: Indices
    scores: Floats

    def taken(self, places: Indices | Mask) -> "FetchedRows":
        return FetchedRows._make(part[places] for part in self)

    def joined(self, other: "FetchedRows") -> "FetchedRows":
        return FetchedRows._make(map(np.concatenate, zip(self, other, strict=True)))

    def best(self, count: int) -> "FetchedRows":
        """Those of highest score, best first; the lowest row number wins a tie."""
        return self.taken(np.lexsort((self.numbers, -self.scores))[:count])


def pick(rule: Rule, wanted: Indices, chunk: Chunk) -> FetchedRows:
    chunk = chunk.taken(chunk.places(wanted)[0])
    labels = labels_of(rule, chunk)
    return FetchedRows(chunk.numbers, chunk.values, labels, np.zeros(len(labels)))


def fetch(chunks: Chunks, wanted: Indices, rule: Rule = ()) -> FetchedRows:
    """These rows, which are in rising order. Only the chunks that hold them are read."""
    return chunks.merged(partial(pick, rule, wanted), FetchedRows.joined, holding=wanted)


def sample_rows(n_rows: int, size: int, seed: int) -> Indices:
    return np.sort(np.random.default_rng(seed).choice(n_rows, min(size, n_rows), replace=False))


class Search(NamedTuple):
    """A search for the `size` rows of highest score that are not `closed`."""

    rule: Rule
    fit: _core.Fit
    strategy: str
    seed: int
    closed: Indices
    size: int

    def within(self, chunk: Chunk) -> FetchedRows:
        rows = _core.Rows(chunk.values)
        labels = stages(self.rule, chunk, rows)[-1]
        first = int(chunk.numbers[0])
        scores = _core.Block(rows, self.fit).scores(labels, self.strategy, self.seed, first)
        free = np.delete(np.arange(len(scores)), chunk.places(self.closed)[0])
        best = free[np.argsort(-scores[free], kind="stable")[: self.size]]
        return FetchedRows(chunk.numbers, chunk.values, labels, scores).taken(best)


def best_of_both(size: int, first: FetchedRows, second: FetchedRows) -> FetchedRows:
    return first.joined(second).best(size)


def confidence(rule: Rule, fit: _core.Fit, answered: Indices, chunk: Chunk) -> Floats:
    rows = _core.Rows(chunk.values)
    values = _core.Block(rows, fit).confidence(stages(rule, chunk, rows)[-1])
    values[chunk.places(answered)[0]] = 1
    return values
