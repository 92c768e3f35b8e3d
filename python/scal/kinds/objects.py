"""What a caller has in memory, as the `Dataset` that `scal.read` would make of it in a file."""

import os
from collections.abc import Mapping
from typing import Any

import numpy as np

from scal.io import frames, records
from scal.io.dataset import Dataset
from scal.io.kind import all_kinds
from scal.io.tables.objects import is_image_object, is_picture, picture_column
from scal.io.tables.table import Table
from scal.kinds.picture import opened_images
from scal.kinds.table import frame_dataset, memory_dataset


def as_dataset(source: object, *, like: Mapping[str, str] | None = None) -> Dataset | None:
    """A Dataset, a table in memory, or a list of texts, image paths or pictures, as a Dataset.

    Returns None for anything else, such as a plain matrix, which is never reinterpreted.
    `like` is the `roles` of the data that a learner was given, so that new rows are read alike.

    Examples
    --------
    >>> from scal.kinds import as_dataset
    >>> as_dataset(["The parcel is late", "Please refund me"]).roles
    {'text': 'text'}
    >>> as_dataset([[1.0, 2.0], [3.0, 4.0]]) is None
    True
    """
    if isinstance(source, Dataset):
        return source
    if frames.is_frame(source):
        return frame_dataset(source, like)
    if table := records.table_of(source):
        return memory_dataset(table, like)
    items = _items_of(source)
    if items and is_picture(items[0]):
        used = {name: role for name, role in (like or {}).items() if role != "identifier"}
        if [*used.values()] == ["image"] and (column := picture_column(min(used), items)):
            return memory_dataset(Table(dict.fromkeys(used, column), range(len(items))), used)
        items = opened_images(items)
    if not _is_list_of_items(items):
        return None
    return next(filter(None, (kind.of_list(items, like) for kind in all_kinds())), None)


def _items_of(source: Any) -> list[Any]:
    """The items of a sequence that may hold something other than numbers."""
    if isinstance(source, np.ndarray) and source.dtype.kind not in "OUT":
        return []
    return records.cells_in(source) or []


def _is_list_of_items(items: list[Any]) -> bool:
    """Whether any item is a text, a path or an image. Refuses a mixture with others."""
    first = next((item for item in items if _is_written(item) or is_image_object(item)), None)
    if first is None:
        return False
    for row, item in enumerate(items):
        is_gap = frames.is_gap(item)
        is_alike = (_is_written(item) or is_gap) if _is_written(first) else is_image_object(item)
        if not is_alike:
            raise TypeError(
                f"item {row} is of type {type(item).__name__}, but the items must be all "
                "texts, all paths of images or all PIL images"
            )
    return True


def _is_written(item: object) -> bool:
    return isinstance(item, str | os.PathLike)
