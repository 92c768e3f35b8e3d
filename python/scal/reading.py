"""`scal.read`: `io` reads the user's items, then `features` turns them into a matrix."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from scal._text import composed, counted
from scal.features.columns import table_dataset
from scal.features.matrix import array_dataset
from scal.features.table.options import ColumnOptions
from scal.io.arrays.matrix import SUFFIXES, read_arrays
from scal.io.dataset import Dataset
from scal.io.items import Items
from scal.io.tables.formats import errors_naming, read_table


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
    """Read a table, a file of arrays or a folder of images.

    Parameters
    ----------
    path : a text table (gzipped or not), an xlsx, Parquet, npy, npz or mat file, or a folder.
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
    on_image : called as a folder's images are read, to show progress.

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
    own_variable = variable if features is None or not _holds_arrays(Path(features)) else None
    ids_only = features is not None
    if ids_only and (flag := next((name for name in roles if roles[name]), None)):
        raise ValueError(f"--{flag} cannot go with --features, which supplies all the features")

    if path.is_dir():
        # Imported here, so that reading a table does not load Pillow.
        from scal.features.pixels import image_dataset
        from scal.io.images import find_images

        _refuse(path, **column_options)
        _refuse(path, ignore=ignore, known=known, variable=own_variable, **table_options)
        data = image_dataset(find_images(path), ids_only=ids_only, on_image=on_image)
    elif _holds_arrays(path):
        _refuse(path, **column_options, **table_options)
        data = array_dataset(read_arrays(path, ignore=ignore, known=known, variable=own_variable))
    else:
        _refuse(path, variable=own_variable)
        table = read_table(path, **table_options)
        items = Items(len(table.lines), (path,), table=table)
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


def _holds_arrays(path: Path) -> bool:
    return path.suffix.lower() in SUFFIXES


def _refuse(path: Path, **options: object) -> None:
    for name, value in options.items():
        if value not in (None, []):
            kind = "a folder of images" if path.is_dir() else "this kind of file"
            raise ValueError(f"{path.name}: --{name} does not apply to {kind}")


def _with_features(data: Dataset, source: Dataset, name: str, source_name: str) -> Dataset:
    if len(source.X) != data.n_rows or source.n_rows != data.n_rows:
        raise ValueError(
            f"{source_name} has features for {counted(len(source.X), 'row')}, but {name} has "
            f"{data.n_rows:,}; --features needs one row for each, in the same order"
        )
    if not source.X.shape[1]:
        raise ValueError(f"{source_name} has no columns of numbers, which --features needs")
    order, how = np.arange(data.n_rows), "in order"
    for key, written in data.ids.items():
        cells = list(map(composed, written))
        places = {composed(cell): row for row, cell in enumerate(source.ids.get(key, []))}
        if len(places) == data.n_rows and places.keys() == set(cells):
            matched = np.array([places[cell] for cell in cells])
            if (matched != order).any():
                order, how = matched, f"by the column {key!r}"
                break
    order = order[data.rows]
    is_whole = np.array_equal(order, np.arange(data.n_rows))
    taken = f"Took {counted(source.X.shape[1], 'feature')} from {source_name}, matching rows {how}."
    assert data.items is not None
    assert source.items is not None
    notes = [*data.notes, taken]
    if data.images and "file" not in source.ids and _case_affects_order(data.ids["file"]):
        notes.append(
            "The images are in order of their paths with capitals first, unlike on Windows. "
            f"Check that {source_name} is too, or give it a column named file."
        )
    return replace(
        data,
        items=replace(data.items, paths=data.items.paths + source.items.paths),
        X=source.X if is_whole else source.X[order],
        columns=source.columns,
        missing=None if source.missing is None else source.missing[order],
        notes=[*notes, *(f"{source_name}: {note}" for note in source.notes)],
    )


def _case_affects_order(names: list[str]) -> bool:
    folded = [name.lower().split("/") for name in names]
    return folded != sorted(folded)
