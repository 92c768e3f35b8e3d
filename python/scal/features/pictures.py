"""Pictures as two views: their content by an encoder, and their pixels, which win on faces."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from scal._types import Floats
from scal.features.encoders import Encoder
from scal.features.table import image_paths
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

    def transform(self, dataset: Dataset, threads: int) -> dict[str, Floats]:
        if self.column is not None:
            return self._of_column(dataset, self.column, threads)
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

    def _of_column(self, dataset: Dataset, column: str, threads: int) -> dict[str, Floats]:
        from scal.features.pixels import pixel_vectors

        paths = image_paths(dataset, column)
        content = {column: self.encoder.encode_pictures(paths, threads)} if self.encoder else {}
        return content | {f"{column} pixels": pixel_vectors(paths, threads)}
