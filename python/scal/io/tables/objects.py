"""Cells that are objects, in any typed source: Spark's vectors, and pictures with their bytes."""

import hashlib
from collections.abc import Mapping, Sequence
from io import BytesIO
from pathlib import PurePath
from typing import Any

import numpy as np

from scal._extras import if_imported
from scal.io.embedded import is_picture_content
from scal.io.folders import IMAGE_SUFFIXES
from scal.io.tables.column import Column, check_table, joined_cells, vector_columns

SPARK_FIELDS = frozenset({"type", "size", "indices", "values"})
PICTURE_FIELDS = frozenset({"bytes", "path"})
_SPARSE, _DENSE = 0, 1
_PROBES = 20


def is_spark_vector(cell: object) -> bool:
    """In JSON, Spark leaves out the fields that a dense vector has no use for."""
    if not (isinstance(cell, Mapping) and {"type", "values"} <= cell.keys() <= SPARK_FIELDS):
        return False
    kind, is_list = cell["type"], isinstance(cell["values"], list | np.ndarray)
    return is_list and (kind == _DENSE or (kind == _SPARSE and len(cell) == len(SPARK_FIELDS)))


def spark_columns(name: str, cells: Sequence[Any]) -> list[Column] | None:
    """A column for each entry, if all the filled cells are Spark's dense or sparse vectors."""
    vectors = {row: cell for row, cell in enumerate(cells) if cell is not None}
    if not (vectors and all(map(is_spark_vector, vectors.values()))):
        return None
    widths = {len(v["values"]) if v["type"] == _DENSE else v["size"] for v in vectors.values()}
    if len(widths) > 1 or not isinstance(width := widths.pop(), int | float) or not width >= 1:
        raise ValueError(f"the vectors of column {name!r} are empty, or differ in length")
    check_table(len(cells), int(width))
    block = np.full((len(cells), int(width)), np.nan, order="F")
    for row, vector in vectors.items():
        try:
            at = slice(None) if vector["type"] == _DENSE else np.array(vector["indices"], np.uint32)
            block[row] = 0
            block[row, at] = vector["values"]
        except (IndexError, OverflowError, TypeError, ValueError):
            raise ValueError(f"vector {row + 1} of column {name!r} is damaged") from None
    return vector_columns(name, block)


def is_picture(cell: object) -> bool:
    """Whether the cell is an image file's bytes, a PIL image, or {"bytes": ..., "path": ...}."""
    if isinstance(cell, Mapping):
        if not (cell and cell.keys() <= PICTURE_FIELDS and "bytes" in cell):
            return False
        is_named = PurePath(str(cell.get("path"))).suffix.lower() in IMAGE_SUFFIXES
        return is_named or is_picture_content(cell["bytes"])
    return is_picture_content(cell) or is_image_object(cell)


def picture_column(name: str, cells: Sequence[Any]) -> Column | None:
    """The column, if most of its first filled cells are pictures. A damaged one is named later."""
    probes = [cell for cell in cells if cell is not None][:_PROBES]
    if 2 * sum(map(is_picture, probes)) <= len(probes):
        return None
    contents = list(map(_content, cells))
    paths = [str(cell.get("path") or "") if isinstance(cell, Mapping) else "" for cell in cells]
    if not any(contents):
        return Column(name, joined_cells(paths))
    # Answers follow these cells, so no two pictures may have the same one.
    named = [path for path, content in zip(paths, contents, strict=True) if content]
    if "" in named or len(set(named)) < len(named):
        paths = [
            f"{path} #{hashlib.sha256(content).hexdigest()[:16]}".lstrip() if content else path
            for path, content in zip(paths, contents, strict=True)
        ]
    return Column(name, joined_cells(paths), pictures=contents)


def is_image_object(cell: object) -> bool:
    image_type = if_imported("PIL.Image", "Image")
    return image_type is not None and isinstance(cell, image_type)


def _content(cell: Any) -> bytes | None:
    if is_image_object(cell):
        from scal.io.images import make_upright

        image = make_upright(cell)[0]
        if image.mode == "F":  # In a file, white is 1.
            image.point(lambda level: level / 255).save(file := BytesIO(), "tiff")
        else:
            image.save(file := BytesIO(), "png", compress_level=1)
        return file.getvalue()
    content = cell.get("bytes") if isinstance(cell, Mapping) else cell
    return content if isinstance(content, bytes) and content else None
