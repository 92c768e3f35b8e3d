"""Which new rows are unlike all the known ones.

A row is unusual if it is further from its nearest known rows than nearly all known rows are from
theirs, or if its text has a larger share of new words. In a table it is also unusual if a cell lies
far outside its column's range, or is a new value in a column that seldom has one.
"""

import math
import warnings
from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np

from scal._checks import is_sparse
from scal._types import Floats, Indices, Mask, Views
from scal.features.fitted import Features
from scal.features.nearest import column_scales
from scal.features.table.categories import levels_of
from scal.features.table.codes import without_codes
from scal.features.table.features import COLUMNS
from scal.features.texts import WORDS_VIEW, joined_texts
from scal.features.words import words_of
from scal.io.dataset import Dataset, required_table
from scal.io.tables.table import Table

FALSE_ALARMS = 0.015
"""The share of ordinary rows that distances and words mark, all together."""
_SAMPLE, _NEIGHBOURS, _BLOCK = 5000, 3, 8192
_MARGIN_IF_FEW = 1.1
_SLACK = 1e-4
"""For rounding."""
_FEWEST_IN_A_REGION, _MOST_CELLS = 5, 200_000
_PRIOR_WORDS = 5
"""Counted as known in every text, so that one new word in a short text is not enough."""
_BEYOND_THE_RANGE = 0.5
"""In widths of the range."""
_FEWEST_ROWS, _MOST_SINGLETONS = 100, 0.002
_FEWEST_TO_COMPARE, _TAIL = 20, 0.02

ColumnCounts = Counter[tuple[str, str]]
"""By column, its "rows", "filled" cells and "rare" cells. Those of a table's parts add up."""


@dataclass(frozen=True, eq=False)
class Novelty:
    """A detector of unusual rows, which judges each alone.

    Attributes
    ----------
    words : for texts, their columns' missing codes and what is known of their words.
    rows : by view, what is known of its rows.
    kept : the features that count, for a view in which some do not.
    """

    words: list[tuple[dict[str, list[str]], "KnownWords"]]
    rows: dict[str, "KnownRows | KnownRegions"]
    kept: dict[str, Indices]
    columns: dict[str, "KnownNumbers | KnownLevels"]

    @classmethod
    def of(
        cls, features: Features, known: Dataset, views: Views, *, holds_rows: bool = True
    ) -> Self:
        """Unless it `holds_rows`, it keeps nothing that only one row has."""
        texts = [features.texts.missing_codes] if features.texts else []
        firsts = (next(iter(part.sources)) for part in features.encoded)
        # The view of words leaves out all new words, so it cannot show them.
        encoded = [view for view in firsts if view != WORDS_VIEW]
        sources = features.table.sources if features.table else {}
        names = list(views.matrices) if features.is_plain else [*encoded, *sources]
        kept = {}
        if COLUMNS in sources:
            # Next week's rows always have later dates.
            kept[COLUMNS] = np.flatnonzero([features.roles[n] != "date" for n in sources[COLUMNS]])
            if not len(kept[COLUMNS]):
                names.remove(COLUMNS)
        share, least = FALSE_ALARMS / max(len(texts) + len(names), 1), 1 if holds_rows else 2
        words = [(c, KnownWords.of(joined_texts(known, c), share, least)) for c in texts]
        summary = KnownRows if holds_rows else KnownRegions.of
        rows = {
            name: summary(
                views.matrices[name][:, kept.get(name, slice(None))],
                share,
                name not in (*encoded, *views.scaled),
            )
            for name in names
        }
        columns: dict[str, KnownNumbers | KnownLevels] = {}
        if features.table:
            table = _table_of(known)
            for name, role in features.roles.items():
                if role == "number":
                    columns[name] = KnownNumbers.of(table.numbers(name))
                elif role in ("category", "boolean"):
                    columns[name] = KnownLevels.of(table[name], role == "boolean", least)
        return cls(words, dict(rows), kept, columns)

    def counts(self, new: Dataset) -> ColumnCounts:
        counts = ColumnCounts()
        for name, (is_filled, is_rare, _) in self._cells(new):
            counts[name, "rows"] = len(is_filled)
            counts[name, "filled"], counts[name, "rare"] = int(is_filled.sum()), int(is_rare.sum())
        return counts

    def shifted(self, counts: ColumnCounts) -> list[str]:
        """The columns in which most new values are rare among the known ones, or are gaps."""

        def has_shifted(n_rows: int, n_filled: int, n_rare: int, is_full: bool) -> bool:
            if n_filled >= _FEWEST_TO_COMPARE:
                return n_rare > n_filled / 2
            return is_full and not n_filled and n_rows >= _FEWEST_TO_COMPARE

        return [
            name
            for name, known in self.columns.items()
            if has_shifted(
                counts[name, "rows"], counts[name, "filled"], counts[name, "rare"], known.is_full
            )
        ]

    def is_unusual(self, new: Dataset, views: Views, shifted: Collection[str]) -> Mask:
        """Whether each row of `views` is unusual. In a `shifted` column, a rare value is enough."""
        marks = np.zeros(views.n_rows, dtype=bool)
        for codes, words in self.words:
            marks |= new.row_map.gather(words.have_new_words(joined_texts(new, codes)))
        for name, rows in self.rows.items():
            marks |= rows.are_far(views.matrices[name][:, self.kept.get(name, slice(None))])
        # Features hide these: a new category gets the mean, and an outlier is limited.
        for name, (_, is_rare, is_odd) in self._cells(new):
            marks |= new.row_map.gather(is_odd | (is_rare & (name in shifted)))
        return marks

    def _cells(self, new: Dataset) -> Iterator[tuple[str, tuple[Mask, Mask, Mask]]]:
        """By column, which cells are filled, which are rare, and which are odd by themselves."""
        if self.columns:
            table = _table_of(new)
            for name, known in self.columns.items():
                if (found := table.find(name)) is not None:
                    yield name, known.compare(table, found)


