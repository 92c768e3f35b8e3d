"""NumPy's .npy and .npz files, and SciPy's sparse .npz files. Nothing is ever unpickled."""

import math
import zipfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import IO, Any

from numpy.lib import format as npy

from scal._checks import undamaged
from scal.io.arrays.stored import NUMBERS, TEXT, Stored

_KINDS = dict.fromkeys("biuf", NUMBERS) | dict.fromkeys("SUM", TEXT)
_KINDS |= {"O": "pickled objects", "c": "complex numbers", "V": "records"}


def single_array(path: Path) -> Stored:
    return _array(path, "X", lambda: path.open("rb"), path.stat().st_size)


def _array(path: Path, name: str, opened: Callable[[], IO[bytes]], n_bytes: int) -> Stored:
    with opened() as file:
        old = npy.read_magic(file) == (1, 0)
        shape, _, dtype = (npy.read_array_header_1_0 if old else npy.read_array_header_2_0)(file)
    if not dtype.hasobject and math.prod(shape) * dtype.itemsize > n_bytes:
        raise ValueError(f"it is too short for an array of shape {shape}")

    def read() -> Any:
        with opened() as file:
            return npy.read_array(file, allow_pickle=False)

    return Stored(path, name, shape, _KINDS.get(dtype.kind, str(dtype)), dtype.itemsize, read)


def list_arrays(path: Path, archive: zipfile.ZipFile) -> list[Stored]:
    found = {
        name: _array(path, name, partial(archive.open, member), member.file_size)
        for member in archive.infolist()
        if (name := member.filename.removesuffix(".npy")) != member.filename
    }
    if found.keys() >= {"format", "shape", "data"} and found["format"].kind == TEXT:
        from scipy.sparse import load_npz

        shape = tuple(found["shape"].load().tolist())
        return [
            Stored(path, "X", shape, NUMBERS, 8, lambda: undamaged(load_npz(path)), is_sparse=True)
        ]
    return list(found.values())
