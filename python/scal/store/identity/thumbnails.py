"""Tells pictures that were saved again from other pictures that have the same file names."""

from pathlib import Path

import numpy as np

from scal._types import Arrays, Floats, Indices

SAMPLE, SIDE = 16, 8
LEAST_CORRELATION = 0.9


def sample_thumbnails(files: list[Path]) -> Arrays:
    """A few rows, evenly spread, and the brightness of their pictures on a coarse grid."""
    rows = np.unique(np.linspace(0, len(files) - 1, SAMPLE).astype(np.int64))
    return {"rows": rows, "pixels": np.array([_thumbnail(files[row]) for row in rows])}


def look_alike(sample: Arrays, places: Indices, files: list[Path]) -> bool:
    """Whether most of the sampled pictures look like the `files` that they were matched to."""
    pairs = zip(sample["pixels"], places[sample["rows"]], strict=True)
    alike = [
        old @ _thumbnail(files[row]) >= LEAST_CORRELATION
        for old, row in pairs
        if row >= 0 and old.any()
    ]
    return 2 * sum(alike) >= len(alike)


def _thumbnail(file: Path) -> Floats:
    """Centred and of unit length; all zero for a picture that is blank or cannot be read."""
    from scal.io.pictures import open_to_show

    if (picture := open_to_show(file, 8 * SIDE)) is None:
        return np.zeros(SIDE**2, np.float32)
    pixels = np.array(picture.convert("L").resize((SIDE, SIDE)), np.float32).ravel()
    pixels -= pixels.mean()
    return np.asarray(pixels / (np.linalg.norm(pixels) or 1), np.float32)
