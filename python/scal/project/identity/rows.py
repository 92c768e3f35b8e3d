"""The identity of the present rows, which comes from the user's items and not from features."""

from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Self

import numpy as np

from scal._checks import is_sparse
from scal.io.dataset import Dataset
from scal.project.digests import digest
from scal.project.identity.keys import RowKeys, Values
from scal.project.identity.matching import Matching, tells_rows_apart


class Identity:
    """What tells the rows of one version of the data apart.

    Attributes
    ----------
    keys : first those of the items: a table's cells, an array's values or the bytes of picture
        files. Then, if they differ, those of the matrix `X`. They serve a caller who brings
        nothing but that matrix, and format 1 files, which knew rows in no other way.
    dataset : the data, if it is at hand.
    """

    def __init__(self, keys: list[RowKeys], dataset: Dataset | None = None) -> None:
        self.keys, self.dataset = keys, dataset
        self._by_columns: dict[object, RowKeys] = {}

    @classmethod
    def of(cls, dataset: Dataset) -> Self:
        fits = dataset.missing is not None and dataset.missing.shape == dataset.X.shape
        values = Values(dataset.X, dataset.missing if fits else None)
        names = dataset.columns if len(dataset.columns or ()) == dataset.X.shape[1] else None
        matrix = RowKeys.of(values, names).with_ids(dataset.ids, dataset.rows)
        own = _item_keys(dataset)
        if own is None or np.array_equal(own.exact, matrix.exact):
            return cls([matrix], dataset)
        return cls([replace(own, ids=matrix.ids, counters=matrix.counters), matrix], dataset)

    def __len__(self) -> int:
        return len(self.keys[0])

    @cached_property
    def fingerprint(self) -> str:
        """The name of this version in a project file."""
        first, *others = (keys.arrays() for keys in self.keys)
        return digest(first, *map(digest, others))

    @cached_property
    def pictures(self) -> list[Path] | None:
        """The file of each row, for a folder of pictures."""
        dataset = self.dataset
        return [dataset.images[row] for row in dataset.rows] if dataset and dataset.images else None

    def match(self, old: "Identity") -> Matching:
        """Finds the rows of another version among these. A picture may go by its name alone."""
        items = (old.keys[0], self._in_terms_of(old.keys[0]))
        pairs = [items]
        if len(old.keys) > 1 or len(self.keys) > 1:
            # A list of file names or batches beside a file of features may be no proof by itself.
            pairs.insert(tells_rows_apart(items[1]), (old.keys[-1], self.keys[-1]))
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
        own, dataset = self.keys[0], self.dataset
        if not (dataset and dataset.items and (table := dataset.items.table)):
            return own
        header = set(table.header)
        is_whole = old.columns is not None and header.issuperset(old.columns)
        columns, ids = old.columns if is_whole else own.columns, [n for n in old.ids if n in header]
        if columns == own.columns and own.ids.keys() >= set(ids):
            return own
        split = (tuple(columns or ()), tuple(ids))
        if split not in self._by_columns:
            keys = _table_keys(dataset, columns or [])
            self._by_columns[split] = keys.with_ids({n: table[n] for n in ids}, dataset.rows)
        return self._by_columns[split]


def _item_keys(dataset: Dataset) -> RowKeys | None:
    """The keys of the items' own numbers, or None if the matrix is all there is."""
    if (items := dataset.items) is None or items.matrix is dataset.X:
        return None
    if items.table and items.digests is None:
        # What is neither in `ids` nor in `columns` is the column of known answers.
        numbers = set(items.table.header if dataset.known is None else dataset.columns or ())
        columns = [n for n in items.table.header if n in numbers and n not in dataset.ids]
        return _table_keys(dataset, columns)
    if items.digests is not None:
        # As 16-bit pieces, which stay exact even at the precision of float32.
        return _number_keys(items.digests[dataset.rows, None].astype("<u8").view("<u2"), None)
    return _number_keys(items.matrix, None)


def _table_keys(dataset: Dataset, columns: list[str]) -> RowKeys:
    assert dataset.items
    assert dataset.items.table
    matrix = np.empty((dataset.n_rows, len(columns)))
    for place, name in enumerate(columns):
        matrix[:, place] = dataset.items.table.numbers(name)
    return _number_keys(matrix, columns)


def _number_keys(matrix: np.ndarray | None, columns: list[str] | None) -> RowKeys:
    assert matrix is not None
    if is_sparse(matrix):
        return RowKeys.of(Values(matrix), columns)
    missing = np.isnan(matrix)
    return RowKeys.of(Values(matrix, missing if missing.any() else None), columns)