class KnownRows:
    """A sample of one view's known rows, from which about `share` of like rows count as far.

    Examples
    --------
    >>> import numpy as np
    >>> from scal.features.novelty import KnownRows
    >>> known = KnownRows(np.random.default_rng(0).normal(size=(200, 2)), 0.015, True)
    >>> known.are_far(np.array([[0.1, 0.2], [9.0, 0.0]])).tolist()
    [False, True]
    """

    def __init__(self, known: Any, share: float, may_standardise: bool) -> None:
        from sklearn.neighbors import NearestNeighbors

        self._index: Any = None
        if (n_known := known.shape[0]) < 2:
            return
        sample, self._by_angle = known[_sampled(n_known)], is_sparse(known)
        if not self._by_angle:
            sample = np.asarray(sample, dtype=np.float64)
            self._centre = np.median(sample, axis=0)
            self._scales = column_scales(sample, may_standardise)
        index = NearestNeighbors(n_neighbors=min(_NEIGHBOURS, n_known - 1), algorithm="brute")
        self._index = index.fit(self._placed(sample))
        # With no rows given, each known row's neighbours leave out the row itself.
        self._limit = _limit(index.kneighbors()[0].mean(axis=1), share)

    def are_far(self, new: Any) -> Mask:
        if self._index is None:
            return np.zeros(new.shape[0], dtype=bool)
        blocks = (self._placed(new[at : at + _BLOCK]) for at in range(0, new.shape[0], _BLOCK))
        distances: Floats = np.concatenate([self._index.kneighbors(block)[0] for block in blocks])
        # A row that was seen is not unusual, however isolated.
        is_far = distances.mean(axis=1) > self._limit + _SLACK
        return np.asarray(is_far & (distances[:, 0] > _SLACK))

    def _placed(self, rows: Any) -> Any:
        from sklearn.preprocessing import normalize

        if self._by_angle:
            return normalize(rows)
        rows = rows.toarray() if is_sparse(rows) else rows
        return ((rows - self._centre) * self._scales).clip(-1e100, 1e100)


