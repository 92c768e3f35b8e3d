"""The tables of labels that scal gives back, a line for each input row."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from copy import copy
from functools import partial
from itertools import compress
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias, TypeVar

import numpy as np

from scal._checks import is_sparse
from scal._class_trees import at_level
from scal._tag_sets import NO_TAGS, joined, parted
from scal._text import caseless, counted
from scal._types import ClassName, Mask
from scal.io.dataset import Dataset, table_of
from scal.io.formulas import escape_sparingly
from scal.io.items import SCAN
from scal.io.kind import kind_of
from scal.io.references.record import Record
from scal.io.references.writing import records_of, with_decision
from scal.io.tables.column import Column, joined_cells
from scal.io.tables.original import OriginalColumn, OriginalTable, original_table
from scal.io.tables.table import Table
from scal.io.writers import RIS, Columns, UserTable

_Cells = TypeVar("_Cells")
ROW, ANSWER, GUESS, CHANGED = "row", "answer", "guess", "changed"
NOTE, SPLIT = "note", "split"
TAG_HEADING = "tag: "
"""It comes before the name of a tag that has a column of its own."""
MOST_MATRIX_COLUMNS = 1000
"""A wider matrix holds pixels or embeddings, which nobody reads in a table."""


class Labels(NamedTuple):
    """Every input row's label. An unreadable image has None, and is not answered.

    `guesses` has each source's, and `changed` says where the label is none of a row's guesses.
    In a field of `tags`, a label is the row's tags, joined.
    """

    cluster: list[int | None]
    label: list[ClassName | None]
    confidence: list[float | None]
    answered: list[bool]
    guesses: Mapping[str, list[ClassName | None]] = {}
    changed: Sequence[bool] = ()
    tags: tuple[str, ...] | None = None
    notes: Mapping[int, str] = {}

    def at_level(self, level: int) -> "Labels":
        """With the names of a tree cut to their first `level` parts."""
        names: dict[ClassName | None, ClassName] = {
            name: at_level(name, level)
            if self.tags is None
            else joined(str(at_level(tag, level)) for tag in parted(name))
            for name in set(self.label)
            if name is not None
        }
        tags = self.tags and tuple(dict.fromkeys(str(at_level(tag, level)) for tag in self.tags))
        return self._replace(label=list(map(names.get, self.label)), tags=tags)


ByField: TypeAlias = Labels | Mapping[str, Labels]
"""One field's labels, or those of several by name."""


def labels_table(dataset: Dataset, labels: ByField, *, tag_columns: bool = False) -> Columns:
    return beside_ids(dataset, range(dataset.n_rows), _added(labels, (), tag_columns))


def all_columns_table(dataset: Dataset, labels: ByField, *, tag_columns: bool = False) -> UserTable:
    """The user's own table, followed by label, confidence and answered, for `write_table`.

    While some cluster has no class, `cluster` comes last, to tell the rows without a label apart.

    Examples
    --------
    >>> import pandas as pd
    >>> from scal.io.exports import Labels, all_columns_table
    >>> from scal.kinds import as_dataset
    >>> data = as_dataset(pd.DataFrame({"zip": ["007", "010"], "label": [1.5, 4.0]}))
    >>> table = all_columns_table(data, Labels([0, 1], ["a", "b"], [1.0, 0.8], [True, False]))
    >>> list(table), list(table["zip"])
    (['zip', 'label', 'scal_label', 'confidence', 'answered'], ['007', '010'])
    """
    return beside_all_columns(dataset, _added(labels, dataset.guesses, tag_columns))


def field_heading(field: str, heading: str) -> str:
    """That of one field's column, in a table of several. Its labels go under its own name."""
    return field if heading == "label" else f"{field}: {heading.removeprefix(TAG_HEADING)}"


