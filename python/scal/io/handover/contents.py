"""What is handed over of each item: its cells, its picture and its labels."""

from collections.abc import Iterator, Mapping, Sequence, Set
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from scal._tag_sets import parted
from scal.io.dataset import Dataset, table_of
from scal.io.exports import Labels
from scal.io.items import SCAN
from scal.io.kind import kind_of
from scal.io.pictures import pixels_only

Files: TypeAlias = Iterator[tuple[str, bytes]]
"""Each file's path within a folder, and its content."""
_COMMON_PICTURES = (".jpg", ".jpeg", ".png", ".webp", ".gif", ".bmp")


class Handover(NamedTuple):
    """The items, each field's labels by its name, and the rows to write.

    `tested` has those of the rows that are set aside for testing, if any are. `notes` gathers what
    a user should be told.
    """

    dataset: Dataset
    fields: Mapping[str, Labels]
    rows: Sequence[int]
    tested: Set[int] | None
    notes: list[str]


def classes_of(labels: Labels) -> list[str]:
    if labels.tags is not None:
        return sorted(labels.tags)
    return sorted({str(label) for label in labels.label if label is not None})


def names_at(labels: Labels, row: int) -> list[str] | None:
    """The row's class or tags, or None if it has no label."""
    if (label := labels.label[row]) is None:
        return None
    return [str(label)] if labels.tags is None else list(parted(label))


def cells_of(dataset: Dataset) -> dict[str, Sequence[Any]]:
    """The user's columns but those of answers, with numbers as numbers and None for their gaps."""
    if not (table := table_of(dataset)):
        return dict(dataset.ids)
    columns: dict[str, Sequence[Any]] = {}
    for name, role in dataset.roles.items():
        if role in ("number", "vector") and not table.count_cells(name)[1]:
            columns[name] = [x if np.isfinite(x) else None for x in table.numbers(name).tolist()]
        elif name != SCAN:
            columns[name] = table[name]
    return columns


class Pictures:
    """The items' pictures, in formats that browsers and Pillow all read."""

    def __init__(self, dataset: Dataset) -> None:
        self._kind = kind_of(dataset)
        self._files = dataset.images or self._kind.pictures_to_name

    def any_among(self, rows: Sequence[int]) -> bool:
        return any(map(self._kind.has_preview, rows))

    def file(self, row: int) -> Path | None:
        """The row's own file, if it will do as it is. A cell may name any file at all."""
        from scal.io.images import is_image

        file = self._files[row] if self._files else None
        is_common = isinstance(file, Path) and file.suffix.lower() in _COMMON_PICTURES
        return file if isinstance(file, Path) and is_common and is_image(file) else None

    def jpeg(self, row: int, side: int) -> bytes | None:
        if not (self._kind.has_preview(row) and (image := self._kind.preview(row, side))):
            return None
        return pixels_only(image, side)
