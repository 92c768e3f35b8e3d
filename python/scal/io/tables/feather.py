"""Arrow files and streams, of which Feather is one."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from scal._extras import require
from scal.io.limits import check_memory, check_unpacked
from scal.io.tables.column import check_table
from scal.io.tables.original import OriginalTable
from scal.io.tables.parquet import arrow_table, explaining_faults, restore_arrow
from scal.io.tables.source import Source, TableOptions
from scal.io.tables.table import Table


def read(path: Path, options: TableOptions) -> Table:
    arrow = require("pyarrow", "parquet")
    with path.open("rb") as file, explaining_faults("Arrow"):
        batches, n_bytes = [], 0
        for batch in _batches(arrow, path, file):
            # In PyArrow 16, `nbytes` fails on the string views that polars writes.
            check_unpacked(path, n_bytes := n_bytes + batch.get_total_buffer_size())
            check_memory(2 * n_bytes, "the unpacked Arrow file")
            batch.validate(full=True)
            batches.append(batch)
        if not batches:
            raise ValueError("there are column names but no rows of data")
        table = arrow.Table.from_batches(batches)
        check_table(table.num_rows, table.num_columns)
        return arrow_table(table)


def restore(original: OriginalTable, table: Table, source: Source) -> None:
    arrow = require("pyarrow", "parquet")
    with source.path.open("rb") as file:
        restore_arrow(original, arrow.Table.from_batches(list(_batches(arrow, source.path, file))))


def _batches(arrow: Any, path: Path, file: Any) -> Iterator[Any]:
    start = file.read(6)
    file.seek(0)
    if start == b"ARROW1":
        reader = arrow.ipc.open_file(file)
        # Counting the rows this way unpacks nothing.
        outline = require("pyarrow.dataset", "parquet").IpcFileFormat().make_fragment(file)
        check_table(n_rows := outline.count_rows(), len(reader.schema))
        check_unpacked(path, n_rows * len(reader.schema))
        yield from map(reader.get_batch, range(reader.num_record_batches))
    elif start.startswith(b"FEA1"):
        yield from require("pyarrow.feather", "parquet").read_table(file).to_batches()
    else:
        yield from arrow.ipc.open_stream(file)
