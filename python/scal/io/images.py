"""Image files: their hashes and their decoded pixels."""

import hashlib
import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from io import BufferedReader
from pathlib import Path
from typing import NamedTuple

from PIL import Image, UnidentifiedImageError

from scal import _checks
from scal._parallel import in_threads
from scal._types import Floats
from scal.io.decoding import decode_upright, identify, open_file
from scal.io.limits import MAX_IMAGE_PIXELS

THREADS = 4


class Decoded(NamedTuple):
    """One file's hash, and either its vector or the reason why it has none."""

    digest: int
    vector: Floats | None
    problem: str = ""
    has_damaged_exif: bool = False


def open_upright(file: Path, side: int) -> Image.Image:
    """The first frame, turned as its EXIF says, over white, in the mode L, RGB or F.

    White is 255 in each. A JPEG may come back smaller, but no smaller than `side`.
    """
    with open_file(file) as stream:
        return decode_upright(stream, side)[0]


def is_image(file: Path) -> bool:
    """Whether the file begins as an image of a format that scal reads."""
    try:
        with warnings.catch_warnings(action="ignore"), open_file(file) as stream:
            identify(stream)
    except Exception:  # Pillow raises many kinds of error on a damaged file
        return False
    return True


def _digest(stream: BufferedReader) -> int:
    # Projects store these hashes, so the formula must never change.
    return int.from_bytes(hashlib.file_digest(stream, "sha256").digest()[:8], "little")


def file_digest(file: Path) -> int:
    """A hash of the file's bytes, or 0 if it cannot be read."""
    with suppress(OSError, ValueError), open_file(file) as stream:
        return _digest(stream)
    return 0


def file_digests(files: Sequence[Path | None]) -> list[int]:
    """The `file_digest` of each file, and 0 where there is none."""
    threads = min(THREADS, _checks.threads(None))
    return list(in_threads(lambda file: file_digest(file) if file else 0, files, threads))


def decode_file(file: Path, side: int, to_vector: Callable[[Image.Image], Floats]) -> Decoded:
    digest = 0
    try:
        with open_file(file) as stream:
            digest = _digest(stream)
            stream.seek(0)
            image, has_damaged_exif = decode_upright(stream, side)
            return Decoded(digest, to_vector(image), has_damaged_exif=has_damaged_exif)
    except Image.DecompressionBombError:
        problem = f"over the limit of {MAX_IMAGE_PIXELS:,} pixels"
    except UnidentifiedImageError:
        problem = "damaged, or in an unknown format"
    except MemoryError:
        raise
    except Exception as error:  # Pillow's decoders raise many kinds of error on a damaged file
        problem = getattr(error, "strerror", None) or str(error) or "damaged"
    return Decoded(digest, None, problem)