def _added(labels: ByField, in_table: Collection[str], tag_columns: bool) -> Columns:
    if isinstance(labels, Labels):
        return _with_answered(labels, in_table, tag_columns)
    if len(labels) == 1:
        return _with_answered(next(iter(labels.values())), in_table, tag_columns)
    columns: dict[str, Sequence[Any]] = {}
    for field, own in labels.items():
        for heading, cells in _with_answered(own, in_table, tag_columns).items():
            short = field_heading(field, heading)
            if heading != "cluster":  # A tag may be named as one of the field's other columns is.
                columns[f"{field}: {heading}" if short in columns else short] = cells
    return columns


def tag_cells(labels: Sequence[ClassName | None], tags: Iterable[str], apart: bool) -> Columns:
    """The label as a cell that is empty for no tags and, if `apart`, 1 or 0 for each tag."""
    sets = {name: parted(name) for name in set(labels) if name is not None}
    columns: dict[str, Sequence[Any]] = {"label": ["" if n == NO_TAGS else n for n in labels]}
    for tag in tags if apart else ():
        has: dict[ClassName | None, int] = {name: int(tag in own) for name, own in sets.items()}
        columns[TAG_HEADING + tag] = list(map(has.get, labels))
    return columns


def label_columns(
    clusters: list[int | None], labels: list[ClassName | None], confidence: list[float | None]
) -> dict[str, Sequence[Any]]:
    return {
        "cluster": clusters,
        "label": [None if label is None else str(label) for label in labels],
        "confidence": [None if value is None else round(value, 4) for value in confidence],
    }


def headed_guesses(guesses: Mapping[str, _Cells]) -> dict[str, _Cells]:
    """Each source's guesses, under a heading that names it if there are several."""
    return {
        f"{GUESS}: {source}" if len(guesses) > 1 else GUESS: cells
        for source, cells in guesses.items()
    }


def _with_answered(labels: Labels, in_table: Collection[str], tag_columns: bool) -> Columns:
    """`in_table` names the sources whose guesses the user's own columns show."""
    added = label_columns(labels.cluster, labels.label, labels.confidence)
    added["answered"] = labels.answered
    if labels.tags is not None:
        del added["cluster"]
        added |= tag_cells(labels.label, labels.tags, tag_columns)
    for source, (heading, cells) in zip(
        labels.guesses, headed_guesses(labels.guesses).items(), strict=True
    ):
        if source not in in_table:
            added[heading] = [None if name is None else str(name) for name in cells]
    if labels.notes:
        added[NOTE] = [labels.notes.get(row) for row in range(len(labels.label))]
    return added | ({CHANGED: labels.changed} if labels.guesses else {})


def _cluster_last_if_needed(added: Columns) -> Columns:
    if not {"cluster", "label"} <= added.keys():
        return added
    rest = {name: cells for name, cells in added.items() if name != "cluster"}
    pairs = zip(added["cluster"], added["label"], strict=True)
    is_needed = any(cluster is not None and label is None for cluster, label in pairs)
    return rest | {"cluster": added["cluster"]} if is_needed else rest


def beside_all_columns(dataset: Dataset, added: Columns) -> UserTable:
    """The user's columns, then those `added` by scal. Where two share a name, scal's gives way."""
    source = table_of(dataset)
    original = original_table(source) if source else _without_table(dataset)
    if dataset.items and dataset.items.documents:
        original.columns.pop(SCAN, None)
    table, notes = UserTable(original.columns), original.notes
    names = [*table, *(column.heading for column in original.columns.values())]
    taken = {caseless(name.strip()) for name in names}
    for name, cells in _cluster_last_if_needed(added).items():
        heading = name
        while caseless(heading) in taken:
            heading = f"scal_{heading}"
        if heading != name:
            notes.append(f"The data has its own column {name}, so scal's is {heading}.")
        table[heading] = cells
    table.metadata, table.notes = original.metadata, notes
    table.records = partial(_decided_records, source, original.columns, added)
    if source and source.delimiter in (";", "|"):
        table.delimiter = source.delimiter
        table.decimal = "," if source.has_decimal_commas() else "."
    return table


