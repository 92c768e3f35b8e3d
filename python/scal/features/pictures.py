"""Pictures as two views: an encoder's vectors, and their pixels, which do better on faces."""

from dataclasses import dataclass

import numpy as np

from scal._rows import RowMap
from scal._text import counted, listed
from scal._types import Floats, Views
from scal.features.encoders import Encoder
from scal.features.table.images import image_cells, image_paths
from scal.io.dataset import Dataset
from scal.io.kind import kind_of


@dataclass(frozen=True)
class PictureFeatures:
    """The views of one picture for each row. Nothing in them is fitted to the data."""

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
        return [RECIPE, kind_of(dataset).digests]

    def transform(self, dataset: Dataset, threads: int, notes: list[str]) -> Views:
        if self.column is None:
            return Views(self._of_items(dataset, threads))
        return Views(self._of_column(dataset, self.column, threads, notes))

    def _of_items(self, dataset: Dataset, threads: int) -> dict[str, Floats]:
        kind = kind_of(dataset)
        if (pictures := kind.pictures) is None:
            raise ValueError("the learner was given pictures, so new items must be pictures too")
        if not self.encoder:
            return {"pixels": dataset.X}
        readable = [pictures[row] for row in dataset.rows]
        digests = None if kind.digests is None else dataset.row_map.gather(kind.digests).tolist()
        content = self.encoder.encode_pictures(readable, threads, digests)
        return {"picture": content, "pixels": dataset.X}

    def _of_column(
        self, dataset: Dataset, column: str, threads: int, notes: list[str]
    ) -> dict[str, Floats]:
        """The views of a column of paths.

        A row whose picture is missing or unreadable is zero in both views.
        """
        from scal.features.pixels import file_pixels

        cells, paths = image_cells(dataset, column), image_paths(dataset, column)
        files = {row: path for row, path in enumerate(paths) if path}
        rows, decoded = np.array(list(files), np.int64), file_pixels(list(files.values()), threads)
        pixels = RowMap(len(paths), rows[decoded.rows]).spread(decoded.X, 0)
        problems = {int(rows[at]): problem for at, problem in decoded.problems.items()}
        addresses = (row for row, cell in enumerate(cells) if cell and row not in files)
        problems |= dict.fromkeys(addresses, "an address, and scal fetches none")
        if unreadable := [f"{cells[row]} ({problems[row]})" for row in sorted(problems)]:
            notes.append(
                f"Cannot read {counted(len(unreadable), 'image')} of column {column!r}, so those "
                f"rows are labelled without one: {listed(unreadable, 3)}."
            )
        content = {column: self.encoder.encode_pictures(paths, threads)} if self.encoder else {}
        return content | {f"{column} pixels": pixels}
