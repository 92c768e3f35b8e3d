"""One version of the data, whether it is at hand or only remembered."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from scal._types import Arrays, Indices
from scal.compat import row_keys as legacy
from scal.io.dataset import Dataset
from scal.store.bundles import Bundles
from scal.store.database import Database
from scal.store.digests import digest
from scal.store.identity import packing
from scal.store.identity.describing import Description
from scal.store.identity.hashes import Hashes, combined, joint_cells, made_distinct, whole_hash
from scal.store.identity.keys import Block, Column, Keys, Kind
from scal.store.identity.sketches import picture_sketches

BUNDLE = "keys"
TOKEN_BITS = 56
_SPARE_TOKEN_BITS = 24
"""A file keeps so many more bits of a token than it takes to number the rows."""
_MOST_DIFFERENCES, _LEAST_ROWS_FOR_DIFFERENCES = 16, 1000
"""A version is stored whole after so many in a row that were not, or if it is small anyway."""


class Identity:
    """What tells the rows of one version of the data apart.

    Attributes
    ----------
    dataset : the data, if it is at hand.
    fingerprint : the name of this version in a project file.
    width, columns : the number and the names of the columns of the matrix `X`.
    keys : a hash of each cell.
    token_sets : `tokens`, and then those that format 1 gave the same rows, if they differ.
    token_bits : how many of a token's low bits are known. A project file keeps fewer than all.
    """

    dataset: Dataset | None = None
    fingerprint: str
    width: int
    columns: list[str] | None
    keys: Keys
    token_sets: list[Hashes]
    token_bits = TOKEN_BITS
    _n_rows: int

    @staticmethod
    def of(dataset: Dataset) -> "Identity":
        return DatasetIdentity(dataset)

    @staticmethod
    def from_bundles(bundles: Mapping[str, Arrays]) -> "Identity":
        """Reads what `bundles` gave, in this release or an earlier one."""
        if BUNDLE in bundles:
            return _PackedIdentity(bundles[BUNDLE], None)
        return _LegacyIdentity(bundles)

    def __len__(self) -> int:
        return self._n_rows

    @property
    def tokens(self) -> Hashes:
        """56 bits that tell each row from every other, even from its exact copies."""
        return self.token_sets[0]

    def copy_groups(self) -> Indices | None:
        """A number for each row, which identical items share; None if no two are identical."""
        return self.keys.copy_groups()

    def bundles(self) -> dict[str, Arrays]:
        """The identity as plain arrays, for a pickle."""
        return {BUNDLE: self._packed(self.token_bits)}

    def store(self, database: Database, last: "Identity | None", sources: Indices | None) -> None:
        """Writes the keys, as differences from the `last` version if these rows come from there."""
        bundles, name = Bundles(database), f"{BUNDLE}/{self.fingerprint}"
        if name in bundles or f"{legacy.ITEMS}/{self.fingerprint}" in bundles:
            return
        n_bytes = -(-(len(self).bit_length() + _SPARE_TOKEN_BITS) // 8)
        token_bits = min(self.token_bits, 8 * n_bytes)
        if (
            isinstance(last, _PackedIdentity)
            and last.depth < _MOST_DIFFERENCES
            and len(self) >= _LEAST_ROWS_FOR_DIFFERENCES
        ):
            bundles.put(name, self._packed(token_bits, last, sources))
        else:
            bundles.put(name, self._packed(token_bits))

    def _packed(
        self, token_bits: int, last: "_PackedIdentity | None" = None, sources: Indices | None = None
    ) -> Arrays:
        facts, series, arrays = packing.keys_as_series(self.keys)
        series += [tokens & np.uint64(2**token_bits - 1) for tokens in self.token_sets]
        base = packing.Base(last.series, sources) if last and sources is not None else None
        models, series_arrays = packing.packed_series(series, base)
        last = last if "sources" in series_arrays else None
        header = {
            "fingerprint": self.fingerprint,
            "matrix": [self.width, self.columns],
            "tokens": [len(self.token_sets), token_bits],
            "base": last.fingerprint if last else None,
            "depth": last.depth + 1 if last else 0,
            "models": models,
        }
        return {"header": packing.json_array(facts | header)} | arrays | series_arrays


class DatasetIdentity(Identity):
    """The identity of data that is at hand. No cell is looked at before it is needed."""

    dataset: Dataset

    def __init__(self, dataset: Dataset) -> None:
        self.dataset, self.description = dataset, Description(dataset)
        self.width, self.columns = dataset.width, self.description.matrix_names
        self._n_rows = len(dataset.rows)

    @cached_property
    def fingerprint(self) -> str:  # type: ignore[override]
        return self.description.fingerprint()

    @cached_property
    def keys(self) -> Keys:  # type: ignore[override]
        return self.description.keys()

    @cached_property
    def tokens(self) -> Hashes:
        return self.description.tokens()

    @cached_property
    def token_sets(self) -> list[Hashes]:  # type: ignore[override]
        of_matrix = self.description.matrix_tokens()
        return [self.tokens] if np.array_equal(self.tokens, of_matrix) else [self.tokens, of_matrix]

    def copy_groups(self) -> Indices | None:
        return self.description.copy_groups()


class _PackedIdentity(Identity):
    """An identity from a `keys` bundle, which is unpacked on first use."""

    def __init__(self, arrays: Arrays, load: "Callable[[str], _PackedIdentity] | None") -> None:
        self._arrays, self._load = arrays, load
        self._header: dict[str, Any] = packing.from_json_array(arrays["header"])
        self.fingerprint, self._n_rows = self._header["fingerprint"], self._header["n_rows"]
        self.width, self.columns = self._header["matrix"]
        self._n_token_sets, self.token_bits = self._header["tokens"]
        self._base: str | None = self._header["base"]
        self.depth: int = self._header["depth"]
        """How many versions in a row, ending with this one, are stored as differences."""

    @cached_property
    def series(self) -> list[Hashes]:
        base = self._load(self._base).series if self._base and self._load else []
        return packing.unpacked_series(self._header["models"], self._arrays, base)

    @cached_property
    def keys(self) -> Keys:  # type: ignore[override]
        return packing.keys_from_series(self._header, self.series, self._arrays)

    @cached_property
    def token_sets(self) -> list[Hashes]:  # type: ignore[override]
        return self.series[-self._n_token_sets :]


class _LegacyIdentity(Identity):
    """An identity from the bundles of formats 1 to 3."""

    def __init__(self, bundles: Mapping[str, Arrays]) -> None:
        first, *others = (bundles[name] for name in legacy.BUNDLES if name in bundles)
        self.fingerprint = digest(first, *map(digest, others))
        parts = {n: legacy.RowKeys.from_arrays(bundles[n]) for n in legacy.BUNDLES if n in bundles}
        items, texts = parts[legacy.ITEMS], parts.get(legacy.TEXTS)
        matrices = [parts[name] for name in (legacy.ITEMS, legacy.MATRIX) if name in parts]
        matrix = matrices[-1]
        self._n_rows, self.width, self.columns = (
            len(items.exact),
            len(matrix.by_column),
            matrix.columns,
        )
        self.token_sets = [
            made_distinct(combined([each.exact, *each.ids.values()])) >> np.uint64(8)
            for each in matrices
        ]

        columns = [self._id_column(items, name, texts) for name in items.ids]
        if len(items.by_column):
            columns.append(self._number_column(items, bundles.get(legacy.THUMBNAILS)))
        if matrix is not items:
            columns.append(replace(self._number_column(matrix, None), kind=Kind.STAND_IN))
        self.keys = Keys(len(self), columns, whole_hash(matrix.filled), is_legacy=True)

    def _id_column(self, items: legacy.RowKeys, name: str, texts: legacy.RowKeys | None) -> Column:
        is_text = texts is not None and name not in texts.ids
        kind = Kind.CONTENT if is_text else Kind.FILE_NAME if items.is_of_files else Kind.IDENTIFIER
        serials = np.arange(len(self)) if name in items.counters else None
        is_serial = serials is not None
        return Column(name, items.ids[name], kind, serials=serials, is_bare_serial=is_serial)

    def _number_column(self, keys: legacy.RowKeys, thumbnails: Arrays | None) -> Column:
        cells, block = joint_cells(keys.exact, keys.rounded), Block(keys.columns, keys.by_column)
        if thumbnails is None or not keys.is_of_files:
            return Column(None, cells, block=block)
        sketches = np.zeros(len(self), np.uint64)
        sketches[thumbnails["rows"]] = picture_sketches(thumbnails["pixels"])
        return Column(None, cells, Kind.PICTURE, make_sketches=sketches.view, block=block)

    def copy_groups(self) -> None:
        """Unknown, since these formats did not record which columns were identifiers."""


def stored_identity(database: Database, version: str) -> Identity:
    """The identity of a version that the project has logged."""
    bundles = Bundles(database)

    def packed(fingerprint: str) -> _PackedIdentity:
        return _PackedIdentity(bundles.get(f"{BUNDLE}/{fingerprint}"), packed)

    if f"{legacy.ITEMS}/{version}" not in bundles:
        return packed(version)
    names = [
        name for name in (*legacy.BUNDLES, legacy.THUMBNAILS) if f"{name}/{version}" in bundles
    ]
    identity = _LegacyIdentity({name: bundles.get(f"{name}/{version}") for name in names})
    identity.fingerprint = version  # Format 1 named its versions another way.
    return identity
