"""KSCC with its rows on the workers: one pass over them for each iteration."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from scal import _core
from scal._types import Floats, Indices, Pairs
from scal.distributed.chunks import Chunks
from scal.distributed.passes import (
    FetchedRows,
    Search,
    Sweep,
    best_of_both,
    confidence,
    fetch,
    sample_rows,
    sweep,
)
from scal.distributed.rule import NO_ROWS, Move, Rule, labels_of
from scal.methods import Settings
from scal.methods.kscc import starting_labels
from scal.methods.subspaces import Parts

SAMPLE = 10_000


class State(NamedTuple):
    """The whole model. It is immutable, so undo only has to keep a reference to it."""

    rule: Rule
    fit: _core.Fit
    answered: FetchedRows
    classes: tuple[int, ...]
    cluster_of_class: list[int | None]
    settled: bool = False


class ChunkedKscc:
    """KSCC on a Dask array's chunks. It takes the same steps as `_core.Kscc`."""

    def __init__(
        self, X: Any, settings: Settings, known: Pairs, threads: int, max_iter: int
    ) -> None:
        self._shape = settings.shape(X.shape)
        self._chunks = self._with_start = Chunks(X)
        start = _start(self._chunks, settings, known, threads, max_iter)
        rule: Rule = (start,) if isinstance(start, Move) else (None,)
        if not isinstance(start, Move):
            self._with_start = Chunks(X, start)
        no_rows = FetchedRows(NO_ROWS, np.empty((0, X.shape[1])), NO_ROWS, np.empty(0))
        fit = self._fitted(self._sweep(rule, Move(None)))
        self.state = State(rule, fit, no_rows, (), [None] * self._shape[0])
        self._reseed_empty()

    def record(self, answers: Pairs, fetched: FetchedRows | None = None) -> None:
        """Records answers. Rows already `fetched`, with their present labels, are reused."""
        if not answers:
            return
        state = self.state
        classes = dict(zip(state.answered.numbers.tolist(), state.classes, strict=True))
        classes.update(answers)
        answered = self.rows(list(classes), fetched)
        self.state = state._replace(answered=answered, classes=tuple(classes.values()))
        if state.settled:
            confirmed = np.array_equal(self._match(), answered.labels)
            self.state = self.state._replace(settled=confirmed)

    def converge(self, limit: int) -> int:
        """Assigns and refits until nothing moves; returns how often rows moved."""
        iterations = 0
        while not self.state.settled and iterations < limit:
            move = Move(self.state.fit, self.state.answered.numbers, self._match())
            answered = self.state.answered._replace(labels=move.labels)
            self.state = self.state._replace(answered=answered)
            if self._take(move):
                self._reseed_empty()
                iterations += 1
            else:
                self.state = self.state._replace(settled=True)
        return iterations

    def rows(self, wanted: list[int], fetched: FetchedRows | None = None) -> FetchedRows:
        """The values and present labels of these rows."""
        found = self.state.answered.joined(fetched) if fetched else self.state.answered
        if (missing := np.setdiff1d(wanted, found.numbers)).size:
            rule = self.state.rule
            found = found.joined(fetch(self._source(rule), missing, rule))
        numbers, places = np.unique(found.numbers, return_index=True)
        return found.taken(places[np.searchsorted(numbers, wanted)])

    def best(self, strategy: str, seed: int, closed: Indices, count: int) -> FetchedRows:
        search = Search(self.state.rule, self.state.fit, strategy, seed, closed, count)
        keep_best = partial(best_of_both, count)
        found: FetchedRows = self._source(search.rule).merged(search.within, keep_best)
        return found

    def measured(self, values: Floats) -> _core.Block:
        return _core.Block(_core.Rows(values), self.state.fit)

    def labels(self) -> Any:
        rule = self.state.rule
        return self._source(rule).lazy(partial(labels_of, rule), np.int64)

    def confidence(self) -> Any:
        rule, fit, answered, *_ = self.state
        work = partial(confidence, rule, fit, answered.numbers)
        return self._source(rule).lazy(work, np.float64)

    def subspaces(self) -> list[Parts | None]:
        return self.state.fit.subspaces()

    def objective(self) -> float:
        return self.state.fit.objective()

    def is_settled(self) -> bool:
        return self.state.settled

    def _match(self) -> Indices:
        """Matches classes to clusters, and returns the cluster of each answer's class."""
        state = self.state
        if not state.classes:
            return NO_ROWS
        block = self.measured(state.answered.values)
        matching = block.matching(state.classes, state.cluster_of_class)
        self.state = state._replace(cluster_of_class=matching)
        return np.array([matching[number] for number in state.classes], np.int64)

    def _take(self, move: Move) -> bool:
        """Makes a move and refits, and returns whether any row moved."""
        rule = self.state.rule
        totals = self._sweep(rule, move)
        if totals.moved:
            needed = rule[: int(totals.same_from_prefix.argmax())]
            self.state = self.state._replace(rule=(*needed, move), fit=self._fitted(totals))
        return totals.moved

    def _reseed_empty(self) -> None:
        n_clusters, dim, _ = self._shape
        if 0 not in self.state.fit.sizes():
            return
        worst = self.best("max_resid", 0, self.state.answered.numbers, n_clusters * (dim + 2))
        pairs = list(zip(worst.numbers.tolist(), worst.labels.tolist(), strict=True))
        if seeds := self.state.fit.seeds(pairs):
            self._take(Move(None, *np.array(seeds).T))

    def _sweep(self, rule: Rule, move: Move) -> Sweep:
        work = partial(sweep, rule, move, self._shape[0])
        return self._source(rule).merged(work, Sweep.merged)

    def _fitted(self, totals: Sweep) -> _core.Fit:
        return _core.Fit.of(totals.moments, *self._shape[1:])

    def _source(self, rule: Rule) -> Chunks:
        """The chunks, with the N starting labels attached only if the rule uses them."""
        return self._with_start if rule[0] is None else self._chunks


def _start(
    chunks: Chunks, settings: Settings, known: Pairs, threads: int, max_iter: int
) -> Indices | Move:
    """The labels of all rows if they are given or few, and else the subspaces of a sample."""
    if isinstance(settings.init, np.ndarray):
        return settings.init
    drawn = sample_rows(chunks.shape[0], SAMPLE, settings.random_state)
    numbers = np.union1d(drawn, np.array([row for row, _ in known], np.int64))
    rows = _core.Rows(fetch(chunks, numbers).values)
    known = [(int(np.searchsorted(numbers, row)), number) for row, number in known]
    labels = starting_labels(rows, settings, known, threads, max_iter)
    if len(numbers) == chunks.shape[0]:
        return labels
    n_clusters, dim, affine = settings.shape(chunks.shape)
    return Move(_core.Fit.of(_core.moments(rows, labels, n_clusters), dim, affine))