@dataclass(frozen=True, eq=False)
class KnownRegions:
    """Like `KnownRows`, by the centres and radii of groups of rows, so that it holds no row."""

    centre: Floats
    scales: Floats
    centres: Floats
    radii: Floats
    limit: float

    @classmethod
    def of(cls, known: Any, share: float, may_standardise: bool) -> Self:
        from sklearn.cluster import MiniBatchKMeans

        n_known, width = known.shape
        if is_sparse(known) or n_known < 2 * _FEWEST_IN_A_REGION:
            return cls(np.zeros(0), np.zeros(0), np.zeros((0, 0)), np.zeros(0), 0.0)
        sample = np.asarray(known[np.random.default_rng(0).permutation(n_known)[:_SAMPLE]], float)
        centre, scales = sample.mean(axis=0), column_scales(sample, may_standardise)
        # The limit is set on other rows, as the fitted ones lie nearer to their own centres.
        fitted, others = np.array_split(((sample - centre) * scales).astype(np.float32), 2)
        count = int(np.clip(len(fitted) // (3 * _FEWEST_IN_A_REGION), 1, _MOST_CELLS // width))
        with warnings.catch_warnings(action="ignore"):  # There may be fewer distinct rows.
            regions = MiniBatchKMeans(count, n_init=1, random_state=0).fit_predict(fitted)
        groups = [fitted[regions == at] for at in range(count)]
        groups = [each for each in groups if len(each) >= _FEWEST_IN_A_REGION] or [fitted]
        variances = np.array([each.var(axis=0).sum() for each in groups])
        radii = np.sqrt((variances + variances.mean()) / 2) + _SLACK
        found = cls(centre, scales, np.array([each.mean(axis=0) for each in groups]), radii, 0.0)
        return replace(found, limit=_limit(found._distances(others), share))

    def are_far(self, new: Any) -> Mask:
        if not len(self.radii):
            return np.zeros(new.shape[0], dtype=bool)
        blocks = (new[at : at + _BLOCK] for at in range(0, new.shape[0], _BLOCK))
        placed = (((block - self.centre) * self.scales).clip(-1e100, 1e100) for block in blocks)
        return np.concatenate([self._distances(block) > self.limit + _SLACK for block in placed])

    def _distances(self, placed: Floats) -> Floats:
        from scipy.spatial.distance import cdist

        return np.asarray((cdist(placed, self.centres) / self.radii).min(axis=1))


@dataclass(frozen=True, eq=False)
class KnownWords:
    """Like `KnownRows`, by the share of a text's words that the known texts lack."""

    words: frozenset[str]
    limit: float

    @classmethod
    def of(cls, known: list[str], share: float, least: int = 1) -> Self:
        """A word is known if at least so many texts have it."""
        sample = [set(words_of(known[row])) for row in _sampled(len(known))]
        n_texts_with = Counter(word for words in sample for word in words)
        # A known text is judged by the others alone.
        shares = [_share(sum(n_texts_with[w] <= least for w in own), own) for own in sample]
        words = frozenset(word for word, count in n_texts_with.items() if count >= least)
        return cls(words, _limit(np.array(shares), share))

    def have_new_words(self, new: list[str]) -> Mask:
        sets = (set(words_of(text)) for text in new)
        return np.array([_share(len(own - self.words), own) for own in sets]) > self.limit


def _share(n_new: int, words: set[str]) -> float:
    return n_new / (len(words) + _PRIOR_WORDS)


@dataclass(frozen=True, eq=False)
class KnownNumbers:
    """The range of a known column of numbers.

    A rare number is outside the `usual` range, and an odd one outside the `possible` one.
    """

    usual: Floats
    possible: Floats
    is_full: bool

    @classmethod
    def of(cls, known: Floats) -> Self:
        present = known[np.isfinite(known)]
        usual = possible = np.array([-np.inf, np.inf])
        if len(present) >= _FEWEST_TO_COMPARE:
            usual = np.quantile(present, [_TAIL, 1 - _TAIL])
        if len(present) >= _FEWEST_ROWS:
            reach = _BEYOND_THE_RANGE * np.ptp(present)
            possible = np.array([present.min() - reach, present.max() + reach])
        is_full = len(present) >= _FEWEST_TO_COMPARE and len(present) > 0.9 * len(known)
        return cls(usual, possible, is_full)

    def compare(self, table: Table, name: str) -> tuple[Mask, Mask, Mask]:
        new = table.numbers(name)
        is_rare, is_odd = ((new < low) | (new > high) for low, high in (self.usual, self.possible))
        return ~np.isnan(new), is_rare, is_odd


@dataclass(frozen=True, eq=False)
class KnownLevels:
    """The values of a known column of categories, or None if it often gets a new one.

    The share of values that occur once is about the chance that the next one is new.
    """

    levels: frozenset[str] | None
    is_boolean: bool
    is_full: ClassVar[bool] = False  # An empty cell is a value like any other.

    @classmethod
    def of(cls, known: list[str], is_boolean: bool, least: int) -> Self:
        counts = Counter(levels_of(known, is_boolean=is_boolean))
        n_singletons = sum(n == 1 for n in counts.values())
        is_closed = len(known) >= _FEWEST_ROWS and n_singletons <= _MOST_SINGLETONS * len(known)
        levels = frozenset(level for level, count in counts.items() if count >= least)
        return cls(levels if is_closed else None, is_boolean)

    def compare(self, table: Table, name: str) -> tuple[Mask, Mask, Mask]:
        new = levels_of(table[name], is_boolean=self.is_boolean)
        is_new = np.array([self.levels is not None and level not in self.levels for level in new])
        return np.ones(len(new), dtype=bool), is_new, is_new


def _sampled(n_rows: int) -> Indices:
    return np.sort(np.random.default_rng(0).permutation(n_rows)[:_SAMPLE])


def _limit(scores: Floats, share: float) -> float:
    """The conformal bound: one more score like these passes it with a chance of at most `share`."""
    rank = math.ceil((len(scores) + 1) * (1 - share))
    if rank > len(scores):
        return float(_MARGIN_IF_FEW * scores.max())
    return float(np.sort(scores)[rank - 1])


def _table_of(dataset: Dataset) -> Table:
    return without_codes(required_table(dataset), dataset.missing_codes)
