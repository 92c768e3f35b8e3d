"""`scal.read`: `io` reads the user's items, then `features` turns them into a matrix."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from itertools import chain
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from scal._text import counted, listed
from scal.features.columns import table_dataset
from scal.features.matrix import array_dataset
from scal.features.table.options import ColumnOptions
from scal.features.table.summary import HOW_TO_CHANGE_ROLES
from scal.io.arrays.formats import holds_arrays
from scal.io.arrays.matrix import read_arrays
from scal.io.dataset import Dataset
from scal.io.documents import find_documents, read_documents
from scal.io.items import Items
from scal.io.pairing import Side, pair_rows
from scal.io.tables.formats import errors_naming, read_table
from scal.io.tables.table import Table


def read(
    path: str | PathLike[str],
    *,
    ignore: str | Iterable[str] = (),
    use: str | Iterable[str] = (),
    text: str | Iterable[str] = (),
    category: str | Iterable[str] = (),
    image: str | Iterable[str] = (),
    missing: str | float | Iterable[str | float] = (),
    known: str | None = None,
    features: str | PathLike[str] | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    header: int | None = None,
    sheet: str | int | None = None,
    variable: str | None = None,
    on_image: Callable[[], None] | None = None,
) -> Dataset:
    """Read a table, a file of arrays or a folder of images or documents.

    Parameters
    ----------
    path : a CSV, JSON, ARFF, libsvm or txt file, compressed or not; an xlsx, Parquet, Feather,
        npy, npz or mat file; or a folder.
    ignore : columns that are not features. They are kept in `ids`.
    use : columns that are features, whatever they look like. Words in them count as missing.
    text, category, image : columns of free text, of categories, or of paths to images.
    missing : values that mean "not measured" in a table, such as -9999.
    known : a partly filled column of answers.
    features : a second file with a row of features for each row or image of `path`, which then
        supplies only `ids` and `known`.
    encoding, delimiter, decimal : of a text table, where they cannot be told from the file.
    header : the line that names the columns, from 1, or 0 if there is none.
    sheet : of a workbook, by name or by number from 1.
    variable : the matrix to take from an npz or mat file.
    on_image : called as a folder's files are read, to show progress.

    Raises
    ------
    ValueError
        If the file is damaged, too large or ambiguous. The message names the option that helps.

    Examples
    --------
    >>> import pathlib, tempfile, scal
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     file = pathlib.Path(folder, "birds.csv")
    ...     _ = file.write_text("ring,wing,mass\\nA7,61.5,9.5\\nB2,74.0,\\nC9,88.5,20.5\\n")
    ...     data = scal.read(file)
    >>> data.columns, data.ids
    (['wing', 'mass'], {'ring': ['A7', 'B2', 'C9']})
    >>> data.X.tolist()  # the gap is filled with the column's median
    [[61.5, 9.5], [74.0, 15.0], [88.5, 20.5]]
    >>> data.items.table["mass"]
    ['9.5', '', '20.5']
    """
    path = Path(path).expanduser()
    path.stat()  # a missing file is reported as such, whatever its extension
    ignore = _names(ignore)
    roles = {
        "use": _names(use),
        "text": _names(text),
        "category": _names(category),
        "image": _names(image),
    }
    column_options = {**roles, "missing": _names(missing)}
    table_options: dict[str, Any] = {
        "encoding": encoding,
        "delimiter": delimiter,
        "decimal": decimal,
        "header": header,
        "sheet": sheet,
    }
    own_variable = variable if features is None or not holds_arrays(Path(features)) else None
    ids_only = features is not None
    if ids_only and (flag := next((name for name in roles if roles[name]), None)):
        raise ValueError(f"--{flag} cannot go with --features, which supplies all the features")

    if path.is_dir():
        _refuse(path, **column_options, **(table_options | {"encoding": None}))
        _refuse(path, ignore=ignore, known=known, variable=own_variable)
        data = _read_folder(path, encoding, ids_only, on_image)
    elif holds_arrays(path):
        _refuse(path, **column_options, **table_options)
        data = array_dataset(read_arrays(path, ignore=ignore, known=known, variable=own_variable))
    else:
        _refuse(path, variable=own_variable)
        table = read_table(path, **table_options)
        items = Items(len(table.lines), (path,), table=table)
        if not ids_only:
            named = [*ignore, *chain(*roles.values()), *filter(None, [known])]
            column_options["category"] = roles["category"] + _declared_categories(table, named)
        with errors_naming(path):
            options = ColumnOptions(ignore=ignore, known=known, **column_options)
            data = table_dataset(items, options, ids_only=ids_only)
    if features is None:
        return data
    source = read(features, variable=None if own_variable else variable)
    return _with_features(data, source, path.name, Path(features).name)


def _names(names: object) -> list[str]:
    if isinstance(names, str) or not isinstance(names, Iterable):
        return [str(names)]
    return [str(name) for name in names]


def _read_folder(
    path: Path, encoding: str | None, ids_only: bool, on_file: Callable[[], None] | None
) -> Dataset:
    """The folder's images or, if it has none, its documents."""
    # Imported here, so that reading a table does not load Pillow.
    from scal.features.pixels import image_dataset
    from scal.io.images import find_images

    if (images := find_images(path)).files:
        _refuse(path, encoding=encoding)
        return image_dataset(images, ids_only=ids_only, on_image=on_file)
    if not (documents := find_documents(path)).files:
        only = f", only {documents.others}" if documents.others else ""
        raise ValueError(f"{path} holds no images{only}, and no .txt or .md documents")
    items = read_documents(path, documents, encoding, on_file)
    assert items.table
    return Dataset(
        np.empty((items.n_rows, 0)),
        np.arange(items.n_rows, dtype=np.int64),
        items.n_rows,
        ids={"file": items.table["file"]},
        columns=[],
        notes=list(items.table.notes),
        items=items,
        roles={"file": "identifier", "text": "identifier" if ids_only else "text"},
    )


