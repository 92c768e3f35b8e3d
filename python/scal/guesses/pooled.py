"""A method's labels pooled with guesses.

The method never sees a guess, so none can do it lasting harm. The pooling depends only on the
present answers and guesses.
"""

from collections.abc import Iterator
from functools import cached_property
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from scal._class_names import class_key, matched
from scal._types import ClassName, Floats, Indices, Mask, Views
from scal.guesses.opinions import BLOCK, Opinion, Opinions
from scal.guesses.questions import Candidates, Turn, batch
from scal.guesses.trust import Evidence, Trust
from scal.methods import Settings
from scal.methods.footprint import check_table
from scal.methods.protocol import Estimate, Poolable, Predictor
from scal.store.answers import Answers

MOST_ANSWERS = 1000
"""The trust is fitted to the latest so many. The method learns from all."""
SAMPLE, ANSWERS_PER_SAMPLE = 2500, 50
"""Questions and the estimate come from so many rows, drawn anew after so many answers."""
LEAST_INFLUENCE = 0.2
"""Guesses with less than this leave the questions to the method."""
CONVINCING_GAIN = 4.0
"""The forecasts' gain in log-likelihood over the classes' shares that shows learning."""


class Source(NamedTuple):
    """A source of guesses, with the present name of each of its classes."""

    name: str
    opinions: Opinions
    classes: list[ClassName]


class _Scored(NamedTuple):
    """Some rows, with the method's probabilities and the pooled ones, by class."""

    evidence: Evidence
    by_method: Floats
    pooled: Floats


