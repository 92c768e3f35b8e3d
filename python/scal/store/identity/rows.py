"""The identity of the present rows, which comes from the user's items and not from features."""

from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import numpy as np

from scal import _checks
from scal._types import Indices
from scal.io.dataset import Dataset
from scal.io.tables.table import Table
from scal.store.digests import digest
from scal.store.identity.hashes import Hashes, combined
from scal.store.identity.keys import RowKeys, Values
from scal.store.identity.matching import Matching, tells_rows_apart

ITEMS, TEXTS, MATRIX = KINDS = ("rows", "texts", "matrix")
"""Kinds of keys, named as their bundles are."""


class Identity:
    """What tells the rows of one version of the data apart.

    Attributes
    ----------
    keys : by kind. ITEMS has a table's cells, an array's values or the bytes of files. TEXTS has a
        table's free texts, if any. MATRIX has the matrix `X`, if that is something else: it serves
        a caller who brings only that matrix, and format 1 files, which knew rows in no other way.
    dataset : the data, if it is at hand.
    """

    def __init__(self, keys: dict[str, RowKeys], dataset: Dataset | None = None) -> None:
        self.keys, self.dataset = keys, dataset
        self.items, self.matrix = keys[ITEMS], keys.get(MATRIX, keys[ITEMS])
        self._by_split: dict[object, RowKeys] = {}

    @classmethod
    def of(cls, dataset: Dataset) -> Self:
        fits = dataset.missing is not None and dataset.missing.shape == dataset.X.shape
        values = Values(dataset.X, dataset.missing if fits else None)
        names = dataset.columns if len(dataset.columns or ()) == dataset.X.shape[1] else None
        matrix = RowKeys.of(values, names).with_ids(dataset.ids, dataset.rows)
        keys = {ITEMS: matrix}
        if (own := _item_keys(dataset)) and not np.array_equal(own.exact, matrix.exact):
            keys = {ITEMS: replace(own, ids=matrix.ids, counters=matrix.counters)}
            keys |= {MATRIX: matrix} if matrix.width else {}
        if texts := [name for name in dataset.ids if dataset.roles.get(name) == "text"]:
            others = {name: hashes for name, hashes in matrix.ids.items() if name not in texts}
            content = _hash_keys(combined(matrix.ids[name] for name in texts))
            keys[TEXTS] = replace(content, ids=others, counters=matrix.counters)
        return cls({kind: keys[kind] for kind in KINDS if kind in keys}, dataset)

    def __len__(self) -> int:
        return len(self.items)

    @cached_property
    def fingerprint(self) -> str:
        """The name of this version in a project file."""
        first, *others = (keys.arrays() for keys in self.keys.values())
        return digest(first, *map(digest, others))

    @cached_property
    def pictures(self) -> list[Path] | None:
        """The file of each row, for a folder of pictures."""
        dataset = self.dataset
        return [dataset.images[row] for row in dataset.rows] if dataset and dataset.images else None

    def match(self, old: "Identity") -> Matching:
        """Finds the rows of another version among these. A picture may go by its name alone."""
        items = (old.items, self._in_terms_of(old.items))
        pairs = [items]  # Of old and new keys, in the order in which they are tried.
        if MATRIX in old.keys or MATRIX in self.keys:
            # The matrix goes first if the items repeat, as a column of batch names does.
            pairs.insert(1 if tells_rows_apart(items[1]) else 0, (old.matrix, self.matrix))
        if TEXTS in old.keys and TEXTS in self.keys:
            pairs.insert(len(pairs) if old.items.width else 0, (old.keys[TEXTS], self.keys[TEXTS]))
        found = {}
        for pair in pairs:
            found[pair] = Matching(*pair, trusts_ids=self.pictures is not None)
            if found[pair].by_values:
                return found[pair]
        return found[items]

    def _in_terms_of(self, old: RowKeys) -> RowKeys:
        """The present keys, with a table's columns split into numbers and texts as in `old`.

        So it does not matter which of them a release or an option takes as features.
        """
        own, dataset = self.items, self.dataset
        if not (dataset and dataset.items and (table := dataset.items.table)):
            return own
        header = set(table.header)
        is_whole = old.columns is not None and header.issuperset(old.columns)
        columns, ids = old.columns if is_whole else own.columns, [n for n in old.ids if n in header]
        if dataset.items.digests is not None or (
            columns == own.columns and own.ids.keys() >= set(ids)
        ):
            return own
        split = (tuple(columns or ()), tuple(ids))
        if split not in self._by_split:
            keys = _table_keys(table, columns or [], dataset.rows)
            self._by_split[split] = keys.with_ids({n: table[n] for n in ids}, dataset.rows)
        return self._by_split[split]


def _item_keys(dataset: Dataset) -> RowKeys | None:
    """The keys of the items' own numbers, or None if the matrix is all there is."""
    if (items := dataset.items) is None or items.matrix is dataset.X:
        return None
    if items.digests is not None:
        return _hash_keys(items.digests[dataset.rows])
    if items.matrix is not None:
        return _number_keys(items.matrix[dataset.rows], None)
    if items.table is None:
        return None
    # What is neither in `ids` nor in `columns` is the column of known answers.
    numbers = set(items.table.header if dataset.known is None else dataset.columns or ())
    columns = [n for n in items.table.header if n in numbers and n not in dataset.ids]
    return _table_keys(items.table, columns, dataset.rows)


def _hash_keys(hashes: Hashes) -> RowKeys:
    """Takes each hash as four numbers of 16 bits, which stay exact at the precision of float32."""
    return _number_keys(hashes[:, None].astype("<u8").view("<u2"), None)


def _table_keys(table: Table, columns: list[str], rows: Indices) -> RowKeys:
    matrix = np.empty((len(rows), len(columns)))
    for place, name in enumerate(columns):
        matrix[:, place] = table.numbers(name)[rows]
    return _number_keys(matrix, columns)


def _number_keys(matrix: Any, columns: list[str] | None) -> RowKeys:
    has_gaps = not _checks.is_sparse(matrix) and np.isnan(matrix).any()
    return RowKeys.of(Values(matrix, np.isnan(matrix) if has_gaps else None), columns)
