"""A list of image files, or of images in memory, as a dataset."""

import hashlib
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from PIL import Image

from scal import _checks
from scal._text import counted, listed
from scal.features.pixels import N_FEATURES, decoded_files, pixel_vector
from scal.io.dataset import Dataset
from scal.io.decoding import make_upright
from scal.io.items import Items
from scal.io.limits import check_memory


def files_dataset(files: Sequence[Path]) -> Dataset:
    """Unlike a folder, a list must be readable throughout, or its labels would not line up."""
    check_memory(len(files) * N_FEATURES * 4, counted(len(files), "image"))
    names = [file.as_posix() for file in files]
    absolute = [file.expanduser().absolute() for file in files]
    decoded = list(decoded_files(absolute, _checks.threads(None)))
    problems = [
        f"item {row}, {names[row]} ({image.problem})"
        for row, image in enumerate(decoded)
        if image.vector is None
    ]
    if problems:
        raise ValueError(f"cannot read {counted(len(problems), 'image')}: {listed(problems, 3)}")
    digests = np.array([image.digest for image in decoded], dtype=np.uint64)
    return Dataset(
        np.array([image.vector for image in decoded], dtype=np.float32),
        np.arange(len(files), dtype=np.int64),
        len(files),
        ids={"file": names},
        images=absolute,
        items=Items(len(files), images=absolute, digests=digests),
    )


def pictures_dataset(images: Sequence[Image.Image]) -> Dataset:
    """`items.pictures` are upright copies in the mode L, RGB or F, like decoded files."""
    check_memory(len(images) * N_FEATURES * 4, counted(len(images), "image"))
    X = np.empty((len(images), N_FEATURES), dtype=np.float32)
    pictures = []
    for row, image in enumerate(images):
        try:
            pictures.append(make_upright(image)[0])
            X[row] = pixel_vector(pictures[row])
        except (OSError, ValueError) as error:
            raise ValueError(f"cannot read image {row}: {error}") from error
    digests = np.array([_digest(picture) for picture in pictures], dtype=np.uint64)
    items = Items(len(X), digests=digests, pictures=pictures)
    return Dataset(X, np.arange(len(X), dtype=np.int64), len(X), items=items)


def _digest(picture: Image.Image) -> int:
    # Projects store these hashes, so the formula must never change.
    hashed = hashlib.sha256(f"{picture.mode} {picture.width} {picture.height}".encode())
    hashed.update(picture.tobytes())
    return int.from_bytes(hashed.digest()[:8], "little")
