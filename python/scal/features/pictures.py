"""Pictures as two views: an encoder's vectors, and their pixels, which do better on faces."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from scal._text import counted, listed
from scal._types import Floats
from scal.features.encoders import Encoder
from scal.features.table.images import image_cells, image_paths
from scal.io.dataset import Dataset


def has_pictures(dataset: Dataset) -> bool:
    """Whether each item is itself a picture, and `X` its pixels."""
    return bool(dataset.items and (dataset.items.images or dataset.items.pictures))


def files_to_show(dataset: Dataset) -> Sequence[Path | None] | None:
    """Each input row's picture: a folder's file, or that of a table's first column of paths."""
    columns = [name for name, role in dataset.roles.items() if role == "image"]
    return image_paths(dataset, columns[0]) if columns else dataset.images


@dataclass(frozen=True)
class PictureFeatures:
    column: str | None
    """The table's column of paths, or None where each item is a picture."""
    encoder: Encoder | None

    @property
    def sources(self) -> dict[str, list[str]]:
        name = "picture" if self.column is None else self.column
        pixels = "pixels" if self.column is None else f"{name} pixels"
        return {view: [name] for view in ([name, pixels] if self.encoder else [pixels])}

    def content(self, dataset: Dataset) -> list[object]:
        """What tells these pictures from any others, as `content_digest` takes it."""
        from scal.features.pixels import RECIPE
        from scal.io.images import file_digests

        if self.column is not None:
            return [RECIPE, file_digests(image_paths(dataset, self.column))]
        assert dataset.items
        return [RECIPE, dataset.items.digests]

    def transform(self, dataset: Dataset, threads: int, notes: list[str]) -> dict[str, Floats]:
        if self.column is not None:
            return self._of_column(dataset, self.column, threads, notes)
        if not (has_pictures(dataset) and (items := dataset.items)):
            raise ValueError("the learner was given pictures, so new items must be pictures too")
        if not self.encoder:
            return {"pixels": dataset.X}
        every = items.images or items.pictures or []
        pictures = [every[row] for row in dataset.rows]
        hashes = items.digests if items.images else None
        digests = None if hashes is None else hashes[dataset.rows].tolist()
        content = self.encoder.encode_pictures(pictures, threads, digests)
        return {"picture": content, "pixels": dataset.X}

    def _of_column(
        self, dataset: Dataset, column: str, threads: int, notes: list[str]
    ) -> dict[str, Floats]:
        from scal.features.pixels import pixel_vectors

        paths = image_paths(dataset, column)
        pixels = pixel_vectors(paths, threads)
        if unreadable := _unreadable(dataset, column, paths, pixels, threads):
            notes.append(
                f"Cannot read {counted(len(unreadable), 'image')} of column {column!r}, so those "
                f"rows are labelled without one: {listed(unreadable, 3)}."
            )
        content = {column: self.encoder.encode_pictures(paths, threads)} if self.encoder else {}
        return content | {f"{column} pixels": pixels}


def _unreadable(
    dataset: Dataset, column: str, paths: list[Path | None], pixels: Floats, threads: int
) -> list[str]:
    """Each filled cell that gave no picture, with the reason. A black picture is all zeros too."""
    from scal.features.pixels import decoded_files

    cells = image_cells(dataset, column)
    blank = [row for row in np.flatnonzero(~pixels.any(axis=1)) if cells[row]]
    files = {row: path for row in blank if (path := paths[row])}
    problems = dict.fromkeys(blank, "an address, and scal fetches none")
    for row, image in zip(files, decoded_files(list(files.values()), threads), strict=True):
        problems[row] = (image.problem or "") if image.vector is None else ""
    return [f"{cells[row]} ({problem})" for row, problem in problems.items() if problem]
