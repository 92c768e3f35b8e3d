"""New rows from a file or folder, read as the data that was learned from."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from scal._text import counted, listed
from scal._types import Floats
from scal.features.columns import table_dataset
from scal.features.table.codes import without_codes
from scal.features.table.names import spread_vectors
from scal.features.table.options import ColumnOptions
from scal.io.arrays.formats import holds_arrays
from scal.io.dataset import Dataset, with_changes
from scal.io.folders import IMAGE_SUFFIXES
from scal.io.items import Items
from scal.io.tables.column import Column
from scal.io.tables.formats import errors_naming, read_table
from scal.io.tables.table import Table, folded
from scal.reading import read


def read_like(
    path: Path,
    known: Dataset,
    *,
    features: Path | None = None,
    variable: str | None = None,
    on_image: Callable[[], None] | None = None,
    **table_options: Any,
) -> Dataset:
    """A table's columns are matched by name and take their roles from `known`, not from a guess.

    `known` must come from `scal.read`. Raises ValueError if the items are of another kind.
    """
    from scal.features.picture_lists import files_dataset

    assert known.items
    path.stat()
    name = known.items.paths[0].name
    if known.items.has_features_file != (features is not None):
        raise ValueError(
            f"--new-features goes with --features, which {name} does not use"
            if features
            else f"{name} has its features in another file: give {path.name}'s with --new-features"
        )
    is_picture = path.is_file() and path.suffix.lower() in IMAGE_SUFFIXES
    if features:
        options = {} if path.is_dir() else table_options
        new = read(path, features=features, variable=variable, on_image=on_image, **options)
    elif is_picture:
        new = files_dataset([path])
    elif path.is_dir() and known.items.table and not known.items.documents and _has_parquet(path):
        raise ValueError(f"{path} holds Parquet files: name one, or label all with --dask local")
    elif path.is_dir() or holds_arrays(path):
        new = read(path, variable=variable, on_image=on_image)
    elif known.items.table:
        table = _table(path, known.items.table, table_options)
        with errors_naming(path):
            return _with_roles(Items(len(table.lines), (path,), table), known, name)
    else:
        new = read(path, **table_options)
    if not features and bool(new.images) != bool(known.images):
        raise ValueError(f"{name} holds {_kind(known)}, but {path.name} holds {_kind(new)}")
    assert new.items
    with errors_naming(path):
        if not features and known.items.table:
            new = _with_roles(new.items, known, name)
        elif not new.images or features:
            _check_width(new, known, name)
    return new


def in_known_columns(new: Dataset, columns: list[str] | None, medians: Floats | None) -> Dataset:
    """With the known `columns` in `X`, in their order, and the known `medians` in its gaps."""
    X, gaps = new.X, new.missing
    if columns and new.columns is not None:
        own = X if gaps is None else np.where(gaps, np.nan, X)
        found = {folded(name): values for name, values in zip(new.columns, own.T, strict=True)}
        if new.items and not new.items.has_features_file and (table := new.items.table):
            # `X` leaves out a column that is empty, or that was a constant in the known rows.
            table = without_codes(table, new.missing_codes)
            left_out = filter(None, (table.find(n) for n in columns if folded(n) not in found))
            found |= {folded(n): table.numbers(n) for n in left_out if not table.count_cells(n)[1]}
        if absent := [name for name in columns if folded(name) not in found]:
            raise ValueError(f"the new rows have no numbers in {listed(absent)}")
        X = np.column_stack([found[folded(name)] for name in columns])
        gaps = np.isnan(X)
    return replace(new, X=X if gaps is None or medians is None else np.where(gaps, medians, X))


def used_columns(headings: Sequence[str], roles: Mapping[str, str], name: str) -> list[str]:
    """The `headings` that stand for the features among `roles`, which are those of the data `name`.

    A vector may be one column on one side, and have a column for each entry on the other.
    """
    table = Table({heading: Column(heading, "") for heading in headings}, ())
    used = [column for column, role in roles.items() if role != "identifier"]
    if len(used) == len(headings) == 1 and roles[used[0]] == "text":
        return list(headings)
    vectors = spread_vectors(headings)
    whole = {entry: stem for stem, entries in spread_vectors(used).items() for entry in entries}
    found, absent = [], []
    for column in used:
        stem = whole.get(column, column)
        if own := table.find(column) or table.find(stem):
            found.append(own)
        elif column in vectors and roles[column] == "vector":
            found += vectors[column]
        else:
            absent.append(column)
    if absent:
        raise ValueError(
            f"it lacks {counted(len(absent), 'column')} that the labels of {name} were learned "
            f"from: {listed(absent)}. It has {listed(headings)}"
        )
    return list(dict.fromkeys(found))


def table_like(
    items: Items, roles: Mapping[str, str], missing_codes: Mapping[str, list[str]], name: str
) -> Dataset:
    """A table or documents, with the `roles` and `missing_codes` of the data `name`."""
    used = [column for column, role in roles.items() if role != "identifier"]
    if (table := items.table) is None:
        raise ValueError(f"an array has no column names to match with those of {name}")
    only = ["text"] if items.documents else table.header
    if len(used) == len(only) == 1 and roles[used[0]] == "text" and not table.find(used[0]):
        columns = {
            used[0] if key == only[0] else key: cells for key, cells in table.columns.items()
        }
        notes = [*table.notes, f"Took the texts for the column {used[0]!r} of {name}."]
        table = replace(table, columns=columns, notes=notes)
    used_columns(table.header, roles, name)
    codes = {own: own_codes for key, own_codes in missing_codes.items() if (own := table.find(key))}
    cleaned = replace(items, table=without_codes(table, codes))
    new = table_dataset(cleaned, ColumnOptions(), like=roles)
    ids = {key: table[key] for key in new.ids}
    return with_changes(new, items=replace(items, table=table), ids=ids, missing_codes=codes)


def _has_parquet(folder: Path) -> bool:
    return any(folder.rglob("*.parquet"))


def _kind(dataset: Dataset) -> str:
    if dataset.images:
        return "pictures"
    if dataset.items and dataset.items.documents:
        return "documents"
    return "a table" if dataset.items and dataset.items.table else "an array"


def _table(path: Path, known: Table, options: dict[str, Any]) -> Table:
    """A short file gives little to guess its header from, so the known names settle it."""
    table = read_table(path, **options)
    is_unnamed, was_unnamed = (
        all(column.heading is None for column in each.columns.values()) for each in (table, known)
    )
    if options.get("header") is not None or is_unnamed == was_unnamed:
        return table
    if was_unnamed:
        return read_table(path, **options | {"header": 0})
    if any(known.find(table[name][0]) for name in table.columns):
        return read_table(path, **options | {"header": table.lines[0]})
    return table


def _with_roles(items: Items, known: Dataset, name: str) -> Dataset:
    new = table_like(items, known.roles, known.missing_codes, name)
    assert known.items
    assert known.items.table
    if extra := [key for key in new.roles if not known.items.table.find(key)]:
        new.notes.append(f"Not in {name}, and so not used: {listed(extra)}.")
    return new


def _check_width(new: Dataset, known: Dataset, name: str) -> None:
    if not (new.columns and known.columns) and new.width != known.width:
        raise ValueError(f"it has {counted(new.width, 'feature')}, but {name} has {known.width:,}")
