"""Categories as indicator columns."""

import hashlib
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from scal._text import caseless, single_spaced
from scal._types import Floats

TRUTH_VALUES = {
    **dict.fromkeys(("true", "yes", "t", "y", "1"), 1.0),
    **dict.fromkeys(("false", "no", "f", "n", "0"), 0.0),
}
# Two rows that differ in a category are then as far apart as two standard deviations of a number.
WEIGHT = 1.4
_MOST_INDICATORS = 48
_FEWEST_ROWS = 2
_HASH_BITS = 16


def level_of(cell: str) -> str:
    """One spelling for the variants of a value, in case, spacing or a trailing ".0"."""
    level = caseless(single_spaced(cell))
    return level[:-2] if level.endswith(".0") and level[:-2].lstrip("-").isdigit() else level


def levels_of(cells: Sequence[str], *, is_boolean: bool = False) -> list[str]:
    levels = {cell: level_of(cell) for cell in set(cells)}
    if is_boolean:
        levels = {cell: str(TRUTH_VALUES.get(level, "")) for cell, level in levels.items()}
    return [levels[cell] for cell in cells]


@dataclass(frozen=True)
class Categories:
    """The centred features of each value of a column. An empty cell is a value like any other.

    Frequent values get an indicator each. The others share a few columns, in which each has a
    pattern of signs from its hash, so the width is bounded and equal values still lie together.
    A value that is new, or occurred only once, says nothing and gets the mean.
    """

    places: dict[str, int]
    features: Floats
    """A row for each of `places`, and a last row of zeros."""

    @classmethod
    def fit(cls, levels: Iterable[str]) -> Self:
        counts = Counter(levels)
        kept = sorted(
            (v for v in counts if counts[v] >= _FEWEST_ROWS), key=lambda v: (-counts[v], v)
        )
        features = np.eye(len(kept), min(len(kept), _MOST_INDICATORS))
        if len(kept) == 2:
            features = np.sqrt(2) * features[:, 1:]  # the same distance in one column
        elif rare := kept[_MOST_INDICATORS:]:
            hashed = np.zeros((len(kept), _HASH_BITS))
            hashed[_MOST_INDICATORS:] = _signs(rare) / np.sqrt(_HASH_BITS)
            features = np.hstack([features, hashed])
        if kept:
            features -= np.average(features, axis=0, weights=[counts[level] for level in kept])
        features = WEIGHT * np.vstack([features, np.zeros(features.shape[1])])
        return cls({level: at for at, level in enumerate(kept)}, features.astype(np.float32))

    def transform(self, levels: Iterable[str]) -> Floats:
        return self.features[[self.places.get(level, -1) for level in levels]]


def _signs(levels: Sequence[str]) -> Floats:
    texts = (level.encode(errors="backslashreplace") for level in levels)
    hashes = b"".join(hashlib.blake2b(text, digest_size=_HASH_BITS // 8).digest() for text in texts)
    return 2.0 * np.unpackbits(np.frombuffer(hashes, np.uint8)).reshape(-1, _HASH_BITS) - 1
