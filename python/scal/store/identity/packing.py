"""Keys as compact arrays for a bundle. docs/changing-data.md describes the format.

All that has an entry for each row is a *series* of 64-bit integers. A series is stored by itself,
or as its differences from one of an earlier version.
"""

import json
import zlib
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from scal._types import Arrays, Indices
from scal.store.identity.hashes import Hashes, number_cells
from scal.store.identity.keys import GONE, Block, Column, Keys, Kind

_PROBES = 200


class Base(NamedTuple):
    """The series of an earlier version, and the number that each present row had there."""

    series: list[Hashes]
    sources: Indices


def json_array(value: Any) -> np.ndarray:
    return np.frombuffer(zlib.compress(json.dumps(value).encode()), np.uint8)


def from_json_array(array: np.ndarray) -> Any:
    return json.loads(zlib.decompress(array.tobytes()))


def packed_indices(indices: Indices) -> np.ndarray:
    """Small for indices that mostly count up."""
    return _packed(indices.astype(np.int64).view(np.uint64))


def unpacked_indices(array: np.ndarray) -> Indices:
    return _unpacked(array).view(np.int64)


def keys_as_series(keys: Keys) -> tuple[dict[str, Any], list[Hashes], Arrays]:
    """The facts that JSON can hold, the series, and the hashes of the blocks' columns."""
    series: list[Hashes] = []
    arrays, columns = Arrays(), []

    def added(values: np.ndarray | None) -> int | None:
        if values is None:
            return None
        series.append(values.astype(np.uint64))
        return len(series) - 1

    for number, column in enumerate(keys.columns):
        follows_from_serials = column.is_bare_serial and not keys.is_legacy
        facts = {name: getattr(column, name) for name in _COLUMN_FACTS} | {
            "cells": None if follows_from_serials else added(column.cells),
            "serials": added(column.serials),
            "sketches": added(column.sketches),
        }
        if column.block:
            facts["block"], arrays[f"block{number}"] = column.block
        columns.append(facts)
    facts = {name: getattr(keys, name) for name in _KEYS_FACTS}
    return facts | {"columns": columns}, series, arrays


_KEYS_FACTS = ("n_rows", "matrix_hash", "is_bare", "is_legacy")
_COLUMN_FACTS = ("name", "kind", "space", "is_sorted", "is_bare_serial")


def keys_from_series(facts: dict[str, Any], series: list[Hashes], arrays: Arrays) -> Keys:
    columns = []
    for number, each in enumerate(facts["columns"]):
        stored: dict[str, Any] = {name: each[name] for name in _COLUMN_FACTS}
        stored["kind"] = Kind(each["kind"])
        if each["serials"] is not None:
            stored["serials"] = series[each["serials"]].view(np.int64)
        if each["sketches"] is not None:
            stored["make_sketches"] = series[each["sketches"]].view
        if "block" in each:
            stored["block"] = Block(each["block"], arrays[f"block{number}"])
        cells = number_cells(stored["serials"]) if each["cells"] is None else series[each["cells"]]
        columns.append(Column(cells=cells, **stored))
    return Keys(columns=columns, **{name: facts[name] for name in _KEYS_FACTS})


def packed_series(series: Sequence[Hashes], base: Base | None) -> tuple[list[int | None], Arrays]:
    """Returns for each series the one of `base` that it was stored against, and the arrays."""
    models: list[int | None] = []
    arrays = Arrays()
    for number, values in enumerate(series):
        models.append(model := _most_alike(values, base) if base else None)
        if base and model is not None:
            changed = np.flatnonzero(values != base.series[model][base.sources])
            arrays[f"changed{number}"], values = packed_indices(changed), values[changed]
        arrays[f"series{number}"] = _packed(values)
    if base and any(model is not None for model in models):
        arrays["sources"] = packed_indices(base.sources)
    return models, arrays


def unpacked_series(models: list[int | None], arrays: Arrays, base: list[Hashes]) -> list[Hashes]:
    sources = unpacked_indices(arrays["sources"]) if "sources" in arrays else None
    series = []
    for number, model in enumerate(models):
        values = _unpacked(arrays[f"series{number}"])
        if model is not None:
            changes, values = values, base[model][sources]
            values[unpacked_indices(arrays[f"changed{number}"])] = changes
        series.append(values)
    return series


def _most_alike(values: Hashes, base: Base) -> int | None:
    rows = np.flatnonzero(base.sources != GONE)
    rows = rows[:: len(rows) // _PROBES + 1]
    counts = [np.count_nonzero(old[base.sources[rows]] == values[rows]) for old in base.series]
    return int(np.argmax(counts)) if 2 * max(counts, default=0) > len(rows) else None


_PLAIN, _STEPS, _DICTIONARY = range(3)


def _packed(values: Hashes) -> np.ndarray:
    """The form in one byte, and then the integers, transposed into planes of bytes and deflated."""
    steps = np.diff(values, prepend=np.uint64(0))
    distinct, codes = np.unique(values, return_inverse=True)
    form, integers = _PLAIN, values
    if 2 * np.count_nonzero(steps < 256) > len(values):
        form, integers = _STEPS, steps
    elif len(distinct) < 0.8 * len(values):
        gaps = np.diff(distinct, prepend=np.uint64(0))
        form = _DICTIONARY
        integers = np.concatenate([np.array([len(gaps)], np.uint64), gaps, codes.astype(np.uint64)])
    planes = integers.astype("<u8").view(np.uint8).reshape(-1, 8).T
    # Searching for repeats other than runs finds nothing in hashes, and takes most of the time.
    deflater = zlib.compressobj(strategy=zlib.Z_RLE)
    parts = [deflater.compress(plane.tobytes()) + deflater.flush(zlib.Z_BLOCK) for plane in planes]
    return np.frombuffer(b"".join([bytes([form]), *parts, deflater.flush()]), np.uint8)


def _unpacked(array: np.ndarray) -> Hashes:
    planes = np.frombuffer(zlib.decompress(array[1:].tobytes()), np.uint8).reshape(8, -1)
    integers: Hashes = planes.T.copy().view("<u8")[:, 0]
    if array[0] == _DICTIONARY:
        end = 1 + int(integers[0])
        return np.cumsum(integers[1:end])[integers[end:]]
    return np.cumsum(integers) if array[0] == _STEPS else integers
