"""Rows as images that any browser shows."""

import numpy as np
from PIL import Image

from scal.io.dataset import Dataset
from scal.io.kind import kind_of
from scal.io.pictures import PictureShape, pixels_only
from scal.io.shown import numbers_of

FULL, LARGE, SMALL = 3000, 900, 200
MAX_PNG_PIXELS = SMALL**2


class Pictures:
    """The page's pictures: the items' previews or, given a `shape`, the rows of the matrix.

    Files are always encoded afresh, so nothing but their pixels reaches the browser.
    """

    def __init__(self, dataset: Dataset, shape: PictureShape | None) -> None:
        self._dataset, self._shape = dataset, shape
        self._kind = kind_of(dataset)
        self.exist = bool(shape or self._kind.has_previews)
        self.are_the_matrix = bool(shape or not self._kind.shows_numbers)
        if shape:
            self._darkest = float(dataset.X.min())
            self._range = float(dataset.X.max()) - self._darkest or 1.0

    def of(self, dataset: Dataset) -> "Pictures":
        """The same for this data set, which may have more of a folder's files."""
        return self if dataset is self._dataset else Pictures(dataset, self._shape)

    def is_among_texts(self, row: int) -> bool:
        """Whether the row alone is shown as a picture, as a scan is among other documents."""
        return not self.exist and self._kind.has_preview(row)

    def encoded(self, row: int, side: int) -> tuple[bytes, str]:
        """The picture, no larger than `side`, and its media type."""
        image = self._image(row, side)
        image.thumbnail((side, side))
        media = "png" if image.width * image.height <= MAX_PNG_PIXELS else "jpeg"
        return pixels_only(image, side, media, quality=92), f"image/{media}"

    def _image(self, row: int, side: int) -> Image.Image:
        if not (row in self._dataset.row_map and (self.exist or self.is_among_texts(row))):
            raise IndexError(f"row {row} has no picture")
        if self._kind.has_preview(row):
            if not (image := self._kind.preview(row, side)):
                raise IndexError(f"the image of row {row} has changed, or can no longer be read")
            return image
        assert self._shape
        shades = (numbers_of(self._dataset, row) - self._darkest) / self._range
        return self._shape.image(np.rint(255 * shades).astype(np.uint8))
