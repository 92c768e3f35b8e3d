"""64-bit hashes of rows and cells. Project files hold them, so they are part of the format."""

from collections.abc import Iterable, Sequence
from hashlib import blake2b
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from scal import _checks, _core
from scal._text import composed
from scal._types import Floats, Indices, Mask

Hashes: TypeAlias = NDArray[np.uint64]
BLOCK_CELLS = 1 << 15
FINE_BITS = np.uint64(24)
"""The low bits of a cell's hash, which hold all that rounding to float32 would change."""
_FINE_MASK = (np.uint64(1) << FINE_BITS) - np.uint64(1)


def combined(hashes: Iterable[Hashes]) -> Hashes:
    """One hash a row, from several."""
    first, *others = hashes
    for other in others:
        first = mixed(mixed(first) + other)
    return first


def made_distinct(keys: Hashes) -> Hashes:
    """Each key, hashed with how many equal ones come before it."""
    order = np.argsort(keys, kind="stable")
    counts = np.empty_like(keys)
    counts[order] = np.arange(len(keys)) - np.searchsorted(keys[order], keys[order])
    return combined([keys, counts])


def equal_groups(hashes: Hashes) -> Indices | None:
    """A number from 0 for each hash, which equal ones share; None if no two are equal."""
    ordered = np.sort(hashes)  # It is far quicker than finding the groups.
    if not (ordered[1:] == ordered[:-1]).any():
        return None
    return np.unique(hashes, return_inverse=True)[1]


def whole_hash(rows: Hashes) -> int:
    """One hash for all these rows in this order."""
    return int(mixed(rows + np.uint64(1)) @ multipliers(len(rows)))


def value_hashes(X: Any, missing: Mask | None) -> tuple[Hashes, Hashes, Hashes]:
    """Exact and rounded hashes of the rows, and rounded ones of the columns.

    Each is a weighted sum over cells in which zero counts for nothing, so sparse equals dense.
    """
    down, across = (multipliers(count) for count in X.shape)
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
        values = np.require(values, np.float64, ["C", "A"])
        exact[block], rounded[block], sums = _core.hash_sums(values, down[block], across)
        by_column += sums
    return exact, rounded, by_column


def _cell_hashes(values: Floats) -> tuple[Hashes, Hashes]:
    bits = _bits(values)
    return mixed(bits), mixed(_rounded(bits))


def _bits(values: Floats) -> Hashes:
    return np.add(values, 0.0, dtype=np.float64).view(np.uint64)  # Adding zero turns -0 into 0.


def _rounded(bits: Hashes) -> Hashes:
    """Rounds half to even as float32 does, but with no overflow."""
    dropped, one = np.uint64(29), np.uint64(1)
    rounded: Hashes = (bits + np.uint64(2**28 - 1) + ((bits >> dropped) & one)) >> dropped
    return rounded


def mixed(bits: Hashes) -> Hashes:
    """A one-to-one scrambling that keeps zero."""
    result = bits ^ (bits >> np.uint64(32))
    result *= np.uint64(0x9E3779B97F4A7C15)
    result ^= result >> np.uint64(29)
    return result


def multipliers(count: int) -> Hashes:
    """Fixed odd numbers that look random."""
    return mixed(mixed(np.arange(1, count + 1, dtype=np.uint64))) | np.uint64(1)


def text_hashes(cells: Sequence[str]) -> Hashes:
    texts = (composed(cell).strip().encode(errors="surrogatepass") for cell in cells)
    return np.frombuffer(b"".join(blake2b(text, digest_size=8).digest() for text in texts), "<u8")


def text_cells(cells: Sequence[str]) -> Hashes:
    """The cell hashes of texts. They have 48 bits, since zeros take no room in the file."""
    return shortened(text_hashes(cells))


def shortened(hashes: Hashes) -> Hashes:
    return hashes >> np.uint64(16) << np.uint64(16)


def number_cells(values: Floats) -> Hashes:
    """The cell hashes of numbers. Every NaN has the same one, which stands for an empty cell."""
    values = np.where(np.isnan(values), np.nan, values.astype(np.float64))
    bits = _bits(values)
    with np.errstate(over="ignore"):
        single = np.add(values, 0.0).astype(np.float32)
    # Those that float32 cannot hold are hashed. The others are scrambled one to one.
    is_tiny = (np.abs(single) < np.finfo(np.float32).tiny) & (values != 0)
    is_beyond = is_tiny | (np.isinf(single) & np.isfinite(values))
    coarse = single.view(np.uint32)
    coarse[is_beyond] = mixed(_rounded(bits[is_beyond])).astype(np.uint32)
    for factor in (0x9E3779B1, 0x85EBCA6B):
        coarse = (coarse ^ coarse >> np.uint32(16)) * np.uint32(factor)
    fine = (bits >> np.uint64(5) ^ (bits & np.uint64(31))) * np.uint64(0x9E3779B1) & _FINE_MASK
    fine[_has_six_digits(values)] = 0  # float32 tells such numbers apart.
    cells: Hashes = coarse.astype(np.uint64) << np.uint64(32) | fine
    return cells


def _has_six_digits(values: Floats) -> Mask:
    with np.errstate(all="ignore"):
        digits = values * 10 ** (5 - np.floor(np.log10(np.abs(values))))
        return np.asarray(np.abs(digits - np.rint(digits)) < 1e-9)


def joint_cells(exact: Hashes, rounded: Hashes) -> Hashes:
    """The cell hashes of whole rows of numbers, from their `value_hashes`."""
    return mixed(rounded) & ~_FINE_MASK | mixed(exact) & _FINE_MASK
