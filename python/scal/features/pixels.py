"""Images as vectors of their pixels.

Every image gives the same 1,536 features, whatever else is in the folder.
"""

from collections.abc import Callable
from contextlib import closing

import numpy as np
from PIL import Image

from scal._text import counted, listed
from scal._types import Floats
from scal.io.dataset import Dataset
from scal.io.images import ImageFolder
from scal.io.limits import check_memory

SIDE = 32
N_FEATURES = SIDE**2 + 2 * (SIDE // 2) ** 2


def image_dataset(
    folder: ImageFolder, *, ids_only: bool = False, on_image: Callable[[], None] | None = None
) -> Dataset:
    """A row for each image that can be read. With `ids_only`, a row with no columns for all."""
    n_files = len(folder.files)
    X = np.empty((n_files, 0), dtype=np.float32)
    digests, rows, unreadable = list[int](), list[int](), list[str]()
    if ids_only:
        digests, rows, notes = folder.digests(), list(range(n_files)), list(folder.notes)
    else:
        check_memory(n_files * N_FEATURES * 4, counted(n_files, "image"))
        X = np.empty((n_files, N_FEATURES), dtype=np.float32)
        unturned = []
        with closing(folder.decode(8 * SIDE, pixel_vector)) as decoded:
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
            f"Using {counted(len(rows), 'image')}, each at {SIDE} × {SIDE} pixels.",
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
