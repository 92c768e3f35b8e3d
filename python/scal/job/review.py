"""Rows to confirm by the screenful, and when that is worth more than single questions."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from scal._types import ClassName, Floats, Indices
from scal.job.model import Labelling, Model
from scal.job.tag_model import TagModel
from scal.store.class_keys import DIGITS, LETTERS

SCREENFUL = 40
FEWEST_ROWS = 4
"""A smaller screenful saves no actions."""
ODD_SHARE = 0.135
"""The most of a screenful that may be expected to be wrong. With more, a person stops trusting
the question, or confirms wrong rows unseen."""
FIRST_SINGLES, SINGLES_PER_CLASS = 6, 2
"""Before so many answers, the model's doubts are too rough to promise that."""
TYPING = 4
"""The actions that it takes to give a class which has no key."""


class Screenful(NamedTuple):
    """Rows that are proposed as one class."""

    name: ClassName
    rows: list[int]


def mostly_right(doubts: Floats, n: int) -> Indices:
    """Up to `n` places among descending doubts: as doubtful as `ODD_SHARE` allows, in all.

    Half of that allowance goes to the very first, which teach the model most. The others are a run
    of the most doubtful that fit. It is empty if even the surest rows are too doubtful.
    """
    totals = np.append(0, np.cumsum(doubts).astype(np.float64))
    for size in range(min(n, len(doubts)), 0, -1):
        allowed = ODD_SHARE * size
        for n_first in (min(int(totals.searchsorted(allowed / 2, "right")) - 1, size - 1), 0):
            length = size - n_first
            runs = totals[n_first + length :] - totals[n_first : len(totals) - length]
            if (fits := totals[n_first] + runs <= allowed).any():
                return np.append(np.arange(n_first), n_first + fits.argmax() + np.arange(length))
    return np.arange(0)


class Ranking:
    """Each class's open rows, least sure first, as they stand. Later steps leave it unchanged."""

    def __init__(self, labelling: Labelling) -> None:
        names, clusters, confidence, is_open, is_answered = labelling
        rows = np.flatnonzero(is_open)
        labels, doubts = clusters[rows], 1 - confidence[rows]
        order = np.lexsort((-doubts, labels))
        self._rows, self._doubts = rows[order], doubts[order]
        ends = np.searchsorted(labels[order], np.arange(len(names) + 1))
        self._spans = {n: ends[at : at + 2] for at, n in enumerate(names) if n is not None}

        self._n_classes = len(set(clusters[is_answered].tolist()))
        is_early = is_answered.sum() < FIRST_SINGLES + SINGLES_PER_CLASS * self._n_classes
        has_unnamed = any(n is None and ends[at] < ends[at + 1] for at, n in enumerate(names))
        self._is_ready = self._n_classes > 1 and not (is_early or has_unnamed)

    def review(self, name: ClassName, n: int = SCREENFUL, exclude: Iterable[int] = ()) -> list[int]:
        """The `n` least sure rows with this label. Those in `exclude` are passed over."""
        return list(self._rows[self._places(name, list(exclude))[:n]].tolist())

    def screenful_of(self, name: ClassName, exclude: Iterable[int] = ()) -> list[int]:
        """A screenful that is `mostly_right`, or else the surest rows with this label."""
        places = self._places(name, list(exclude))
        chosen = places[mostly_right(self._doubts[places], SCREENFUL)]
        return list(self._rows[chosen if len(chosen) else places[-SCREENFUL:]].tolist())

    def screenful(self, n: int = SCREENFUL, exclude: Iterable[int] = ()) -> Screenful | None:
        """The one that should put most labels right, or None if a single question does better."""
        if not self._is_ready:
            return None
        excluded, options = list(exclude), {}
        for name in self._spans:
            places = self._places(name, excluded)
            if len(chosen := mostly_right(self._doubts[places], n)) >= min(n, FEWEST_ROWS):
                options[name] = places[chosen]
        if not options:
            return None
        name = max(options, key=lambda name: self._doubts[options[name]].sum())
        is_worth_it = self._saves_actions(float(self._doubts[options[name]].sum()))
        return Screenful(name, self._rows[options[name]].tolist()) if is_worth_it else None

    def _saves_actions(self, n_wrong: float) -> bool:
        """Whether it puts more labels right for each action than the most doubtful rows, singly."""
        keyless = max(1 - len(DIGITS + LETTERS) / self._n_classes, 0)
        best = np.partition(self._doubts, max(len(self._doubts) - 10, 0))[-10:].mean()
        by_screenful = n_wrong / (1 + n_wrong * (1 + keyless * (TYPING - 1)))
        # A single question lists the likeliest classes first, so the right one is an arrow away.
        return bool(by_screenful >= best / (1 + 2 * keyless * best))

    def _places(self, name: ClassName, excluded: list[int]) -> Indices:
        start, end = self._spans.get(name, (0, 0))
        return np.asarray(start + np.flatnonzero(~np.isin(self._rows[start:end], excluded)))


class TagRanking:
    """For each tag, the rows that are likely to have it and have not been asked about it."""

    def __init__(self, model: TagModel) -> None:
        self._beliefs, self._rows = model.method.beliefs, model.rows.rows
        self._table, self._is_open = self._beliefs.table, model.all_answers.open.copy()

    def review(self, name: ClassName, n: int = SCREENFUL, exclude: Iterable[int] = ()) -> list[int]:
        """The `n` least sure rows that are given the tag; or if none is, its likeliest rows."""
        rows, doubts = self._by_doubt(name, exclude)
        given = rows[doubts < 1 - self._beliefs.threshold]
        return list((given if len(given) else rows[::-1])[:n].tolist())

    def screenful_of(self, name: ClassName, exclude: Iterable[int] = ()) -> list[int]:
        """A screenful that is `mostly_right`, or else a small one of the tag's likeliest rows."""
        rows, doubts = self._by_doubt(name, exclude)
        is_given = doubts < 1 - self._beliefs.threshold
        chosen = rows[is_given][mostly_right(doubts[is_given], SCREENFUL)]
        return list((chosen if len(chosen) >= FEWEST_ROWS else rows[::-1][:10]).tolist())

    def screenful(self, n: int = SCREENFUL, exclude: Iterable[int] = ()) -> Screenful | None:
        """None, since a single question is about every tag at once."""
        return None

    def _by_doubt(self, name: ClassName, exclude: Iterable[int]) -> tuple[Indices, Floats]:
        chances = self._table[:, [tag == name for tag in self._beliefs.tags]].sum(axis=1)
        is_free = (
            self._is_open & (chances > 0) & (chances < 1) & ~np.isin(self._rows, list(exclude))
        )
        places = np.flatnonzero(is_free)[np.argsort(chances[is_free], kind="stable")]
        return self._rows[places], 1 - chances[places]


def ranking_of(model: Model, labelling: Labelling) -> Ranking | TagRanking:
    return TagRanking(model) if isinstance(model, TagModel) else Ranking(labelling)
