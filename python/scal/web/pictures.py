"""Rows as images that any browser shows."""

import io

import numpy as np
from PIL import Image

from scal.features.pictures import files_to_show, has_pictures
from scal.io.arrays.sparse import dense_row
from scal.io.dataset import Dataset
from scal.io.pictures import PictureShape, open_to_show

FULL, LARGE, SMALL = 3000, 900, 200
MAX_PNG_PIXELS = SMALL**2


class Pictures:
    """The data's pictures or, given a `shape`, the rows of the matrix.

    Files are always encoded afresh, so nothing but their pixels reaches the browser.
    """

    def __init__(self, dataset: Dataset, shape: PictureShape | None) -> None:
        self._dataset, self._shape = dataset, shape
        self._files = files_to_show(dataset)
        self._in_memory = dataset.items.pictures if dataset.items else None
        self.exist = bool(shape or self._files or self._in_memory)
        self.are_the_matrix = bool(shape or dataset.images or has_pictures(dataset))
        if shape:
            self._darkest = float(dataset.X.min())
            self._range = float(dataset.X.max()) - self._darkest or 1.0

    def encoded(self, row: int, side: int) -> tuple[bytes, str]:
        """The picture, no larger than `side`, and its media type."""
        image = self._image(row, side)
        image.thumbnail((side, side))
        kind = "png" if image.width * image.height <= MAX_PNG_PIXELS else "jpeg"
        image.info.clear()  # Pillow would copy the comment and the colour profile
        file = io.BytesIO()
        image.save(file, kind, quality=92, compress_level=1)
        return file.getvalue(), f"image/{kind}"

    def _image(self, row: int, side: int) -> Image.Image:
        positions = np.flatnonzero(self._dataset.rows == row)
        if not (self.exist and positions.size):
            raise IndexError(f"row {row} has no picture")
        if self._files:
            if not (image := (file := self._files[row]) and open_to_show(file, side)):
                raise IndexError(f"the image of row {row} can no longer be read")
            return image
        if self._in_memory:
            return self._in_memory[row].convert("RGB")
        assert self._shape
        shades = (dense_row(self._dataset.X, positions[0]) - self._darkest) / self._range
        return self._shape.image(np.rint(255 * shades).astype(np.uint8))
