"""A folder of images as a matrix.

Every image gives the same 1,536 features whatever else is in the folder, so its answer still
finds it after images are added or removed.
"""

import os
import warnings
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
from PIL import Image, ImageOps, UnidentifiedImageError

from scal._text import counted, listed
from scal._types import Floats
from scal.io.dataset import Dataset
from scal.io.limits import MAX_IMAGE_PIXELS, MAX_IMAGES, check_memory

SIDE = 32
N_FEATURES = SIDE**2 + 2 * (SIDE // 2) ** 2
# Pillow goes by content, not by name, and some of its other decoders start outside programs.
FORMATS = ("AVIF", "BMP", "GIF", "JPEG", "JPEG2000", "PNG", "PPM", "TIFF", "WEBP")
# HEIC cannot be decoded, but a photograph should be named as unreadable, not passed over.
SUFFIXES = frozenset(
    {".avif", ".bmp", ".gif", ".heic", ".heif", ".jfif", ".jp2", ".jpe", ".jpeg", ".jpg"}
    | {".pbm", ".pgm", ".png", ".pnm", ".ppm", ".tif", ".tiff", ".webp"}
)
THREADS = 4


def read_images(
    folder: Path, *, pixels: bool = True, on_image: Callable[[], None] | None = None
) -> Dataset:
    """The images in a folder and its subfolders, sorted by path.

    With `pixels=False` none is opened, and `X` has a row for each but no columns.
    """
    files, notes = _image_files(folder)
    names = [_name(file, folder) for file in files]
    X: Floats = np.empty((len(files), 0), dtype=np.float32)
    problems: dict[int, str] = {}
    if pixels:
        X, problems = _decode(files, on_image)
        unreadable = [f"{names[row]} ({problem})" for row, problem in problems.items()]
        if not len(X):
            raise ValueError(f"no image in {folder} can be read: {listed(unreadable, 3)}")
        notes.insert(0, f"Using {counted(len(X), 'image')}, each at {SIDE} × {SIDE} pixels.")
        notes += [f"Cannot read {image}, so it gets no label." for image in unreadable]
    rows = np.delete(np.arange(len(files), dtype=np.int64), list(problems))
    return Dataset(X, rows, len(files), ids={"file": names}, images=files, notes=notes)


def open_upright(file: Path, side: int) -> Image.Image:
    """The first frame, turned as its EXIF says, over white, in the mode L, RGB or F.

    White is 255 in each. A JPEG may come back smaller, but no smaller than `side`.
    """
    if not file.is_file():
        raise ValueError("not a file")
    Image.init()
    formats = [name for name in FORMATS if name in Image.OPEN]
    # Given a path, Pillow maps the file into memory, and that scrambles a turned TIFF.
    with file.open("rb") as stream, Image.open(stream, formats=formats) as opened:
        if opened.width * opened.height > MAX_IMAGE_PIXELS:
            raise Image.DecompressionBombError
        opened.draft(None, (side, side))
        image = ImageOps.exif_transpose(opened)
    if image.mode == "F":
        return Image.fromarray(np.asarray(image) * np.float32(255))
    if image.mode.startswith("I"):  # Pillow's own conversion would clip 16 bits at 255
        return Image.fromarray(np.asarray(image, dtype=np.float32) / np.float32(257))
    if image.has_transparency_data:
        image = Image.alpha_composite(Image.new("RGBA", image.size, "white"), image.convert("RGBA"))
    return image.convert("L" if image.mode in ("1", "L") else "RGB")


def _image_files(folder: Path) -> tuple[list[Path], list[str]]:
    files: list[Path] = []
    others: Counter[str] = Counter()
    visited = set()

    def fail(error: OSError) -> None:
        raise error

    for parent, folders, names in os.walk(folder, onerror=fail, followlinks=True):
        if (real := Path(parent).resolve()) in visited:
            folders.clear()
            continue
        visited.add(real)
        folders[:] = sorted(filter(_is_shown, folders))
        for file in (Path(parent, name) for name in names if _is_shown(name)):
            if file.suffix.lower() in SUFFIXES:
                files.append(file)
            else:
                others[file.suffix.lower() or "no extension"] += 1
        if len(files) > MAX_IMAGES:
            raise ValueError(f"{folder} holds more than the limit of {MAX_IMAGES:,} images")
    kinds = listed(f"{suffix} ({n:,})" for suffix, n in sorted(others.items()))
    if not files:
        raise ValueError(f"{folder} holds no images" + (f", only {kinds}" if others else ""))
    notes = [f"Left out files that are not named as images: {kinds}."] if others else []
    return sorted(files, key=lambda file: file.parts), notes


def _is_shown(name: str) -> bool:
    return not name.startswith(".") and name not in ("__MACOSX", "@eaDir", "Thumbs.db")


def _name(file: Path, folder: Path) -> str:
    """The path within the folder, as text that can be saved even if its bytes are not UTF-8."""
    return os.fsencode(file.relative_to(folder).as_posix()).decode(errors="backslashreplace")


def _decode(
    files: list[Path], on_image: Callable[[], None] | None
) -> tuple[Floats, dict[int, str]]:
    """The features of the images that can be read, and what is wrong with each of the others."""
    check_memory(len(files) * N_FEATURES * 4, counted(len(files), "image"))
    X = np.empty((len(files), N_FEATURES), dtype=np.float32)
    problems: dict[int, str] = {}
    with warnings.catch_warnings(action="ignore"):  # of large images and odd metadata
        pool = ThreadPoolExecutor(min(THREADS, os.cpu_count() or 1))
        try:
            for row, result in enumerate(pool.map(_features_or_problem, files)):
                if isinstance(result, str):
                    problems[row] = result
                else:
                    X[row - len(problems)] = result
                if on_image:
                    on_image()
        finally:
            pool.shutdown(cancel_futures=True)
    return X[: len(files) - len(problems)], problems


def _features_or_problem(file: Path) -> Floats | str:
    try:
        features = _features(open_upright(file, 8 * SIDE))
    except Image.DecompressionBombError:
        return f"over the limit of {MAX_IMAGE_PIXELS:,} pixels"
    except UnidentifiedImageError:
        return "damaged, or in an unknown format"
    except MemoryError:
        raise
    except Exception as error:  # Pillow's decoders raise many kinds on a damaged file
        return getattr(error, "strerror", None) or str(error) or "damaged"
    return features if np.isfinite(features).all() else "has pixels that are not numbers"


def _features(image: Image.Image) -> Floats:
    """Brightness, then two colour differences at half the resolution, which grey leaves at zero.

    The weights keep distances between images in proportion to those between their RGB pixels.
    """
    bands = [
        np.asarray(band.convert("F").resize((SIDE, SIDE), Image.Resampling.BILINEAR), np.float64)
        for band in image.split()
    ]
    red, green, blue = bands if len(bands) == 3 else bands * 3
    colour = np.stack([(red - green) / np.sqrt(6), (red + green - 2 * blue) / np.sqrt(18)])
    coarse = 2 * colour.reshape(2, SIDE // 2, 2, SIDE // 2, 2).mean(axis=(2, 4))
    return np.concatenate([(red + green + blue) / 3, coarse], axis=None) / 255