class PooledLabels:
    """A method in its present state, pooled with guesses. It has a cluster for each class.

    Attributes
    ----------
    names : each cluster's class. The declared ones come first, and then the guessed ones.
    """

    def __init__(
        self, method: Poolable, answers: Answers, settings: Settings, sources: list[Source]
    ) -> None:
        self._method, self._sources = method, sources
        self._seed, self._asks_hard_rows = settings.random_state, settings.asks_hard_rows
        self._classes = classes = answers.classes(settings.classes or ())
        self.names: list[ClassName | None] = [*classes, *[None] * _n_spare(answers, settings)]
        self._numbers, self._n_rows = dict(answers.numbers), len(answers.open)
        cluster_of = {name: cluster for cluster, name in enumerate(classes)}
        self._answers = {row: cluster_of[name] for row, name in answers.by_row.items()}
        self._has_answer = np.array([name in answers.numbers for name in classes])
        by_number: dict[int | None, ClassName] = {n: name for name, n in answers.numbers.items()}
        self._of_method = self._meant([by_number.get(each) for each in method.class_of_cluster()])
        self._of_sources = [self._meant([*matched(each.classes, classes)]) for each in sources]
        self.weights, self.importances = method.weights, method.importances

    def _meant(self, names: list[ClassName | None]) -> Floats:
        """A 1 for each of these (down) at its class (across), if it is one."""
        table = np.zeros((len(names), len(self._classes)), np.float32)
        places = {name: place for place, name in enumerate(self._classes)}
        for at, name in enumerate(names):
            if name in places:
                table[at, places[name]] = 1
        return table

    # Scoring

    @cached_property
    def _forecasts(self) -> tuple[Indices, Floats]:
        rows, table = self._method.forecasts()
        return rows[-MOST_ANSWERS:], table[-MOST_ANSWERS:] @ self._of_method

    @cached_property
    def _trust(self) -> Trust:
        forecast, by_method = self._forecasts
        others = np.setdiff1d(list(self._answers), forecast).astype(np.int64)
        rows = np.append(others[:: len(others) // MOST_ANSWERS + 1], forecast)[-MOST_ANSWERS:]
        reliabilities = [source.opinions.reliability for source in self._sources]
        given = self._given(rows)
        return Trust(self._evidence(rows), given, by_method, reliabilities, self._has_answer)

    def _given(self, rows: Indices) -> Indices:
        return np.array([self._answers[row] for row in rows.tolist()], dtype=np.int64)

    def _evidence(self, rows: Indices) -> Evidence:
        opinions = [source.opinions.of_rows(rows) for source in self._sources]
        return Evidence(self._method.coordinates(rows), self._translated(opinions))

    def _translated(self, opinions: list[Opinion]) -> list[Opinion]:
        return list(map(Opinion.translated, opinions, self._of_sources))

    def _scored(self, rows: Indices) -> _Scored:
        evidence = self._evidence(rows)
        by_method = self._method.support(rows.tolist()) @ self._of_method
        return _Scored(evidence, by_method, self._trust.probabilities(evidence, by_method))

    @cached_property
    def _sample(self) -> tuple[Indices, _Scored]:
        rows = np.arange(self._n_rows)
        if self._n_rows > SAMPLE:
            seed = [self._seed, 5, len(self._answers) // ANSWERS_PER_SAMPLE]
            rows = np.sort(np.random.default_rng(seed).choice(self._n_rows, SAMPLE, replace=False))
        return rows, self._scored(rows)

    @cached_property
    def _answers_of_copies(self) -> tuple[Indices, Indices]:
        """For each answer, latest first, the first row that equals its row, and its class."""
        rows = np.array(list(self._answers), dtype=np.int64)[::-1]
        firsts, places = np.unique(self._method.coordinates(rows).equals, return_index=True)
        return firsts, self._given(rows[places])

    def _with_answers(self, table: Floats, equals: Indices) -> Floats:
        """The probability of each cluster, in which a copy of an answered row has its answer."""
        table = np.pad(table, ((0, 0), (0, len(self.names) - table.shape[1])))
        firsts, given = self._answers_of_copies
        copies = np.flatnonzero(np.isin(equals, firsts))
        table[copies] = 0
        table[copies, given[firsts.searchsorted(equals[copies])]] = 1
        return table

    def _tables(self) -> Iterator[Floats]:
        """The probabilities of all rows, a block at a time."""
        answered = np.array(sorted(self._answers), dtype=np.int64)
        for start in range(0, self._n_rows, BLOCK):
            rows = np.arange(start, min(start + BLOCK, self._n_rows))
            scored = self._sample[1] if self._n_rows <= SAMPLE else self._scored(rows)
            table = self._with_answers(scored.pooled, scored.evidence.place.equals)
            # Equal rows may have different answers.
            here = answered[(answered >= start) & (answered < start + BLOCK)]
            table[here - start] = 0
            table[here - start, self._given(here)] = 1
            yield table

    @cached_property
    def _labelling(self) -> tuple[Indices, Floats]:
        labels, confidence = zip(*map(_likeliest, self._tables()), strict=True)
        return np.concatenate(labels), np.concatenate(confidence)

    # As a labeller

    def labels(self) -> Indices:
        return self._labelling[0].copy()

    def class_of_cluster(self) -> list[int | None]:
        return [None if name is None else self._numbers.get(name) for name in self.names]

    def confidence(self) -> Floats:
        return self._labelling[1].copy()

    def probabilities(self) -> Floats:
        check_table(self._n_rows, len(self.names), n_copies=2)
        return np.concatenate(list(self._tables()))

    def support(self, rows: list[int]) -> Floats:
        starts = range(0, max(len(rows), 1), BLOCK)
        blocks = (np.array(rows[start : start + BLOCK], dtype=np.int64) for start in starts)
        table = np.concatenate([self._scored(block).pooled for block in blocks])
        return np.pad(table, ((0, 0), (0, len(self.names) - table.shape[1])))

    def predict(self, X: Any) -> Indices:
        return self.labelling_of(X)[0]

    def labelling_of(self, X: Any) -> tuple[Indices, Floats]:
        return _likeliest(self.predict_proba(X))

    def predict_proba(self, X: Any) -> Floats:
        views, tables = Views.of(X), []
        check_table(views.n_rows, len(self.names), n_copies=2)
        for start in range(0, views.n_rows, BLOCK):
            block = views.of_rows(np.arange(start, min(start + BLOCK, views.n_rows)))
            place = self._method.coordinates_of(block)
            opinions = [source.opinions.of_new(block, place) for source in self._sources]
            by_method = self._method.support_of(block) @ self._of_method
            table = self._trust.probabilities(
                Evidence(place, self._translated(opinions)), by_method
            )
            tables.append(self._with_answers(table, place.equals))
        return np.concatenate(tables)

    def predictor(self) -> Predictor:
        return self.predict

    def suspects(self) -> Indices:
        """Only other answers can make one suspect, and never a guess."""
        return self._method.suspects()

    @cached_property
    def _influences(self) -> list[float]:
        scored = self._sample[1]
        return list(self._trust.influences(scored.evidence, scored.by_method).tolist())

    def members(self) -> dict[str, float]:
        own, *others = self._influences
        shares = {name: own * share for name, share in self._method.members().items()}
        for source, share in zip(self._sources, others, strict=True):
            shares[source.name] = shares.get(source.name, 0) + share
        return shares

    def query(self, count: int, open_rows: Mask) -> Indices:
        proposed = self._method.query(count, open_rows)
        if (
            not (len(proposed) and self._asks_hard_rows)
            or 1 - self._influences[0] < LEAST_INFLUENCE
        ):
            return proposed
        rows, scored = self._sample
        sampled = Candidates.of(rows, scored.evidence.place, scored.pooled)
        # An answer or a skip goes for a row's copies too.
        closed = self._method.coordinates(np.flatnonzero(~open_rows)[-SAMPLE:]).equals
        is_new = ~np.isin(sampled.place.equals, [*closed, *self._answers_of_copies[0]])
        scored, clusters = self._scored(proposed), self._method.class_of_cluster()
        chosen = batch(
            sampled.at(open_rows[rows] & is_new),
            Candidates.of(proposed, scored.evidence.place, scored.pooled),
            Turn(len(self._answers), len(clusters), expects_more=None in clusters),
        )
        found = np.fromiter(islice(chosen, count), np.int64)
        if len(found) < len(proposed):  # The sample has run out.
            is_left = ~np.isin(scored.evidence.place.equals, self._method.coordinates(found).equals)
            found = np.append(found, proposed[is_left])[:count]
        return found

    def estimate(self) -> Estimate | None:
        if (theirs := self._method.estimate()) is None:
            return None
        rows, scored = self._sample
        table = self._with_answers(scored.pooled, scored.evidence.place.equals)
        table = table[~np.isin(rows, list(self._answers)), : len(self._classes)]
        (labels, confidence), n_open = _likeliest(table), max(len(table), 1)
        by_cluster = np.zeros((len(self._classes),) * 2)
        np.add.at(by_cluster, labels, table / n_open)
        known = np.flatnonzero(self._has_answer)
        numbers = [self._numbers[self._classes[cluster]] for cluster in known]
        confusion = np.zeros_like(theirs.confusion)
        confusion[np.ix_(numbers, numbers)] = by_cluster[np.ix_(known, known)]

        forecast, forecasts = self._forecasts[0], self._trust.forecasts
        given = self._given(forecast)
        shares = np.bincount(given, minlength=len(self._classes))[given] / max(len(given), 1)
        gain = np.log((forecasts[np.arange(len(given)), given] + 0.01) / (shares + 0.01)).sum()
        return Estimate(
            error=float((1 - confidence).sum() / n_open),
            confusion=confusion,
            hits=forecast[forecasts.argmax(axis=1) == given].tolist(),
            is_learning=theirs.is_learning or bool(gain > CONVINCING_GAIN),
            unnamed=0.0,
            guessed=float((~self._has_answer[labels]).sum() / n_open),
        )


def _likeliest(table: Floats) -> tuple[Indices, Floats]:
    return table.argmax(axis=1), table.max(axis=1)


def _n_spare(answers: Answers, settings: Settings) -> int:
    """The clusters that still wait for a class. A merge of named classes leaves none."""
    declared = settings.classes or ()
    given = (source.given[place] for source in answers.guesses for place in source.used)
    n_expected = (settings.n_clusters or 0) - len(set(map(class_key, [*declared, *given])))
    n_others = len(answers.classes(declared)) - len(answers.named_classes(declared))
    return max(n_expected - n_others, 0)