def _decided_records(source: Table | None, own: Columns, added: Columns) -> list[Record]:
    if "cluster" not in added:
        raise ValueError("RIS takes one field of single classes: give --field, or write a table")
    records = source.library.records if source and source.library else records_of(own)
    are_answered = added.get("answered") or [False] * len(records)
    return [
        with_decision(record, label, is_answered=is_answered)
        for record, label, is_answered in zip(records, added["label"], are_answered, strict=True)
    ]


def only_rows(table: Columns, is_kept: Mask, is_test: Mask | None) -> Columns:
    """The table with only some of its rows and, if they are split, a column that says how."""
    whole = copy(table) if isinstance(table, UserTable) else dict(table)
    if is_test is not None:
        heading = SPLIT if SPLIT not in map(caseless, table) else f"scal_{SPLIT}"
        whole[heading] = np.where(is_test, "test", "train").tolist()
    if is_kept.all():
        return whole
    rows = np.flatnonzero(is_kept).tolist()
    for name, cells in whole.items():
        whole[name] = (
            cells.at(rows) if isinstance(cells, OriginalColumn) else [cells[r] for r in rows]
        )
    if isinstance(whole, UserTable) and (records := whole.records):
        whole.records = lambda: list(compress(records(), is_kept))
    return whole


def notes_on(table: Columns, path: str | Path) -> list[str]:
    """What to tell the user once the table is written to `path`."""
    if not isinstance(table, UserTable):
        return []
    if (suffix := Path(path).suffix.lower()) == RIS:
        return []
    if suffix in (".xlsx", ".parquet"):
        return list(table.notes)
    columns = [cells for cells in table.values() if isinstance(cells, OriginalColumn)]
    n_escaped = sum(escape_sparingly(cell) != cell for c in columns for cell in (c.heading, *c))
    escaped = (
        f"Put an apostrophe before {counted(n_escaped, 'cell')} that a spreadsheet would run as a "
        "formula. An .xlsx or .parquet file needs none."
    )
    return [*table.notes, escaped] if n_escaped else list(table.notes)


def _without_table(dataset: Dataset) -> OriginalTable:
    """A folder's file names, or the rows' numbers, their ids and a narrow matrix."""
    columns = {}
    if not kind_of(dataset).files_to_open:
        columns[ROW] = Column(ROW, None, np.arange(float(dataset.n_rows)))
    for name, cells in headed_ids(dataset.ids, [ROW]).items():
        columns[name] = Column(name, joined_cells(cells))
    matrix = dataset.items.matrix if dataset.items else dataset.X
    notes = []
    if matrix is not None and len(dataset.rows) == dataset.n_rows:
        if is_sparse(matrix) or matrix.shape[1] > MOST_MATRIX_COLUMNS:
            notes.append("Left out the matrix, as it is sparse or too wide for a table.")
        else:
            names = dataset.columns or [f"feature {at + 1}" for at in range(matrix.shape[1])]
            for name, values in zip(names, matrix.T, strict=True):
                columns.setdefault(name, Column(name, None, values))
    original = original_table(Table(columns, range(dataset.n_rows)))
    original.notes += notes
    return original


def beside_ids(dataset: Dataset, rows: Sequence[int], added: Columns) -> Columns:
    """The rows' numbers and identifying columns, followed by the columns `added` by scal."""
    ids = headed_ids(dataset.ids, [ROW, ANSWER, *added])
    return {
        ROW: rows,
        **{name: [cells[row] for row in rows] for name, cells in ids.items()},
        **added,
    }


def headed_ids(ids: dict[str, _Cells], reserved: list[str]) -> dict[str, _Cells]:
    """The identifying columns. One whose name is reserved, such as label, becomes input_label."""
    headed = {}
    for name, cells in ids.items():
        heading = name
        while heading.lower() in reserved or (heading != name and heading in ids):
            heading = f"input_{heading}"
        headed[heading] = cells
    return headed
