"""Finding rows by their likeness to a row or to a text, and by the words that they hold."""

import unicodedata
from bisect import bisect_right
from collections.abc import Iterable
from itertools import accumulate

import numpy as np

from scal._types import Indices, Views
from scal.features.fitted import Features
from scal.features.nearest import NearestRows


class Similarity:
    """A search for similar items: for a row in the first view, for a text in that of texts."""

    def __init__(self, features: Features, views: Views, may_standardise: bool) -> None:
        self._views, self._may_standardise = views, may_standardise
        self._texts = features.texts
        self._indexes: dict[str, NearestRows] = {}

    @property
    def takes_text(self) -> bool:
        return self._texts is not None

    def to_row(self, row: int, count: int) -> Indices:
        """The rows nearest to this one, nearest first, and without the row itself."""
        return self._index(next(iter(self._views.matrices))).to_row(row, count)

    def to_text(self, text: str, count: int) -> Indices:
        """The rows nearest to a text.

        No row is like an empty text or, without an encoder, one of unknown words.
        """
        if self._texts is None:
            raise ValueError("the items hold no texts to compare a text with: give a row's number")
        view, (vector,) = next(iter(self._texts.of_texts([text], 1).items()))
        return self._index(view).to_vector(vector, count) if vector.any() else np.zeros(0, np.int64)

    def _index(self, view: str) -> NearestRows:
        if view not in self._indexes:
            may_standardise = self._may_standardise and view not in self._views.scaled
            matrix = self._views.matrices[view]
            self._indexes[view] = NearestRows(matrix, may_standardise=may_standardise)
        return self._indexes[view]


class WordSearch:
    """A search of the rows' texts.

    Looks for parts of words, whatever their case. All rows are one string, which scans fast.
    """

    def __init__(self, texts: Iterable[str]) -> None:
        lines = [_folded(text) for text in texts]
        self._all = "\n".join(lines)
        self._starts = [0, *accumulate(len(line) + 1 for line in lines)]

    def rows_with(self, phrase: str, count: int) -> list[int]:
        """The first rows that hold every word of the phrase."""
        words, rows, row = _folded(phrase).split(), list[int](), 0
        while words and len(rows) < count:
            first = row
            for word in words:
                if (place := self._all.find(word, self._starts[row])) < 0:
                    return rows
                row = bisect_right(self._starts, place) - 1
            if row == first:
                rows.append(row)
                row += 1
        return rows


def _folded(text: str) -> str:
    return unicodedata.normalize("NFKC", text).casefold()
