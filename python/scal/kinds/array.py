"""Items that are the rows of a matrix, from a file of arrays or built by hand."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from scal._checks import is_sparse
from scal._text import counted, listed
from scal.features.matrices import fill_gaps, with_gaps
from scal.features.table.codes import without_codes
from scal.io.arrays.formats import holds_arrays
from scal.io.arrays.matrix import read_arrays
from scal.io.dataset import Dataset, table_of
from scal.io.kind import Kind, ReadOptions
from scal.io.tables.table import folded


class Arrays(Kind):
    """Rows of numbers, which are the features as they are."""

    noun = "an array"

    @classmethod
    def holds(cls, dataset: Dataset) -> bool:
        return table_of(dataset) is None

    @classmethod
    def read(cls, path: Path, options: ReadOptions) -> Dataset | None:
        """`X` is the items' matrix itself, unless that has gaps to fill."""
        if path.is_dir() or not holds_arrays(path):
            return None
        given, known = options.take(path, "ignore", "known", "variable"), options.like
        indices = known.items.indices if known and known.items else None
        arrays = read_arrays(path, **given, indices=indices)
        X, missing, notes = arrays.matrix, None, list(arrays.notes)
        if not is_sparse(X) and (n_gaps := int(np.isnan(X).sum())):
            missing = fill_gaps(X := X.copy())
            notes.append(f"Filled {counted(n_gaps, 'missing cell')} with estimates.")
        return Dataset(
            X,
            np.arange(X.shape[0], dtype=np.int64),
            X.shape[0],
            ids=arrays.ids,
            missing=missing,
            known=arrays.known,
            notes=notes,
            items=arrays.items(),
        )

    def conformed(self, new: Dataset, name: str) -> Dataset:
        known = self.dataset
        if not (new.columns and known.columns) and new.width != known.width:
            raise ValueError(
                f"it has {counted(new.width, 'feature')}, but {name} has {known.width:,}"
            )
        return new


def in_known_columns(new: Dataset, columns: list[str] | None) -> Dataset:
    """New rows whose `X` has the known `columns`, in order."""
    if columns and new.columns is not None:
        unfilled = new.X if (X := with_gaps(new)) is None else X
        found = {folded(name): values for name, values in zip(new.columns, unfilled.T, strict=True)}
        if new.items and not new.items.has_features_file and (table := new.items.table):
            # `X` leaves out a column that is empty, or that was a constant in the known rows.
            table = without_codes(table, new.missing_codes)
            left_out = filter(None, (table.find(n) for n in columns if folded(n) not in found))
            found |= {folded(n): table.numbers(n) for n in left_out if not table.count_cells(n)[1]}
        if absent := [name for name in columns if folded(name) not in found]:
            raise ValueError(f"the new rows have no numbers in {listed(absent)}")
        X = np.column_stack([found[folded(name)] for name in columns])
        return replace(new, missing=fill_gaps(X), X=X)
    return new
