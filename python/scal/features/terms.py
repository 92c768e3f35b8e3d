"""Texts as the TF-IDF weights of all their terms.

The words view keeps only the directions that many texts share. A rare class is often told by words
that few have, such as the name of a drug.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from scal._types import Floats, Indices
from scal.features.words import terms_of, words_of

N_COLUMNS = 2**20
"""Terms are hashed to columns, since a list of them would take more memory than their weights."""
LEADING_WORDS = 20
"""They count twice. They are the title if there is one, and mostly the topic if there is none."""
LEAST_WORD_LENGTH, MOST_TEXTS_WITH_A_WORD = 3, 0.25


class TermWeights:
    """A sparse row of unit length for each text, made on first use from what `texts` returns."""

    def __init__(self, texts: Callable[[], list[str]]) -> None:
        self._read = texts

    def __getstate__(self) -> dict[str, Any]:
        """Without the texts, and so without `telling_words`."""
        return {"matrix": self.matrix, "_texts": []}

    @cached_property
    def _texts(self) -> list[str]:
        return self._read()

    @cached_property
    def matrix(self) -> Any:
        counts = _counts(map(_terms, self._texts))
        return _weighted(counts, _n_texts_with(counts), counts.shape[0])

    @cached_property
    def _n_texts_with(self) -> Indices:
        return _n_texts_with(self.matrix)

    def of(self, text: str) -> Any:
        """The one row of another text."""
        return _weighted(_counts([_terms(text)]), self._n_texts_with, self.matrix.shape[0])

    def telling_words(self, weights: Floats, rows: Sequence[int], count: int) -> list[str]:
        """The words of these rows that speak most for them, by a linear model's `weights`."""
        if not self._texts:
            return []
        n_rows_with = Counter(word for row in rows for word in set(words_of(self._texts[row])))
        words = sorted(
            word
            for word, n in n_rows_with.items()
            if n >= min(2, len(rows)) and len(word) >= LEAST_WORD_LENGTH and not word.isdigit()
        )
        if not words:
            return []
        columns, n_texts_with = _counts([word] for word in words).indices, self._n_texts_with
        is_common = n_texts_with[columns] > MOST_TEXTS_WITH_A_WORD * len(self._texts)
        rarity = _rarity(n_texts_with[columns], len(self._texts))
        scores = np.where(is_common, 0, weights[columns] * rarity)
        return [words[at] for at in np.argsort(-scores, kind="stable")[:count] if scores[at] > 0]


def _terms(text: str) -> list[str]:
    return [
        *terms_of(text),
        *terms_of(" ".join(text.split(maxsplit=LEADING_WORDS)[:LEADING_WORDS])),
    ]


def _counts(terms: Iterable[list[str]]) -> Any:
    from sklearn.feature_extraction import FeatureHasher

    hasher = FeatureHasher(N_COLUMNS, input_type="string", dtype=np.float32, alternate_sign=False)
    return hasher.transform(terms)


def _n_texts_with(rows: Any) -> Indices:
    return np.bincount(rows.indices, minlength=N_COLUMNS).astype(np.int64)


def _weighted(counts: Any, n_texts_with: Indices, n_texts: int) -> Any:
    from sklearn.preprocessing import normalize

    counts.data = (1 + np.log(counts.data)) * _rarity(n_texts_with[counts.indices], n_texts)
    return normalize(counts, copy=False)


def _rarity(n_texts_with: Indices, n_texts: int) -> Floats:
    return 1 + np.log((1 + n_texts) / (1 + n_texts_with), dtype=np.float32)
