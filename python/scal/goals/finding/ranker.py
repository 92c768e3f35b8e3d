"""The order in which to read: the rows likeliest to be of the class come first."""

from collections.abc import Callable
from functools import cache, cached_property
from typing import Any, NamedTuple

import numpy as np

from scal._checks import is_sparse
from scal._class_names import class_key
from scal._types import Floats, Indices, Mask
from scal.features.matrices import unit_rows
from scal.goals.finding import scorers
from scal.goals.finding.record import SearchRecord
from scal.goals.finding.scorers import Examples, Scorer
from scal.goals.goal import State

TERMS, VECTORS, NOVELTY, FOREST, METHOD = 1.0, 0.4, 0.2, 1.0, 1.0
"""Each score's weight, in units of its spread over the rows."""
SHORTLIST, N_TYPICAL = 2000, 300
"""Only so many of the best rows are scored after each answer, beside some at random for scale."""
REFIT_GROWTH, SHORTLIST_GROWTH, LEAST_SHORTLIST_AGE = 0.02, 0.1, 16
"""The scorers are fitted again, and the shortlist is made again, when the answers grow so much."""
FINDS_THAT_REFIT, FINDS_THAT_SHORTLIST = 100, 3
"""Each of the first finds also does, as it tells so much."""
N_STAND_INS = 30
"""Until a row is answered as another class, so many random ones are taken to be."""
TELLING_WORDS, LATEST_FINDS = 30, 100


class _Fit(NamedTuple):
    """The scorers of some examples, with their weights. `key` tells which examples."""

    key: bytes
    weighted: list[tuple[float, Scorer]]
    novelties: list[tuple[float, Scorer]]
    term_weights: Floats | None


_NO_FIT = _Fit(b"", [], [], None)


