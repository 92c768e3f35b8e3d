"""Images as vectors of their pixels.

Every image gives the same 1,536 features, whatever else is in the folder.
"""

import warnings
from collections.abc import Callable, Generator, Sequence
from contextlib import closing, suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np
import PIL
from numpy.typing import NDArray
from PIL import Image

from scal._parallel import in_threads
from scal._text import counted
from scal._types import Floats, Indices
from scal.features.cache import VectorCache
from scal.io.images import Decoded, decode_file, file_digest, file_digests
from scal.io.limits import check_memory

SIDE = 32
N_FEATURES = SIDE**2 + 2 * (SIDE // 2) ** 2
_LEAST_DECODED_SIDE = 8 * SIDE
# A smaller file decodes in a few milliseconds, which is not worth 6 kB of the cache.
CACHED_FROM_BYTES = 100_000
# Raise the number with any change to the vectors.
RECIPE = f"pixels 1, Pillow {PIL.__version__}"
_MOST_THREADS = 8  # Each holds a whole picture in memory.


class Pixels(NamedTuple):
    """The decoded files of a list.

    Attributes
    ----------
    X, rows : the vectors of the files that can be read, and those files' places in the list.
    digests : a hash of every file's bytes, or 0 if it cannot be opened.
    problems : by place, why each of the other files cannot be read.
    with_damaged_exif : the places of the pictures whose orientation is unknown.
    """

    X: Floats
    rows: Indices
    digests: NDArray[np.uint64]
    problems: dict[int, str]
    with_damaged_exif: list[int]


def file_pixels(
    files: Sequence[Path], threads: int, on_file: Callable[[], None] | None = None
) -> Pixels:
    """Decodes the files on several threads, and calls `on_file` after each."""
    X, digests = blank_pixels(len(files)), np.zeros(len(files), dtype=np.uint64)
    rows, problems, with_damaged_exif = list[int](), dict[int, str](), list[int]()
    with closing(_decoded_files(files, threads)) as decoded:
        for row, image in enumerate(decoded):
            digests[row] = image.digest
            if image.vector is None:
                problems[row] = image.problem
            else:
                X[len(rows)] = image.vector
                rows.append(row)
            if image.has_damaged_exif:
                with_damaged_exif.append(row)
            if on_file:
                on_file()
    return Pixels(X[: len(rows)], np.array(rows, np.int64), digests, problems, with_damaged_exif)


def no_pixels(files: Sequence[Path]) -> Pixels:
    """A row with no columns for every file, which is hashed but not decoded."""
    X, digests = np.empty((len(files), 0), np.float32), np.array(file_digests(files), np.uint64)
    return Pixels(X, np.arange(len(files), dtype=np.int64), digests, {}, [])


def blank_pixels(n_images: int) -> Floats:
    """A row of zeros for each image, if they fit in memory."""
    check_memory(n_images * N_FEATURES * 4, counted(n_images, "image"))
    return np.zeros((n_images, N_FEATURES), dtype=np.float32)


def pixel_vector(image: Image.Image) -> Floats:
    """Brightness, then two colour differences at half the resolution, which are zero for grey.

    The weights keep distances between images in proportion to those between their RGB pixels.
    """
    bands = [
        np.asarray(band.convert("F").resize((SIDE, SIDE), Image.Resampling.BILINEAR), np.float64)
        for band in image.split()
    ]
    if not np.isfinite(bands).all():
        raise ValueError("has pixels that are not numbers")
    red, green, blue = bands if len(bands) == 3 else bands * 3
    colour = np.stack([(red - green) / np.sqrt(6), (red + green - 2 * blue) / np.sqrt(18)])
    coarse = 2 * colour.reshape(2, SIDE // 2, 2, SIDE // 2, 2).mean(axis=(2, 4))
    return np.concatenate([(red + green + blue) / 3, coarse], axis=None) / 255


def _decoded_files(files: Sequence[Path], threads: int) -> Generator[Decoded, None, None]:
    """Every file in order. A large one is decoded only if it is not in the cache."""

    def decode(file: Path) -> Decoded:
        is_large = _size(file) >= CACHED_FROM_BYTES
        if is_large and (digest := file_digest(file)) and (kept := cache.get(digest.to_bytes(8))):
            vector = np.frombuffer(kept, np.float32, offset=1)
            return Decoded(digest, vector, has_damaged_exif=bool(kept[0]))
        image = decode_file(file, _LEAST_DECODED_SIDE, pixel_vector)
        if is_large and image.vector is not None:
            kept = bytes([image.has_damaged_exif]) + image.vector.astype(np.float32).tobytes()
            cache.put(image.digest.to_bytes(8), kept)
        return image

    # Pillow warns of large images and odd metadata.
    with VectorCache(RECIPE) as cache, warnings.catch_warnings(action="ignore"):
        yield from in_threads(decode, files, min(threads, _MOST_THREADS))


def _size(file: Path) -> int:
    with suppress(OSError, ValueError):
        return file.stat().st_size
    return 0
