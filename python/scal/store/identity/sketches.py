"""32-bit sketches of texts and pictures: the more alike two are, the fewer bits differ.

Zero means that nothing is known. Project files hold sketches, so they are part of the format.
"""

from collections.abc import Sequence
from pathlib import Path
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from scal._text import caseless, single_spaced
from scal._types import Floats, Indices
from scal.store.identity.hashes import mixed, multipliers

Sketches: TypeAlias = NDArray[np.uint32]
BITS = 32
GRID = 8
"""A picture is sketched from its brightness on a square grid with this side."""
_END_CHARACTERS = 128
_TEXTS_AT_ONCE = 2048


def distances(first: Sketches, second: Sketches) -> Indices:
    """How many bits differ; all of them where a sketch is unknown."""
    counts = np.bitwise_count(first ^ second).astype(np.int64)
    return np.where((first == 0) | (second == 0), BITS, counts)


def text_sketches(texts: Sequence[str]) -> Sketches:
    """One-bit MinHash of the trigrams at both ends of each text."""
    starts = range(0, len(texts), _TEXTS_AT_ONCE)
    return np.concatenate([_min_hashes(texts[start : start + _TEXTS_AT_ONCE]) for start in starts])


def _min_hashes(texts: Sequence[str]) -> Sketches:
    padded = [f"\0\0{single_spaced(caseless(_ends(text)))}" for text in texts]
    joined = "".join([*padded, "\0\0"]).encode("utf-32-le", "surrogatepass")
    codes = np.frombuffer(joined, "<u4").astype(np.uint64)
    trigrams = codes[:-2] << np.uint64(42) | codes[1:-1] << np.uint64(21) | codes[2:]
    hashes = (mixed(mixed(trigrams)) >> np.uint64(32)).astype(np.uint32)
    starts = np.cumsum([0, *map(len, padded[:-1])])
    sketches = np.zeros(len(texts), np.uint32)
    for factor in multipliers(BITS).astype(np.uint32):
        least = np.minimum.reduceat(hashes * factor, starts)
        sketches = sketches << np.uint32(1) | np.bitwise_count(least) & np.uint32(1)
    return sketches


def _ends(text: str) -> str:
    is_long = len(text) > 2 * _END_CHARACTERS
    return text[:_END_CHARACTERS] + text[-_END_CHARACTERS:] if is_long else text


def brightness_grid(file: Path) -> Floats:
    """The picture's brightness from 0 to 1 on the grid; all zero if it cannot be read."""
    from PIL.Image import Resampling

    from scal.io.pictures import open_to_show

    if (picture := open_to_show(file, 8 * GRID)) is None:
        return np.zeros(GRID**2)
    return np.asarray(picture.convert("L").resize((GRID, GRID), Resampling.BOX)).ravel() / 255


def picture_sketches(grids: Floats) -> Sketches:
    """The signs of fixed projections of each row of brightnesses. A blank picture is unknown."""
    centred = grids - grids.mean(axis=1, keepdims=True)
    directions = np.where(multipliers(GRID**2 * BITS) >> np.uint64(63), 1.0, -1.0)
    signs = centred @ directions.reshape(GRID**2, BITS) > 0
    sketches = np.packbits(signs, axis=1).view("<u4")[:, 0]
    return np.where(np.ptp(grids, axis=1) > 1e-4, sketches, np.uint32(0))
