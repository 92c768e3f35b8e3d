"""From a path or a pattern to its pieces."""

import glob
import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from scal.bulk.folders import FolderPiece
from scal.bulk.layout import Layout
from scal.bulk.parquet import ParquetPiece, is_parquet, parquet_pieces, with_columns_of
from scal.io.documents import find_documents
from scal.io.folders import list_files, sorted_paths
from scal.io.images import find_images
from scal.io.limits import MAX_DOCUMENTS

Piece = FolderPiece | ParquetPiece
_SUFFIXES = (".parquet", ".parq", ".pq")


class Source(NamedTuple):
    """`folder` is the one that was named, if one was, and `notes` are for the user."""

    pieces: Sequence[Piece]
    layout: Layout
    folder: Path | None
    notes: list[str]


def find_source(given: str, layout: Layout, all_columns: bool, encoding: str | None) -> Source:
    """Paths become absolute, as workers start elsewhere. `encoding` is that of documents."""
    if re.match(r"[a-z][a-z\d+]+:/", given):  # A Path keeps only one slash of the two.
        raise ValueError(f"{given} is an address: mount it on every worker, and give its path")
    path = Path(given).expanduser().absolute()
    if not path.is_dir():
        # Path.glob cannot take an absolute pattern.
        matches = [path] if path.exists() else map(Path, glob.glob(str(path), recursive=True))  # noqa: PTH207
        if not (files := sorted_paths(file for file in matches if file.is_file())):
            raise FileNotFoundError(f"there is no file {given}")
        if layout.is_pictures:
            raise ValueError(f"{layout.name} holds pictures, so {given} must be a folder of them")
        if other := next((file for file in files if not is_parquet(file)), None):
            raise ValueError(
                f"{other.name} is no Parquet file: convert it, or label it without Dask"
            )
        folder = next(each for each in path.parents if files[0].is_relative_to(each))
        return _of_parquet(files, folder, layout, all_columns)
    if layout.is_pictures:
        images = find_images(path)
        files, notes, kind = images.files, images.notes, "pictures"
    else:
        files, others = list_files(path, _SUFFIXES, MAX_DOCUMENTS, "Parquet files")
        if files := [file for file in files if _is_finished(file.relative_to(path))]:
            notes = [f"Left out files that are not named .parquet: {others}."] if others else []
            return _of_parquet(files, path, layout, all_columns)._replace(folder=path, notes=notes)
        notes, kind = [], "Parquet files"
        if list(layout.roles.values()) == ["text"]:
            (files, others), kind = find_documents(path), "Parquet files or documents"
            notes = [f"Left out files that are not named .txt or .md: {others}."] if others else []
    if not files:
        raise ValueError(f"{given} holds no {kind}, which the labels of {layout.name} are for")
    rows, size = range(len(files)), layout.rows_per_piece
    spans = (slice(start, start + size) for start in rows[::size])
    pieces = [FolderPiece(path, files[span], rows[span], encoding) for span in spans]
    return Source(pieces, layout, path, notes)


def _of_parquet(files: list[Path], folder: Path, layout: Layout, all_columns: bool) -> Source:
    layout = layout if layout.roles else with_columns_of(files[0], layout)
    return Source(parquet_pieces(files, folder, layout, all_columns), layout, None, [])


def _is_finished(file: Path) -> bool:
    """Spark and Hive keep unfinished files under names that begin with an underscore."""
    return not any(part.startswith("_") and "=" not in part for part in file.parts)