def _declared_categories(table: Table, named: list[str]) -> list[str]:
    """The columns that the file calls categories, but for those that the user has `named`."""
    taken = {table.find(name) for name in named}
    return [name for name in table.categories if name not in taken]


def _refuse(path: Path, **options: object) -> None:
    for name, value in options.items():
        if value not in (None, []):
            kind = "a folder" if path.is_dir() else "this kind of file"
            raise ValueError(f"{path.name}: --{name} does not apply to {kind}")


def _with_features(data: Dataset, source: Dataset, name: str, source_name: str) -> Dataset:
    if len(source.rows) != source.n_rows:
        raise ValueError(f"{source_name} has images that cannot be read, and so lacks features")
    if not source.width:
        raise ValueError(f"{source_name} has no columns of numbers, which --features needs")
    order, column = pair_rows(
        Side(name, data.n_rows, data.ids), Side(source_name, source.n_rows, source.ids)
    )
    how = "in order" if column is None else f"by the column {column!r}"
    order = order[data.rows]
    is_whole = np.array_equal(order, np.arange(source.n_rows))
    taken = f"Took {counted(source.width, 'feature')} from {source_name}, matching rows {how}."
    assert data.items is not None
    assert source.items is not None
    notes = [*data.notes, taken]
    if unused := [n for n in source.ids if source.roles.get(n, "identifier") != "identifier"]:
        notes.append(f"--features takes only plain numbers, and so not {listed(unused)}.")
    if data.images and column is None and _case_affects_order(data.ids["file"]):
        notes.append(
            "The images are in order of their paths with capitals first, unlike on Windows. "
            f"Check that {source_name} is too, or give it a column named file."
        )
    notes += [f"{source_name}: {note}" for note in source.notes if note != HOW_TO_CHANGE_ROLES]
    return replace(
        data,
        items=replace(data.items, paths=data.items.paths + source.items.paths),
        X=source.X if is_whole else source.X[order],
        columns=source.columns,
        missing=None if source.missing is None else source.missing[order],
        notes=notes,
    )


def _case_affects_order(names: list[str]) -> bool:
    folded = [name.lower().split("/") for name in names]
    return folded != sorted(folded)
