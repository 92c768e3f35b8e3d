"""Images as vectors of their pixels.

Every image gives the same 1,536 features, whatever else is in the folder.
"""

import warnings
from collections.abc import Callable, Generator, Sequence
from contextlib import closing, suppress
from pathlib import Path

import numpy as np
import PIL
from PIL import Image

from scal import _checks
from scal._parallel import in_threads
from scal._text import counted, listed
from scal._types import Floats
from scal.features.cache import VectorCache
from scal.io.dataset import Dataset
from scal.io.images import Decoded, ImageFolder, decode_file, file_digest, file_digests
from scal.io.limits import check_memory

SIDE = 32
N_FEATURES = SIDE**2 + 2 * (SIDE // 2) ** 2
_LEAST_DECODED_SIDE = 8 * SIDE
# A smaller file decodes in a few milliseconds, which is not worth 6 kB of the cache.
CACHED_FROM_BYTES = 100_000
# Raise the number with any change to the vectors.
RECIPE = f"pixels 1, Pillow {PIL.__version__}"
_MOST_THREADS = 8  # Each holds a whole picture in memory.


def image_dataset(
    folder: ImageFolder, *, ids_only: bool = False, on_image: Callable[[], None] | None = None
) -> Dataset:
    """A row for each image that can be read. With `ids_only`, a row with no columns for all."""
    n_files = len(folder.files)
    X = np.empty((n_files, 0), dtype=np.float32)
    digests, rows, unreadable = list[int](), list[int](), list[str]()
    if ids_only:
        digests, rows, notes = file_digests(folder.files), list(range(n_files)), list(folder.notes)
    else:
        check_memory(n_files * N_FEATURES * 4, counted(n_files, "image"))
        X = np.empty((n_files, N_FEATURES), dtype=np.float32)
        unturned = []
        with closing(decoded_files(folder.files, _checks.threads(None))) as decoded:
            for row, (digest, vector, problem, has_damaged_exif) in enumerate(decoded):
                digests.append(digest)
                if vector is None:
                    unreadable.append(f"{folder.names[row]} ({problem})")
                else:
                    X[len(rows)] = vector
                    rows.append(row)
                if has_damaged_exif:
                    unturned.append(folder.names[row])
                if on_image:
                    on_image()
        if not rows:
            raise ValueError(f"no image in {folder.path} can be read: {listed(unreadable, 3)}")
        notes = [
            f"Using {counted(len(rows), 'image')}.",
            *folder.notes,
            *(f"Cannot read {image}, so it gets no label." for image in unreadable),
        ]
        if unturned:
            notes.append(f"Ignored damaged EXIF, so these may be sideways: {listed(unturned)}.")
    return Dataset(
        X[: len(rows)],
        np.array(rows, dtype=np.int64),
        n_files,
        ids={"file": folder.names},
        images=folder.files,
        notes=notes,
        items=folder.items(digests),
    )


def pixel_vectors(files: Sequence[Path | None], threads: int) -> Floats:
    """A row for each file, which is zero if the file is missing or unreadable."""
    check_memory(len(files) * N_FEATURES * 4, counted(len(files), "image"))
    X = np.zeros((len(files), N_FEATURES), dtype=np.float32)
    given = {row: file for row, file in enumerate(files) if file is not None}
    with closing(decoded_files(list(given.values()), threads)) as decoded:
        for row, image in zip(given, decoded, strict=True):
            if image.vector is not None:
                X[row] = image.vector
    return X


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


def decoded_files(files: Sequence[Path], threads: int) -> Generator[Decoded, None, None]:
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
