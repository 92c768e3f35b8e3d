"""Sketches of texts and pictures: the more alike two are, the fewer bits differ.

Zero means that nothing is known. Project files hold sketches, so they are part of the format.
"""

from collections.abc import Sequence
from pathlib import Path
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from scal._text import caseless, single_spaced
from scal._types import Floats, Mask
from scal.store.identity.hashes import mixed, multipliers

Sketches: TypeAlias = NDArray[np.uint64]
BITS = 32
"""Long texts have twice as many, for which their files have room. The others have zeros there."""
_LONG_TEXT = 32
GRID = 8
"""A picture is sketched from its brightness on a square grid with this side."""
_END_CHARACTERS = 128
_TEXTS_AT_ONCE = 512


def distances(first: Sketches, second: Sketches) -> Floats:
    """How many bits in `BITS` differ; all of them where a sketch is unknown."""
    differing, are_long = first ^ second, is_long(first) & is_long(second)
    counts = np.where(
        are_long, np.bitwise_count(differing) / 2, np.bitwise_count(differing.astype(np.uint32))
    )
    return np.where((first == 0) | (second == 0), BITS, counts)


def is_long(sketches: Sketches) -> Mask:
    return np.asarray(sketches >> np.uint64(BITS) > 0)


def text_sketches(texts: Sequence[str]) -> Sketches:
    """One-bit MinHash of the trigrams at both ends of each text."""
    n_bits = 2 * BITS if sum(map(len, texts)) >= _LONG_TEXT * len(texts) else BITS
    parts = (texts[at : at + _TEXTS_AT_ONCE] for at in range(0, len(texts), _TEXTS_AT_ONCE))
    return np.concatenate([_min_hashes(part, n_bits) for part in parts])


def _min_hashes(texts: Sequence[str], n_bits: int) -> Sketches:
    padded = [f"\0\0{single_spaced(caseless(_ends(text)))}" for text in texts]
    joined = "".join([*padded, "\0\0"]).encode("utf-32-le", "surrogatepass")
    codes = np.frombuffer(joined, "<u4").astype(np.uint64)
    trigrams = codes[:-2] << np.uint64(42) | codes[1:-1] << np.uint64(21) | codes[2:]
    hashes = (mixed(mixed(trigrams)) >> np.uint64(32)).astype(np.uint32)
    starts = np.cumsum([0, *map(len, padded[:-1])])
    sketches = np.zeros(len(texts), np.uint64)
    for bit, factor in enumerate(multipliers(n_bits).astype(np.uint32)):
        least = np.minimum.reduceat(hashes * factor, starts)
        sketches |= (np.bitwise_count(least) & 1).astype(np.uint64) << np.uint64(bit)
    return sketches


def _ends(text: str) -> str:
    if len(text) <= 2 * _END_CHARACTERS:
        return text
    return text[:_END_CHARACTERS] + text[-_END_CHARACTERS:]


def brightness_grid(file: Path) -> Floats:
    """The picture's brightness from 0 to 1 on the grid; all zero if it cannot be read."""
    from PIL.Image import Resampling

    from scal.io.pictures import open_to_show

    if (picture := open_to_show(file, 8 * GRID)) is None:
        return np.zeros(GRID**2)
    grid = picture.convert("L").resize((GRID, GRID), Resampling.BOX)
    return np.asarray(grid, np.float64).ravel() / 255.0


def picture_sketches(grids: Floats) -> Sketches:
    """The signs of fixed projections of each row of brightnesses. A blank picture is unknown."""
    centred = grids - grids.mean(axis=1, keepdims=True)
    directions = np.where(multipliers(GRID**2 * BITS) >> np.uint64(63), 1.0, -1.0)
    signs = centred @ directions.reshape(GRID**2, BITS) > 0
    sketches = np.packbits(signs, axis=1).view("<u4")[:, 0].astype(np.uint64)
    return np.where(np.ptp(grids, axis=1) > 1e-4, sketches, np.uint64(0))
