"""Rows as pictures for a person, alike in the page and the terminal."""

from io import BytesIO
from typing import NamedTuple, Self

import numpy as np
from PIL import Image

from scal._types import Floats
from scal.io.arrays.formats import open_arrays
from scal.io.dataset import Dataset
from scal.io.embedded import PictureFile
from scal.io.images import open_upright
from scal.io.kind import kind_of

Levels = np.typing.NDArray[np.uint8]


class PictureShape(NamedTuple):
    """The picture that a row of numbers stands for. A pixel has one value, or three."""

    height: int
    width: int
    by_column: bool = False

    @classmethod
    def checked(cls, height: int, width: int, dataset: Dataset) -> Self:
        if kind_of(dataset).files_to_open:
            raise ValueError("a folder's images are shown as they are: leave out --shape")
        n_pixels, n_features = height * width, dataset.width
        if n_features not in (n_pixels, 3 * n_pixels):
            raise ValueError(
                f"--shape {height}x{width} needs {n_pixels:,} features, or {3 * n_pixels:,} for "
                f"colour, but the data has {n_features:,}"
            )
        return cls(height, width, _is_flattened_by_column(dataset))

    def image(self, shades: Levels) -> Image.Image:
        pixels = shades.reshape((self.height, self.width, -1), order="F" if self.by_column else "C")
        return Image.fromarray(pixels if pixels.shape[2] == 3 else pixels[:, :, 0])


def open_to_show(file: PictureFile, side: int, digest: int | None = None) -> Image.Image | None:
    """The image in 8 bits, or None if it can no longer be read or no longer has this `digest`."""
    try:
        image = open_upright(file, side, digest)
    except MemoryError:  # That is no fault of the file.
        raise
    except Exception:  # Pillow's decoders raise many kinds, and the file may have changed.
        return None
    return in_8_bits(image)


def pixels_only(image: Image.Image, side: int, media: str = "jpeg", quality: int = 90) -> bytes:
    """A new file no larger than `side`, so that a photo's place, time and camera stay behind."""
    image = image.convert("RGB") if media == "jpeg" and image.mode != "L" else image.copy()
    image.thumbnail((side, side))
    image.info.clear()  # Pillow would copy the comment and the colour profile.
    image.save(file := BytesIO(), media, quality=quality, compress_level=1)
    return file.getvalue()


def in_8_bits(image: Image.Image) -> Image.Image:
    if image.mode != "F":
        return image
    # 16-bit and float images seldom use their whole range, so stretch the contrast.
    return Image.fromarray(levels(np.nan_to_num(np.asarray(image), posinf=0, neginf=0)))


def levels(values: Floats, n: int = 256) -> Levels:
    """The values stretched to whole numbers from 0 to `n` - 1."""
    shares = (values - values.min()) / (np.ptp(values) or 1)
    return np.asarray(np.rint(shares * (n - 1)), dtype=np.uint8)


def _is_flattened_by_column(dataset: Dataset) -> bool:
    """Whether pixels run down the columns, as in pictures that MATLAB itself flattened."""
    paths = dataset.items.paths if dataset.items else ()
    if not paths or paths[-1].suffix.lower() != ".mat":
        return False
    with open_arrays(paths[-1]) as arrays:
        return any(sorted(array.shape) == sorted(dataset.X.shape) for array in arrays.values())
