"""The keys, the tokens and the fingerprint of a data set that is at hand."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from hashlib import sha256
from typing import Any

import numpy as np

from scal import _checks
from scal._types import Indices, Mask
from scal.io.dataset import Dataset, table_of
from scal.io.tables import column as raw
from scal.io.tables.table import Table
from scal.store.bundles import raw_bytes
from scal.store.digests import digest
from scal.store.identity.cells import at_rows, number_column, table_column
from scal.store.identity.hashes import (
    Hashes,
    combined,
    equal_groups,
    joint_cells,
    made_distinct,
    text_hashes,
    value_hashes,
    whole_hash,
)
from scal.store.identity.keys import Block, Column, Keys, Kind
from scal.store.identity.sketches import GRID, Sketches, brightness_grid, picture_sketches

# The most columns and cells of numbers that get a hash each. More make a `Block`.
_TABLE_LIMITS, _ARRAY_LIMITS = (100, 1 << 24), (32, 1 << 20)
_MOST_COLUMNS_TO_COMPARE = 256
_PICTURES_TO_DECODE = 64
_PIXEL_FEATURES, _PIXEL_SIDE = 1536, 32
"""The `X` of pictures that is so wide begins with their brightness on a grid with this side."""


@dataclass(eq=False)
class Numbers:
    """Rows of numbers, dense or sparse, with the names of the columns and the empty cells."""

    matrix: Any
    names: list[str] | None = None
    missing: Mask | None = None

    @classmethod
    def with_gaps(cls, matrix: Any, names: list[str] | None = None) -> "Numbers":
        """For a matrix that has NaN in its empty cells."""
        has_gaps = not _checks.is_sparse(matrix) and np.isnan(matrix).any()
        return cls(matrix, names, np.isnan(matrix) if has_gaps else None)

    @property
    def width(self) -> int:
        return int(self.matrix.shape[1])

    def is_within(self, most_columns: int, most_cells: int) -> bool:
        is_small = self.width <= most_columns and np.prod(self.matrix.shape) <= most_cells
        return bool(is_small) and not _checks.is_sparse(self.matrix)

    @cached_property
    def hashes(self) -> tuple[Hashes, Hashes, Hashes]:
        return value_hashes(self.matrix, self.missing)

    @cached_property
    def filled(self) -> "Numbers":
        """With whatever stands in the empty cells."""
        return self if self.missing is None else Numbers(self.matrix, self.names)

    def over(self, places: list[int]) -> "Numbers":
        names = self.names and [self.names[place] for place in places]
        missing = None if self.missing is None else self.missing[:, places]
        return Numbers(self.matrix[:, places], names, missing)

    def as_block(self, kind: Kind) -> Column:
        exact, rounded, by_column = self.hashes
        return Column(None, joint_cells(exact, rounded), kind, block=Block(self.names, by_column))

    def as_column(self, place: int) -> Column:
        part = self.over([place])
        values = part.matrix.toarray() if _checks.is_sparse(part.matrix) else part.matrix
        if part.missing is not None:
            values = np.where(part.missing, np.nan, values)
        return number_column(self.names[place] if self.names else place, values[:, 0])


class Description:
    """Works out from a data set, part by part as each is needed, what tells its rows apart."""

    def __init__(self, dataset: Dataset) -> None:
        self.dataset, self._items = dataset, dataset.items
        self._table = table_of(dataset)
        self._columns: dict[str, Column] = {}
        if self._items is None:  # The matrix is the caller's, who may change it later.
            if self._matrix.is_within(*_ARRAY_LIMITS):
                self._matrix.matrix = self._matrix.matrix.copy()
            else:
                _ = self._matrix.hashes, self._matrix.filled.hashes

    @property
    def matrix_names(self) -> list[str] | None:
        names = self.dataset.columns
        return names if len(names or ()) == self.dataset.width else None

    def fingerprint(self) -> str:
        """A name for the data as it is spelled. It parses no cell, and so is quick."""
        dataset, table, hasher = self.dataset, self._table, sha256()
        for part in self._content():
            data = part.encode(errors="surrogatepass") if isinstance(part, str) else raw_bytes(part)
            hasher.update(len(data).to_bytes(8, "little"))
            hasher.update(data)
        layout = [list(dataset.ids), dataset.roles, self.matrix_names, dataset.width]
        reading = table and [table.header, table.decimal, table.delimiter]
        return digest({}, hasher.hexdigest(), layout, reading)

    def _content(self) -> Iterator[str | np.ndarray]:
        yield np.asarray(self.dataset.rows, np.int64)
        for name in self._cell_names:
            column = self._cell_table.columns[name]
            yield from (part for part in (column.text, column.stored) if part is not None)
        if not self._table:
            yield self._numbers.hashes[0]
        if self._items is None or self._items.has_features_file:
            yield self._matrix.filled.hashes[0]

    def tokens(self) -> Hashes:
        """56 bits that tell each row from every other, even from its exact copies."""
        return self._tokens_over(self._numbers)

    def matrix_tokens(self) -> Hashes:
        """The tokens that format 1 gave out, which were made from the matrix `X`."""
        return self._tokens_over(self._matrix)

    def _tokens_over(self, numbers: Numbers) -> Hashes:
        ids = (text_hashes(cells)[self.dataset.rows] for cells in self.dataset.ids.values())
        return made_distinct(combined([numbers.hashes[0], *ids])) >> np.uint64(8)

    def keys(self) -> Keys:
        """The keys to store."""
        keys = self.item_keys()
        if self._matrix.width and (self._is_pictures or (keys.block and self._is_filled)):
            keys.columns += [] if self._has_features else [self._stand_in]
        return replace(keys, matrix_hash=whole_hash(self._matrix.filled.hashes[0]))

    def item_keys(self) -> Keys:
        """The keys without those that are made from the matrix `X` alone."""
        columns = [self._column(name) for name in self._names_beside(self._number_names)]
        if self._is_pictures:
            columns.append(self._pictures)
        elif self._is_narrow:
            columns += self._number_columns(range(self._n_number_columns))
        else:
            columns.append(self._numbers.as_block(Kind.CONTENT))
        columns += [self._stand_in] if self._has_features else []
        is_bare = self._items is None and not self.dataset.ids
        return Keys(len(self.dataset.rows), columns, is_bare=is_bare)

    def copy_groups(self) -> Indices | None:
        """As in `Keys`, which a bare matrix does not need for it."""
        if self._items is None and not self.dataset.ids:
            return equal_groups(self._numbers.hashes[0])
        return self.item_keys().copy_groups()

    def keys_like(self, old: Keys, stored: Keys) -> Keys:
        """The keys in a form that can be compared with `old`. `stored` is what `keys` gave."""
        if old.is_legacy or any(column.block for column in old.columns):
            return replace(stored, columns=self._columns_in_blocks(old), is_legacy=old.is_legacy)
        if not stored.block:
            return stored
        wanted, names = {column.name for column in old.columns}, self._numbers.names
        places = list(range(self._numbers.width))
        if len(places) > _MOST_COLUMNS_TO_COMPARE:
            places = [place for place in places if (names[place] if names else place) in wanted]
        others = [column for column in stored.columns if not column.block]
        return replace(stored, columns=others + self._number_columns(places))

    def _columns_in_blocks(self, old: Keys) -> list[Column]:
        """The numbers in a block like the old one, and in others that the old one may have been."""
        in_block: list[str] = []
        if self._is_pictures:
            columns = [self._pictures]
        elif old.block or not self._is_narrow:
            numbers = self._numbers_like(old.block)
            in_block = numbers.names or []
            columns = [numbers.as_block(Kind.CONTENT)] if numbers.width else []
        elif self._table and old.is_legacy:
            columns = []
        else:
            in_block, columns = self._number_names, self._number_columns(range(self._numbers.width))
        if self._table and self._numbers.names is None and old.is_legacy:
            in_block = ["text"]  # Documents were known by a digest of it.
        others = [self._column(name) for name in self._names_beside(in_block)]
        if old.is_legacy:
            others = list(map(self._as_spelled, others))
        alternatives = dict.fromkeys([self._numbers, self._matrix, self._matrix.filled])
        for block in (each.as_block(Kind.STAND_IN) for each in alternatives if each.width):
            if not any(np.array_equal(block.cells, column.cells) for column in columns):
                columns.append(block)
        return others + columns

    def _numbers_like(self, block: Block | None) -> Numbers:
        """The numbers in the columns of an earlier block, if all of those are still there."""
        numbers, table = self._numbers, self._table
        if block is None or block.names is None or block.names == numbers.names:
            return numbers
        if table and table.columns.keys() >= set(block.names):
            return self._table_numbers(block.names)
        places = {name: place for place, name in enumerate(numbers.names or ())}
        if places.keys() >= set(block.names):
            return numbers.over([places[name] for name in block.names])
        return numbers

    def unmoved_columns(self, old: Block) -> Column | None:
        """A block of the columns that are as in `old` from top to bottom, if most of them are."""
        by_column = self._numbers.hashes[2]
        kept = np.flatnonzero(np.isin(by_column, old.by_column) & (by_column != 0))
        if 2 * len(kept) <= min(np.count_nonzero(old.by_column), np.count_nonzero(by_column)):
            return None
        return self._numbers.over(kept.tolist()).as_block(Kind.CONTENT)

    # The parts of the data set.

    @property
    def _is_pictures(self) -> bool:
        return bool(self._items and self._items.digests is not None and not self._table)

    @property
    def _has_features(self) -> bool:
        return bool(self._items and self._items.has_features_file)

    @property
    def _is_filled(self) -> bool:
        return self._matrix.missing is not None

    @property
    def _is_narrow(self) -> bool:
        if not self._table:
            return self._numbers.is_within(*_ARRAY_LIMITS)
        (most_columns, most_cells), width = _TABLE_LIMITS, self._n_number_columns
        return width <= most_columns and width * len(self.dataset.rows) <= most_cells

    @property
    def _n_number_columns(self) -> int:
        return len(self._number_names) if self._table else self._numbers.width

    @cached_property
    def _matrix(self) -> Numbers:
        X, missing = self.dataset.X, self.dataset.missing
        fits = missing is not None and missing.shape == X.shape
        return Numbers(X, self.matrix_names, missing if fits else None)

    @cached_property
    def _numbers(self) -> Numbers:
        """The items' own numbers, before any gap was filled. A file's are its digest."""
        items, rows = self._items, self.dataset.rows
        if items and items.digests is not None:
            # Four numbers of 16 bits stay exact at the precision of float32.
            return Numbers(items.digests[rows, None].astype("<u8").view("<u2"))
        if items and items.matrix is not None and items.matrix is not self.dataset.X:
            return Numbers.with_gaps(items.matrix[rows])
        return self._table_numbers(self._number_names) if self._table else self._matrix

    def _table_numbers(self, names: list[str]) -> Numbers:
        matrix = np.empty((len(self.dataset.rows), len(names)))
        for place, name in enumerate(names):
            matrix[:, place] = self._cell_table.numbers(name)[self.dataset.rows]
        return Numbers.with_gaps(matrix, names)

    @cached_property
    def _cell_table(self) -> Table:
        """The table, or else the identifiers as one."""
        texts = {} if self._table else self.dataset.ids
        columns = {name: raw.Column(name, raw.joined_cells(texts[name])) for name in texts}
        return self._table or Table(columns, range(self.dataset.n_rows))

    @cached_property
    def _cell_names(self) -> list[str]:
        """All columns but that of the known answers, which a user goes on filling in."""
        dataset, header = self.dataset, self._cell_table.header
        if dataset.known is None:
            return header
        used = {*dataset.ids, *dataset.roles, *(dataset.columns or ())}
        return [name for name in header if name in used]

    @cached_property
    def _number_names(self) -> list[str]:
        if self._items and self._items.digests is not None:
            return []
        return [name for name in self._cell_names if name not in self.dataset.ids]

    def _names_beside(self, numbers: list[str]) -> list[str]:
        taken = set(numbers) if self._table else set()
        return [name for name in self._cell_names if name not in taken]

    # Its columns as keys.

    def _number_columns(self, places: range | list[int]) -> list[Column]:
        if self._table:
            return [self._column(self._number_names[place]) for place in places]
        return [self._numbers.as_column(place) for place in places]

    def _column(self, name: str) -> Column:
        if name not in self._columns:
            dataset, items = self.dataset, self._items
            role = dataset.roles.get(name, "identifier" if name in dataset.ids else "number")
            kind = Kind.IDENTIFIER if role == "identifier" else Kind.CONTENT
            if items and items.digests is not None:
                kind, role = (Kind.FILE_NAME, role) if name == "file" else (Kind.CONTENT, "text")
            column = table_column(self._cell_table, name, kind, is_text=role == "text")
            self._columns[name] = at_rows(column, dataset.rows)
        return self._columns[name]

    def _as_spelled(self, column: Column) -> Column:
        cells = text_hashes(self._cell_table[str(column.name)])[self.dataset.rows]
        return replace(column, cells=cells, make_sketches=None)

    @cached_property
    def _stand_in(self) -> Column:
        return self._matrix.filled.as_block(Kind.STAND_IN)

    @cached_property
    def _pictures(self) -> Column:
        return replace(self._numbers.as_block(Kind.PICTURE), make_sketches=self._sketch_pictures)

    def _sketch_pictures(self) -> Sketches:
        """From the pixels in `X`. If that holds something else, only a sample is decoded."""
        dataset = self.dataset
        if dataset.width == _PIXEL_FEATURES and not self._has_features:
            side = _PIXEL_SIDE // GRID
            squares = dataset.X[:, : _PIXEL_SIDE**2].reshape(-1, GRID, side, GRID, side)
            return picture_sketches(squares.mean(axis=(2, 4)).reshape(-1, GRID**2))
        sketches = np.zeros(len(dataset.rows), np.uint64)
        if dataset.images and "file" in dataset.ids:
            # Chosen by the hashes of their names, so that the next version samples the same files.
            rows = np.argsort(self._column("file").cells)[:_PICTURES_TO_DECODE]
            files = [dataset.images[row] for row in dataset.rows[rows]]
            sketches[rows] = picture_sketches(np.array([brightness_grid(file) for file in files]))
        return sketches
