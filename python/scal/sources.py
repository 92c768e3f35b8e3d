"""What a caller has in memory, as the `Dataset` that `scal.read` would make of it in a file."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from scal import _checks
from scal._extras import if_imported
from scal.features.columns import NoFeatures, table_dataset
from scal.features.table.images import is_named_as_image
from scal.features.table.options import ColumnOptions
from scal.io import frames
from scal.io.dataset import Dataset
from scal.io.items import Items
from scal.io.tables.column import Column
from scal.io.tables.table import Table

TEXT_COLUMN = "text"


def as_dataset(source: object, *, like: Mapping[str, str] | None = None) -> Dataset | None:
    """A Dataset, a data frame, or a list of texts, image paths or PIL images, as a Dataset.

    Returns None for anything else, such as a plain matrix, which is never reinterpreted.
    `like` is the `roles` of the data that a learner was given, so that new rows are read alike.

    Examples
    --------
    >>> from scal.sources import as_dataset
    >>> as_dataset(["The parcel is late", "Please refund me"]).roles
    {'text': 'text'}
    >>> as_dataset([[1.0, 2.0], [3.0, 4.0]]) is None
    True
    """
    if isinstance(source, Dataset):
        return source
    if frames.is_frame(source):
        return None if frames.is_plain_matrix(source) and not like else _of_frame(source, like)
    if not (items := _items_of(source)):
        return None
    kinds = [_kind(item) for item in items]
    if not (kind := next((kind for kind in kinds if kind in ("text", "path", "picture")), None)):
        return None
    allowed = {"picture"} if kind == "picture" else {"text", "path", "gap"}
    for row, own in enumerate(kinds):
        if own not in allowed:
            raise TypeError(
                f"item {row} is of type {type(items[row]).__name__}, but the items must be all "
                "texts, all paths of images or all PIL images"
            )
    if kind == "picture" or "path" in kinds or _are_image_paths(items, like):
        return _of_images(items, kinds)
    texts = [item if own == "text" else "" for item, own in zip(items, kinds, strict=True)]
    return _of_texts(texts, like)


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


def _of_frame(frame: Any, like: Mapping[str, str] | None) -> Dataset | None:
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


def _of_texts(texts: list[str], like: Mapping[str, str] | None) -> Dataset:
    if not any(map(str.strip, texts)):
        raise ValueError("all the texts are empty")
    # A learner that was given a table with one column of text takes a list for that column.
    roles = {name: role for name, role in (like or {}).items() if role != "identifier"}
    roles = roles if len(roles) == 1 else {TEXT_COLUMN: "text"}
    table = frames.text_table(next(iter(roles)), texts)
    return table_dataset(Items(len(texts), table=table), ColumnOptions(), like=roles)


def _of_images(items: list[Any], kinds: list[str]) -> Dataset:
    # Imported here, so that frames and texts do not load Pillow.
    from scal.features.picture_lists import files_dataset, pictures_dataset

    if "gap" in kinds:
        raise ValueError(f"item {kinds.index('gap')} is empty, but each must be an image's path")
    if kinds[0] == "picture":
        return pictures_dataset(items)
    return files_dataset([Path(item) for item in items])


def _items_of(source: Any) -> list[Any]:
    """The items of a sequence that may hold something other than numbers."""
    if frames.is_series(source):
        return frames.cells_of(source)
    if isinstance(source, np.ndarray):
        return source.tolist() if source.ndim == 1 and source.dtype.kind in "OUT" else []
    return (
        list(source) if isinstance(source, Sequence) and not isinstance(source, str | bytes) else []
    )


def _kind(item: object) -> str:
    if isinstance(item, str):
        return "text"
    if isinstance(item, os.PathLike):
        return "path"
    if item is None or (isinstance(item, float) and np.isnan(item)):
        return "gap"
    image = if_imported("PIL.Image", "Image")
    return "picture" if image and isinstance(item, image) else "other"


def _are_image_paths(items: list[Any], like: Mapping[str, str] | None) -> bool:
    if like and "text" in like.values():
        return False
    return 2 * sum(isinstance(item, str) and is_named_as_image(item) for item in items) > len(items)
