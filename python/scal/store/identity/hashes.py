"""64-bit hashes of rows. Project files hold them, so changing one is a change of format."""

from collections.abc import Iterable, Sequence
from hashlib import blake2b
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from scal import _checks
from scal._text import composed
from scal._types import Floats, Mask

Hashes: TypeAlias = NDArray[np.uint64]
BLOCK_CELLS = 1 << 15


def combined(hashes: Iterable[Hashes]) -> Hashes:
    """One hash a row, from several."""
    first, *others = hashes
    for other in others:
        first = _mixed(_mixed(first) + other)
    return first


def made_distinct(keys: Hashes) -> Hashes:
    """Each key, hashed with how many equal ones come before it."""
    order = np.argsort(keys, kind="stable")
    counts = np.empty_like(keys)
    counts[order] = np.arange(len(keys)) - np.searchsorted(keys[order], keys[order])
    return combined([keys, counts])


def value_hashes(X: Any, missing: Mask | None) -> tuple[Hashes, Hashes, Hashes]:
    """Exact and rounded hashes of the rows, and rounded ones of the columns.

    Each is a weighted sum over cells in which zero counts for nothing, so sparse equals dense.
    """
    down, across = (_weights(count) for count in X.shape)
    exact, rounded, by_column = np.zeros_like(down), np.zeros_like(down), np.zeros_like(across)
    if _checks.is_sparse(X):
        cells = X.tocoo()
        fine, coarse = _cell_hashes(cells.data)
        np.add.at(exact, cells.row, fine * across[cells.col])
        np.add.at(rounded, cells.row, coarse * across[cells.col])
        np.add.at(by_column, cells.col, coarse * down[cells.row])
        return exact, rounded, by_column
    height = max(1, BLOCK_CELLS // max(1, len(across)))
    for start in range(0, len(down), height):
        block = slice(start, start + height)
        values = X[block] if missing is None else np.where(missing[block], np.inf, X[block])
        fine, coarse = _cell_hashes(values)
        exact[block], rounded[block] = fine @ across, coarse @ across
        by_column += np.einsum("i,ij->j", down[block], coarse)
    return exact, rounded, by_column


def _cell_hashes(values: Floats) -> tuple[Hashes, Hashes]:
    # Adding zero turns -0 into 0.
    bits = np.add(values, 0.0, dtype=np.float64).view(np.uint64)
    # Round half to even as float32 does, but with no overflow.
    dropped, one = np.uint64(29), np.uint64(1)
    rounded = (bits + np.uint64(2**28 - 1) + ((bits >> dropped) & one)) >> dropped
    return _mixed(bits), _mixed(rounded)


def _mixed(bits: Hashes) -> Hashes:
    mixed = bits ^ (bits >> np.uint64(32))
    mixed *= np.uint64(0x9E3779B97F4A7C15)
    mixed ^= mixed >> np.uint64(29)
    return mixed


def _weights(count: int) -> Hashes:
    return _mixed(_mixed(np.arange(1, count + 1, dtype=np.uint64))) | np.uint64(1)


def text_hashes(cells: Sequence[str]) -> Hashes:
    texts = (composed(cell).strip().encode(errors="surrogatepass") for cell in cells)
    return np.frombuffer(b"".join(blake2b(text, digest_size=8).digest() for text in texts), "<u8")
