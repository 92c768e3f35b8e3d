"""Items that are the rows of a table, from a file, a data frame or a matrix."""

from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from functools import cached_property, partial
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import DTypeLike

from scal import _checks
from scal._text import counted, listed
from scal.features.table.codes import without_codes
from scal.features.table.images import folder_of, image_paths
from scal.features.table.names import spread_vectors
from scal.features.table.options import ColumnOptions
from scal.features.table.plain_matrix import PlainNumbers, plain_numbers
from scal.features.table.roles import RoleGuess, assign_roles
from scal.features.table.summary import describe_roles, reasons_left_out
from scal.io import frames
from scal.io.annotations.tools import export_in
from scal.io.dataset import Dataset, required_table, table_of, with_changes, with_deferred_matrix
from scal.io.embedded import PictureFile
from scal.io.guess_columns import read_guesses
from scal.io.items import SCAN, Items
from scal.io.kind import Kind, ReadOptions
from scal.io.tables import references
from scal.io.tables.column import Column
from scal.io.tables.formats import errors_naming, read_table
from scal.io.tables.source import TableOptions
from scal.io.tables.table import Table

if TYPE_CHECKING:
    from PIL.Image import Image

COLUMN_OPTIONS = [option.name for option in fields(ColumnOptions)]
_FORMAT_OPTIONS = [option.name for option in fields(TableOptions)]


class Tables(Kind):
    """Rows with named columns. The first column of image paths, if any, gives the previews."""

    noun = "a table"

    @classmethod
    def holds(cls, dataset: Dataset) -> bool:
        return table_of(dataset) is not None

    @classmethod
    def read(cls, path: Path, options: ReadOptions) -> Dataset | None:
        if path.is_dir():
            return None
        given = options.take(path, *COLUMN_OPTIONS, *_FORMAT_OPTIONS)
        file_format = {name: given.pop(name) for name in _FORMAT_OPTIONS if name in given}
        if options.like and (known := table_of(options.like)):
            table = _read_headed_like(path, known, file_format)
            n_rows = len(table.lines)  # No role is guessed: `conformed` gives the known ones.
            items = Items(n_rows, (path,), table=table)
            return Dataset(np.empty((n_rows, 0)), np.arange(n_rows), n_rows, items=items)
        table, columns = read_table(path, **file_format), ColumnOptions(**given)
        items = Items(len(table.lines), (path,), table=table)
        with errors_naming(path):
            columns = columns if options.ids_only else with_declared_roles(columns, table)
            return table_dataset(items, columns, ids_only=options.ids_only)

    def conformed(self, new: Dataset, name: str) -> Dataset:
        known = self.dataset
        assert new.items
        new = over_rows_of(new, table_like(new.items, known.roles, known.missing_codes, name))
        if extra := [column for column in new.roles if not required_table(known).find(column)]:
            new.notes.append(f"Not in {name}, and so not used: {listed(extra)}.")
        return new

    @property
    def pictures_to_name(self) -> Sequence[PictureFile | None] | None:
        return self._image_files

    @property
    def has_previews(self) -> bool:
        return self._image_files is not None

    def preview(self, row: int, side: int) -> "Image | None":
        from scal.io.pictures import open_to_show

        file = self._image_files[row] if self._image_files else None
        return open_to_show(file, side) if file else None

    def files_to_export(self) -> Sequence[Path | None] | None:
        from scal.io.images import is_image

        if (files := self._image_files) is None:
            return None
        if any(isinstance(file, bytes) for file in files):
            raise ValueError("the pictures are inside the table, so there are no files to sort")
        # A cell can name any file at all, and only pictures should be handed on.
        return [file if isinstance(file, Path) and is_image(file) else None for file in files]

    @cached_property
    def _image_files(self) -> list[PictureFile | None] | None:
        columns = [name for name, role in self.dataset.roles.items() if role == "image"]
        return image_paths(self.dataset, columns[0]) if columns else None


class NoFeatures(ValueError):
    """Every column of a table was left out."""


