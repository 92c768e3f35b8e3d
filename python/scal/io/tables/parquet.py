"""The columns of a Parquet file."""

import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from scal._extras import require
from scal.io.limits import check_memory
from scal.io.tables.arrow_text import as_text
from scal.io.tables.column import SEPARATOR, Column, by_name, check_table, vector_columns
from scal.io.tables.options import TableOptions
from scal.io.tables.original import OriginalColumn, OriginalTable
from scal.io.tables.source import Source
from scal.io.tables.table import Table

_PANDAS_INDEX = re.compile(r"__index_level_\d+__")


def read(path: Path, options: TableOptions) -> Table:
    """Numbers stay numbers. Tensors, and lists of one length, give a column for each entry."""
    arrow, parquet = require("pyarrow", "parquet"), require("pyarrow.parquet", "parquet")
    try:
        with path.open("rb") as file:
            outline = parquet.ParquetFile(file)
            _check_size(outline.metadata)
            # Text is read as a dictionary, so that its size can be checked before it is expanded.
            packed = (arrow.string(), arrow.large_string(), arrow.binary(), arrow.large_binary())
            names = [field.name for field in outline.schema_arrow if field.type in packed]
            table = parquet.ParquetFile(file, read_dictionary=names).read(use_threads=False)
        return arrow_table(table)
    except (arrow.ArrowException, OSError) as error:
        cause = " ".join(str(error).split())
        raise ValueError(f"the Parquet file is damaged or cut short ({cause})") from None


def arrow_table(table: Any) -> Table:
    """The columns of a `pyarrow.Table`."""
    if not table.num_rows:
        raise ValueError("there are column names but no rows of data")
    columns = [
        column
        for name, values in zip(table.column_names, table.columns, strict=True)
        for column in _columns("" if _PANDAS_INDEX.fullmatch(name) else name.strip(), values)
    ]
    return Table(by_name(columns), range(1, table.num_rows + 1))


def restore(original: OriginalTable, table: Table, source: Source) -> None:
    with source.path.open("rb") as file:
        restore_arrow(original, require("pyarrow.parquet", "parquet").ParquetFile(file).read())


def restore_arrow(original: OriginalTable, table: Any) -> None:
    """Puts back the columns of a `pyarrow.Table`, with their types and with vectors whole."""
    original.columns, original.metadata = {}, table.schema.metadata
    for heading, values in zip(table.column_names, table.columns, strict=True):
        name = heading
        while name in original.columns:
            name += "_"
        original.columns[name] = _original("" if _PANDAS_INDEX.fullmatch(name) else heading, values)


def _original(heading: str, values: Any) -> OriginalColumn:
    arrow = require("pyarrow", "parquet")
    if arrow.types.is_floating(values.type):  # Python would spell 0.1 in single precision longer.
        pairs = zip(values.to_numpy(), values.is_null().to_numpy(), strict=True)
        texts = ["" if is_null else str(number) for number, is_null in pairs]
        return OriginalColumn(
            heading, texts, [float(t) if t else None for t in texts], arrow=values
        )
    texts = as_text(values)
    typed = [text or None for text in texts]
    # Python's times stop at microseconds and at the year 9999. Others stay text.
    with suppress(arrow.ArrowException, OverflowError, ValueError):
        if getattr(values.type, "unit", None) == "ns" and arrow.types.is_timestamp(values.type):
            typed = values.cast(arrow.timestamp("us", values.type.tz)).to_pylist()
        elif "[ns" not in str(values.type):
            typed = values.to_pylist()
    return OriginalColumn(heading, texts, typed, arrow=values)


def _check_size(metadata: Any) -> None:
    groups = [metadata.row_group(at) for at in range(metadata.num_row_groups)]
    n_values = sum(g.column(at).num_values for g in groups for at in range(g.num_columns))
    check_table(metadata.num_rows, max(metadata.num_columns, n_values // (metadata.num_rows or 1)))
    check_memory(2 * sum(group.total_byte_size for group in groups), "the unpacked Parquet file")


def _columns(name: str, values: Any) -> Iterator[Column]:
    types, compute = require("pyarrow.types", "parquet"), require("pyarrow.compute", "parquet")
    if getattr(values.type, "extension_name", None) == "arrow.fixed_shape_tensor":
        arrow = require("pyarrow", "parquet")
        values = arrow.chunked_array([c.storage for c in values.chunks], values.type.storage_type)
    kind = values.type
    if types.is_dictionary(kind) and not types.is_primitive(kind.value_type):
        lengths = (
            compute.binary_length(chunk.dictionary.cast("large_binary")).take(chunk.indices)
            for chunk in values.chunks
        )
        size = sum(compute.sum(length).as_py() or 0 for length in lengths)
        check_memory(3 * size, f"the text of column {name!r}")
    is_list = types.is_list(kind) or types.is_large_list(kind) or types.is_fixed_size_list(kind)
    if is_list and (types.is_floating(kind.value_type) or types.is_integer(kind.value_type)):
        lengths = compute.list_value_length(values).fill_null(0).to_numpy()
        if (uneven := np.flatnonzero(lengths != lengths[0])).size == 0:
            block = compute.list_flatten(values).to_numpy().reshape(len(values), lengths[0])
            yield from vector_columns(name, block)
            return
        if types.is_floating(kind.value_type):
            raise ValueError(
                f"row {uneven[0] + 1} of column {name!r} has {lengths[uneven[0]]} numbers, "
                f"but row 1 has {lengths[0]}"
            )
    # Whole numbers with gaps would pass through floats, which round long identifiers.
    if types.is_floating(kind) or (types.is_integer(kind) and not values.null_count):
        yield Column(name, None, values.to_numpy())
        return
    text = SEPARATOR.join(cell.replace(SEPARATOR, "") for cell in as_text(values))
    is_numeric = types.is_integer(kind) or types.is_decimal(kind)
    yield Column(name, text, values.cast("float64", safe=False).to_numpy() if is_numeric else None)
