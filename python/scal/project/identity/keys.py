"""What a project remembers of the data: a few hashes of each row, and none of its values.

Project files hold these hashes, so a change to any of them is a change of format.
"""

import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from hashlib import blake2b
from typing import Any, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from scal import _checks
from scal._text import composed
from scal._types import Arrays, Floats, Mask
from scal.io.dataset import Dataset

Hashes: TypeAlias = NDArray[np.uint64]
BLOCK_CELLS = 1 << 15
_HASHES = ("exact", "rounded", "filled", "by_column")


@dataclass(frozen=True, eq=False)
class RowKeys:
    """Each row here is a row of the matrix, so an unreadable image has none."""

    exact: Hashes
    """Of each row's values, with its empty cells empty."""
    rounded: Hashes
    """The same at the precision of float32."""
    filled: Hashes
    """Of each row's exact values as the learner sees them."""
    by_column: Hashes
    """Of each column's rounded values, in order."""
    columns: list[str] | None
    ids: dict[str, Hashes]
    counters: list[str]
    """The identifying columns that are running numbers."""

    @classmethod
    def of(cls, dataset: Dataset) -> Self:
        exact, rounded, by_column = value_hashes(dataset.X, dataset.missing)
        filled = exact if dataset.missing is None else value_hashes(dataset.X, None)[0]
        ids = {name: _text_hashes(cells)[dataset.rows] for name, cells in dataset.ids.items()}
        counters = [name for name, cells in dataset.ids.items() if _counts_up(cells)]
        return cls(exact, rounded, filled, by_column, dataset.columns, ids, counters)

    def __len__(self) -> int:
        return len(self.exact)

    @property
    def shape(self) -> tuple[int, int]:
        return len(self), len(self.by_column)

    @cached_property
    def fingerprint(self) -> str:
        return digest(self.arrays())

    @cached_property
    def tokens(self) -> Hashes:
        """56 bits that tell each row from every other, even from its exact copies."""
        return made_distinct(combined([self.exact, *self.ids.values()])) >> np.uint64(8)

    def arrays(self) -> Arrays:
        names = json.dumps([self.columns, list(self.ids), self.counters]).encode()
        return (
            {"names": np.frombuffer(names, np.uint8)}
            | {name: getattr(self, name) for name in _HASHES}
            | {f"id{number}": hashes for number, hashes in enumerate(self.ids.values())}
        )

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> Self:
        columns, names, counters = json.loads(arrays["names"].tobytes())
        ids = {name: arrays[f"id{number}"] for number, name in enumerate(names)}
        hashes = {name: arrays[name] for name in _HASHES}
        return cls(**hashes, columns=columns, ids=ids, counters=counters)


def digest(arrays: Arrays, *facts: Any) -> str:
    """A name for these arrays and for facts that JSON can hold."""
    shapes = {name: array.shape for name, array in arrays.items()}
    hasher = blake2b(json.dumps([shapes, facts]).encode(), digest_size=12)
    for array in arrays.values():
        hasher.update(array.tobytes())
    return hasher.hexdigest()


def combined(hashes: Iterable[Hashes]) -> Hashes:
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
    height = max(1, BLOCK_CELLS // len(across))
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


def _text_hashes(cells: Sequence[str]) -> Hashes:
    texts = (composed(cell).strip().encode(errors="surrogatepass") for cell in cells)
    return np.frombuffer(b"".join(blake2b(text, digest_size=8).digest() for text in texts), "<u8")


def _counts_up(cells: Sequence[str]) -> bool:
    try:
        return all(int(cell) == number for number, cell in enumerate(cells, int(cells[0])))
    except ValueError:
        return False