def table_dataset(
    items: Items,
    options: ColumnOptions,
    *,
    ids_only: bool = False,
    like: Mapping[str, str] | None = None,
    precision: DTypeLike = np.float64,
) -> Dataset:
    """Give each column a role. `X` has the columns of plain numbers, and `ids` has all others.

    With `ids_only`, no column is a feature. With `like`, the roles of an earlier table, nothing
    is guessed: the columns that it does not name are no features.
    """
    table = items.table
    assert table is not None
    n_rows, notes = items.n_rows, list(table.notes)
    given = options.given_roles(table)
    guessed, reserved = options.guess_columns(table), options.reserved_columns(table)
    names = [name for name in table.columns if name not in reserved]
    codes = {name: list(options.missing) for name in names if options.missing}

    numbers = PlainNumbers(table)
    if ids_only:
        roles = dict.fromkeys(names, "identifier")
    elif like is not None:
        earlier = {table.find(name): role for name, role in like.items()}
        roles = {name: earlier.get(name, "identifier") for name in names}
        given = {name: role for name, role in roles.items() if role in ("number", "identifier")}
        numbers = plain_numbers(without_codes(table, codes), roles, given)
    else:
        cleaned = without_codes(table, codes)
        guesses = assign_roles(cleaned, names, given, folder_of(items))
        _check_has_features(guesses)
        roles = {name: guess.role for name, guess in guesses.items()}
        numbers = plain_numbers(cleaned, roles, given)
        notes += describe_roles(cleaned, guesses, given, reserved)
    answers = options.known_answers(table, notes)
    guess_columns = read_guesses(table, guessed, notes)
    notes += numbers.notes
    for name, detected in numbers.spelled_codes.items():
        codes[name] = [*options.missing, *detected]

    dataset = Dataset(
        np.empty((n_rows, 0)),
        np.arange(n_rows, dtype=np.int64),
        n_rows,
        ids={name: table[name] for name in names if name not in numbers.marks},
        columns=list(numbers.marks),
        known=answers,
        notes=notes,
        items=items,
        roles=roles,
        missing_codes=codes,
        guesses=guess_columns,
    )
    return with_deferred_matrix(dataset, partial(numbers.matrix, precision))


def _check_has_features(guesses: Mapping[str, RoleGuess]) -> None:
    if all(guess.role == "identifier" for guess in guesses.values()):
        reasons = reasons_left_out(guesses) or "all of them hold answers or guesses"
        raise NoFeatures(
            f"no column holds measurements, categories or texts: {reasons}. Give "
            "--use, --category or --text COLUMN to make one a feature, --features FILE to take "
            "them from another file, or --delimiter or --header if the columns were misread"
        )


def with_declared_roles(options: ColumnOptions, table: Table) -> ColumnOptions:
    """Adds the roles that the file's format gives, but for the columns that the user has named."""
    named = chain(options.ignore, options.use, options.text, options.category, options.image)
    taken = {*map(table.find, named), *options.reserved_columns(table)}
    free = [name for name in table.columns if name not in taken]
    if table.library:
        texts = [name for name in free if name in references.TEXTS]
        others = [name for name in free if name not in texts]
        return replace(options, text=[*options.text, *texts], ignore=[*options.ignore, *others])
    if export := export_in(table):  # Its times and users would only show which rows have answers.
        answers = [] if export.is_flat else chain(*export.columns.values())
        own = [name for name in dict.fromkeys([*export.own, *answers]) if name in free]
        table.notes.append(f"This is an export of {export.tool}, whose own columns are ignored.")
        return replace(options, ignore=[*options.ignore, *own])
    declared = [name for name in table.categories if name in free]
    return replace(options, category=[*options.category, *declared])


