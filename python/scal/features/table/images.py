"""Columns that hold the paths of images."""

import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from scal.io.dataset import Dataset, required_table, table_of
from scal.io.embedded import PictureFile
from scal.io.folders import IMAGE_SUFFIXES
from scal.io.items import SCAN, Items
from scal.io.tables.numerals import is_missing

_URL = re.compile(r"[a-z][a-z\d+.-]+://|data:|[\\/]{2}", re.IGNORECASE)


def image_paths(dataset: Dataset, column: str) -> list[PictureFile | None]:
    """Each row's image file, relative to the table's folder; None for an empty cell or a URL.

    A picture that the table holds itself comes as its bytes.
    """
    cells = image_cells(dataset, column)
    assert dataset.items
    folder, table = folder_of(dataset.items), required_table(dataset)
    found = table.find(column)
    held = (table.columns[found].pictures if found else None) or [None] * len(cells)
    return [picture or _path(cell, folder) for picture, cell in zip(held, cells, strict=True)]


def image_cells(dataset: Dataset, column: str) -> list[str]:
    """The column's cells, with those that stand for a missing value made empty."""
    if not (table := table_of(dataset)):
        raise ValueError(f"the data is not a table, so it has no column {column!r}")
    if column == SCAN and not table.find(column):  # New documents need not include a scan.
        return [""] * len(table.lines)
    codes = dataset.missing_codes.get(column, ())
    cells = table[table.named(column, "--image")]
    return ["" if cell in codes or is_missing(cell) else cell for cell in cells]


def folder_of(items: Items) -> Path:
    """Where a table's relative paths start: beside its file, or else in the working folder."""
    return items.paths[0].absolute().parent if items.paths else Path.cwd()


def count_files(cells: Sequence[str], folder: Path) -> int:
    return sum(_is_file(path) for cell in cells if (path := _path(cell, folder)))


def _is_file(path: Path) -> bool:
    with suppress(OSError):  # such as a name that is too long
        return path.is_file()
    return False


def is_named_as_image(cell: str) -> bool:
    return cell[cell.rfind(".") :].lower() in IMAGE_SUFFIXES


def _path(cell: str, folder: Path) -> Path | None:
    if is_missing(cell) or _URL.match(cell):
        return None
    path = Path(cell.replace("\\", "/"))
    return path.expanduser() if path.parts[:1] == ("~",) else folder / path