class Ranker:
    """The ranking for one model. It follows from the answers: what it keeps only saves time."""

    def __init__(self, state: State) -> None:
        self._state, self._n_rows = state, state.views.n_rows
        random = np.random.default_rng([state.settings.random_state, 2])
        self._typical = np.sort(random.permutation(self._n_rows)[:N_TYPICAL])
        self._fit: _Fit | None = None
        self._shortlist: tuple[bytes, Indices] | None = None
        self._scored: tuple[_Fit, Indices, Floats] | None = None

    def best(self, record: SearchRecord, count: int, is_open: Mask) -> Indices:
        """Up to `count` open rows. There are none while nothing tells what to look for."""
        rows = self._candidates(record)
        fit = self._latest_fit(record)
        if fit is None and not self._is_guessed(record):
            return np.empty(0, dtype=np.int64)
        fit = fit or _NO_FIT
        if is_open[rows].sum() < count and len(rows) < self._n_rows:
            rows = np.arange(self._n_rows)
        if not (self._scored and self._scored[0] is fit and self._scored[1] is rows):
            self._scored = fit, rows, self._sum([*fit.weighted, *fit.novelties], rows)
        rows, scores = rows[is_open[rows]], self._scored[2][is_open[rows]]
        if method := self._method_scorer(record):
            scores = scores + self._sum([method], rows)
        return rows[np.argsort(-scores, kind="stable")[:count]]

    def telling_words(self, record: SearchRecord) -> list[str]:
        """The words that the finds share and that speak most for the class."""
        fit = self._latest_fit(record)
        if not (fit and fit.term_weights is not None and (terms := self._state.terms)):
            return []
        finds = record.rows[record.are_finds][-LATEST_FINDS:].tolist()
        return terms.telling_words(fit.term_weights, finds, TELLING_WORDS)

    def _sum(self, weighted: list[tuple[float, Scorer]], rows: Indices) -> Floats:
        total, scored = np.zeros(self._n_rows), np.union1d(rows, self._typical)
        for weight, scorer in weighted:
            scores = scorer(scored)
            if (spread := scores[scored.searchsorted(self._typical)].std()) > 0:
                total[scored] += weight / spread * scores
        return total[rows]

    def _candidates(self, record: SearchRecord) -> Indices:
        examples = _examples(record, SHORTLIST_GROWTH, LEAST_SHORTLIST_AGE, FINDS_THAT_SHORTLIST)
        key = _key(examples) if self._n_rows > SHORTLIST else b""
        if not self._shortlist or self._shortlist[0] != key:
            rows = np.arange(self._n_rows)
            if self._n_rows > SHORTLIST and (fit := self._fitted(examples)):
                scores = self._sum(fit.weighted, rows)
                scores[examples.rows] = -np.inf
                size = SHORTLIST + int(SHORTLIST_GROWTH * len(examples.rows))
                rows = np.sort(np.argsort(-scores, kind="stable")[:size])
            self._shortlist = key, rows
        return self._shortlist[1]

    def _is_guessed(self, record: SearchRecord) -> bool:
        """Whether the method's probabilities draw on a machine's guesses of the class."""
        state = self._state
        is_named = class_key(record.sought) in map(class_key, state.answers.guesses.classes)
        return is_named and record.sought in state.cluster_names()

    def _method_scorer(self, record: SearchRecord) -> tuple[float, Scorer] | None:
        state = self._state
        is_only_text = state.terms and len(self._vector_views) == 1 and not self._column_views
        knows_little = is_only_text or not record.n_found or len(state.answers.numbers) < 2
        if knows_little and not self._is_guessed(record):
            return None
        are_sought = np.array([name == record.sought for name in state.cluster_names()])

        def scores(rows: Indices) -> Floats:
            support = state.method.support(rows.tolist())[:, are_sought].sum(axis=1)
            return scorers.log_odds(support.clip(0, 1), 1e-6)

        return METHOD, scores

    def _latest_fit(self, record: SearchRecord) -> _Fit | None:
        return self._fitted(_examples(record, REFIT_GROWTH, 1, FINDS_THAT_REFIT))

    def _fitted(self, examples: Examples) -> _Fit | None:
        if not (self._fit and self._fit.key == _key(examples)):
            self._fit = self._new_fit(examples)
        return self._fit if self._fit.weighted else None

    def _new_fit(self, answers: Examples) -> _Fit:
        state, fit = self._state, _Fit(_key(answers), [], [], None)
        has_finds, examples = bool(answers.are_finds.any()), answers
        if answers.are_finds.all():
            others = np.setdiff1d(self._typical[:: N_TYPICAL // N_STAND_INS], answers.rows)
            are_finds = np.append(answers.are_finds, np.zeros(len(others), dtype=bool))
            examples = Examples(np.append(answers.rows, others), are_finds)
        text = self._description or ("" if has_finds else str(state.settings.find))
        if examples.are_finds.all() or not (has_finds or self._encoded(text)):
            return fit
        if terms := state.terms:
            weights = _weights(
                terms.matrix[examples.rows], examples, terms.of(text) if text else None
            )
            fit = fit._replace(term_weights=weights)
            fit.weighted.append((TERMS, scorers.linear(terms.matrix, weights)))
        for name, matrix in self._vector_views.items():
            described = self._encoded(text).get(name) if text else None
            if has_finds or described is not None:
                weights = _weights(unit_rows(matrix[examples.rows]), examples, described)
                fit.weighted.append((VECTORS, scorers.linear(matrix, weights)))
            if len(answers.rows):
                centre = matrix[self._typical].mean(axis=0)
                fit.novelties.append((NOVELTY, scorers.novelty(matrix, answers.rows, centre)))
        if has_finds and self._column_views:
            trees = scorers.forest(self._columns, examples, state.settings.random_state)
            fit.weighted.append((FOREST, trees))
        return fit

    @cached_property
    def _description(self) -> str:
        settings = self._state.settings
        assert settings.find is not None
        return (settings.classes or {}).get(settings.find, "")

    @cached_property
    def _encoded(self) -> Callable[[str], dict[str, Floats]]:
        return cache(self._state.encoded)

    @cached_property
    def _vector_views(self) -> dict[str, Floats]:
        """The most telling view of the texts, and of each column of pictures."""
        matrices = self._state.views.matrices
        return {names[0]: matrices[names[0]] for names in self._state.encoded_views}

    @cached_property
    def _column_views(self) -> list[Any]:
        encoded = {name for names in self._state.encoded_views for name in names}
        return [each for name, each in self._state.views.matrices.items() if name not in encoded]

    def _columns(self, rows: Indices) -> Any:
        return _joined([view[rows] for view in self._column_views], axis=1)


def _examples(record: SearchRecord, growth: float, least_step: int, n_finds: int) -> Examples:
    """The answers up to the last of some milestones, or of the first `n_finds` finds."""
    count = 0
    while (following := count + max(least_step, int(growth * count))) <= len(record.rows):
        count = following
    if len(places := np.flatnonzero(record.are_finds)[:n_finds]):
        count = max(count, int(places[-1]) + 1)
    is_decided = ~record.are_disputed[:count]
    return Examples(record.rows[:count][is_decided], record.are_finds[:count][is_decided])


def _key(examples: Examples) -> bytes:
    return examples.rows.tobytes() + examples.are_finds.tobytes()


def _weights(rows: Any, examples: Examples, described: Any) -> Floats:
    """The description, if there is one, counts as one more find."""
    if described is None:
        return scorers.linear_weights(rows, examples.are_finds)
    one = described if is_sparse(described) else unit_rows(described)
    return scorers.linear_weights(_joined([rows, one], axis=0), np.append(examples.are_finds, True))


def _joined(parts: list[Any], axis: int) -> Any:
    if not any(map(is_sparse, parts)):
        return np.concatenate(parts, axis=axis)
    from scipy import sparse

    return (sparse.hstack if axis else sparse.vstack)(parts, format="csr")