def frame_dataset(frame: Any, like: Mapping[str, str] | None) -> Dataset | None:
    """A data frame as a table, or None if it only wraps a matrix."""
    if frames.is_plain_matrix(frame) and not like:
        return None
    table = frames.frame_table(frame)
    items = Items(len(table.lines), table=table)
    # A frame in single precision gives a matrix in single precision, as `np.asarray` does.
    is_single = all(str(dtype).lower() == "float32" for dtype in frame.dtypes)
    precision = np.float32 if is_single else np.float64
    try:
        return table_dataset(items, ColumnOptions(), like=like or None, precision=precision)
    except NoFeatures:
        if frames.holds_only_numbers(frame):  # Constant or counting, they are still a matrix.
            return None
        raise


def memory_dataset(table: Table, like: Mapping[str, str] | None) -> Dataset:
    options = ColumnOptions() if like else with_declared_roles(ColumnOptions(), table)
    return table_dataset(Items(len(table.lines), table=table), options, like=like or None)


def matrix_as_table(source: object, like: Mapping[str, str]) -> Dataset:
    """A matrix of new rows, for a learner that was given a table with the same columns."""
    used = [name for name, role in like.items() if role != "identifier"]
    if not like or any(like[name] in ("text", "image") for name in used):
        raise TypeError("the learner was given texts or pictures, so a matrix cannot be labelled")
    X = _checks.matrix(source)
    names = used if X.shape[1] == len(used) else list(like)
    if X.shape[1] != len(names):
        raise ValueError(f"X has {X.shape[1]} columns, but the learner was given {len(used)}")
    columns = {name: Column(name, None, values) for name, values in zip(names, X.T, strict=True)}
    items = Items(len(X), table=Table(columns, range(1, len(X) + 1)))
    return table_dataset(items, ColumnOptions(), like=like)


def table_like(
    items: Items, roles: Mapping[str, str], missing_codes: Mapping[str, list[str]], name: str
) -> Dataset:
    """A table or documents, with the `roles` and `missing_codes` of the data `name`."""
    used = [column for column, role in roles.items() if role != "identifier" and column != SCAN]
    if (table := items.table) is None:
        raise ValueError(f"an array has no column names to match with those of {name}")
    only = items.content_columns
    if len(used) == len(only) == 1 and roles[used[0]] == "text" and not table.find(used[0]):
        columns = {
            used[0] if key == only[0] else key: cells for key, cells in table.columns.items()
        }
        notes = [*table.notes, f"Took the texts for the column {used[0]!r} of {name}."]
        table = replace(table, columns=columns, notes=notes)
    used_columns(table.header, roles, name)
    codes = {found: missing_codes[key] for key in missing_codes if (found := table.find(key))}
    cleaned = replace(items, table=without_codes(table, codes))
    new = table_dataset(cleaned, ColumnOptions(), like=roles)
    ids = {key: table[key] for key in new.ids}
    return with_changes(new, items=replace(items, table=table), ids=ids, missing_codes=codes)


def over_rows_of(read: Dataset, conformed: Dataset) -> Dataset:
    """The `conformed` data set, without rows for the documents that could not be `read`."""
    return (
        conformed if read.row_map.is_complete else with_changes(conformed, X=read.X, rows=read.rows)
    )


def used_columns(headings: Sequence[str], roles: Mapping[str, str], name: str) -> list[str]:
    """The `headings` that stand for the features among `roles`, which are those of the data `name`.

    A vector or a struct may be one column on one side, and have one for each part on the other.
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
        if heading := table.find(column) or table.find(stem):
            found.append(heading)
        elif column in vectors and roles[column] == "vector":
            found += vectors[column]
        elif struct := next((h for h in headings if column.startswith(f"{h}.")), None):
            found.append(struct)
        elif column != SCAN:
            absent.append(column)
    if absent:
        raise ValueError(
            f"it lacks {counted(len(absent), 'column')} that the labels of {name} were learned "
            f"from: {listed(absent)}. It has {listed(headings)}"
        )
    return list(dict.fromkeys(found))


def _read_headed_like(path: Path, known: Table, options: dict[str, Any]) -> Table:
    """A table whose header the `known` names settle, as a short file gives little to guess from."""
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
