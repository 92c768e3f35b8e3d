"""The arrays in a NumPy or MATLAB file: known from their headers, and loaded only on request."""

import math
import zipfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import IO, Any, TypeAlias

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from scal._checks import undamaged
from scal._extras import require
from scal.io.limits import check_archive, check_memory, check_unpacked

NUMBERS, TEXT = "numbers", "text"

_NUMPY_KINDS = dict.fromkeys("biuf", NUMBERS) | dict.fromkeys("SUM", TEXT)
_NUMPY_KINDS |= {"O": "pickled objects", "c": "complex numbers", "V": "records"}
_MATLAB_KINDS = dict.fromkeys(("double", "single", "logical", "sparse"), NUMBERS)
_MATLAB_KINDS |= {f"{sign}int{bits}": NUMBERS for sign in ("", "u") for bits in (8, 16, 32, 64)}
_MATLAB_KINDS |= {"char": TEXT, "cell": TEXT}
_FORMATS = {".npy": "an .npy file", ".npz": "an .npz archive", ".mat": "a MATLAB file"}


@dataclass(frozen=True)
class Stored:
    """An array on disk. `kind` is NUMBERS, TEXT, or words for something that is never loaded."""

    path: Path
    name: str
    shape: tuple[int, ...]
    kind: str
    item_size: int
    read: Callable[[], Any]

    def load(self) -> NDArray[Any]:
        what = f"{self.name} in {self.path}"
        if self.kind not in (NUMBERS, TEXT):
            raise ValueError(f"{what} holds {self.kind}: save it as plain numbers or text")
        # The array as stored, and the floats and the mask of gaps that are made from it.
        check_memory(math.prod(self.shape) * (self.item_size + 9), what)
        with _explained(self.path):
            array = self.read()
            return np.asarray(array.toarray() if hasattr(array, "toarray") else array)

    def __str__(self) -> str:
        size = " × ".join(map(str, self.shape)) or "1"
        return f"{self.name} ({size}{'' if self.kind == NUMBERS else ', ' + self.kind})"


Contents: TypeAlias = dict[str, Stored]


@contextmanager
def open_arrays(path: Path) -> Iterator[Contents]:
    """The file's arrays by name. The one array of an .npy file is named X."""
    with ExitStack() as stack:
        file = stack.enter_context(path.open("rb"))
        suffix = path.suffix.lower()
        if suffix == ".npz":
            check_archive(path)
        with _explained(path):
            if suffix == ".npy":
                found = [_numpy(path, "X", lambda: path.open("rb"), path.stat().st_size)]
            elif suffix == ".npz":
                found = _archive(path, stack.enter_context(zipfile.ZipFile(file)))
            elif file.read(128)[124:] in (b"\x00\x02IM", b"\x02\x00MI"):
                found = _matlab_73(path, stack.enter_context(require("h5py", "matlab").File(path)))
            else:
                found = _matlab(path, file)
        yield {array.name: array for array in found}


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except (ImportError, MemoryError):
        raise
    except Exception as error:  # NumPy, SciPy, HDF5 and zlib raise many kinds on a damaged file
        kind = _FORMATS[path.suffix.lower()]
        raise ValueError(f"{path} cannot be read as {kind} ({error})") from error


def _numpy(path: Path, name: str, opened: Callable[[], IO[bytes]], n_bytes: int) -> Stored:
    with opened() as file:
        old = npy.read_magic(file) == (1, 0)
        shape, _, dtype = (npy.read_array_header_1_0 if old else npy.read_array_header_2_0)(file)
    if not dtype.hasobject and math.prod(shape) * dtype.itemsize > n_bytes:
        raise ValueError(f"it is too short for an array of shape {shape}")

    def read() -> Any:
        with opened() as file:
            return npy.read_array(file, allow_pickle=False)

    return Stored(path, name, shape, _NUMPY_KINDS.get(dtype.kind, str(dtype)), dtype.itemsize, read)


def _archive(path: Path, archive: zipfile.ZipFile) -> list[Stored]:
    found = {
        name: _numpy(path, name, partial(archive.open, member), member.file_size)
        for member in archive.infolist()
        if (name := member.filename.removesuffix(".npy")) != member.filename
    }
    if found.keys() >= {"format", "shape", "data"} and found["format"].kind == TEXT:
        from scipy.sparse import load_npz

        shape = tuple(found["shape"].load().tolist())
        return [Stored(path, "X", shape, NUMBERS, 8, lambda: undamaged(load_npz(path)))]
    return list(found.values())


def _matlab(path: Path, file: IO[bytes]) -> list[Stored]:
    from scipy.io import loadmat, whosmat

    def read(name: str, shape: tuple[int, ...], kind: str) -> Any:
        if kind not in ("sparse", "logical"):  # SciPy calls a sparse mask logical
            check_unpacked(path, math.prod(shape))
        array = undamaged(loadmat(file, variable_names=[name], spmatrix=False)[name])
        if kind == "cell":
            return _cells([cell.item() if cell.size else "" for cell in array.flat], shape)
        return np.strings.rstrip(array) if kind == "char" else array

    return [
        Stored(path, name, shape, _matlab_kind(kind), 8, partial(read, name, shape, kind))
        for name, shape, kind in whosmat(file)
        if not name.startswith("__")
    ]


def _matlab_kind(matlab_class: str) -> str:
    return _MATLAB_KINDS.get(matlab_class, f"a MATLAB {matlab_class}")


def _cells(values: list[Any], shape: tuple[int, ...]) -> NDArray[Any]:
    if not all(isinstance(value, str | int | float) for value in values):
        raise ValueError("each cell must hold one text or one number")
    return np.array(values, dtype=object).reshape(shape)


def _matlab_73(path: Path, file: Any) -> list[Stored]:
    """Version 7.3 is HDF5, with every array's axes in reverse."""
    hard_link = require("h5py", "matlab").HardLink

    def values(node: Any) -> Any:
        if node.external or node.is_virtual:
            raise ValueError(f"{node.name} is kept in another file")
        check_unpacked(path, node.nbytes)
        return node[()].T

    def member(group: Any, name: str) -> Any:
        if not isinstance(group.get(name, getlink=True), hard_link):
            raise ValueError(f"{name} is a link")
        return group[name]

    def cell(node: Any) -> Any:
        if node.attrs.get("MATLAB_empty"):
            return ""
        return _utf16(values(node)) if _class(node) == "char" else values(node).item()

    def read(node: Any, shape: tuple[int, ...]) -> Any:
        if "MATLAB_sparse" in node.attrs:
            from scipy.sparse import csc_array

            parts = tuple(values(member(node, part)) for part in ("data", "ir", "jc"))
            return undamaged(csc_array(parts, shape=shape))
        if _class(node) == "cell":
            return _cells([cell(file[reference]) for reference in values(node).flat], shape)
        if _class(node) == "char":
            return [_utf16(line).rstrip() for line in values(node)]
        return values(node)

    found = []
    for name in (name for name in file if not name.startswith("#")):
        node = member(file, name)
        shape = getattr(node, "shape", ())[::-1]
        if "MATLAB_sparse" in node.attrs:
            shape = (int(node.attrs["MATLAB_sparse"]), len(member(node, "jc")) - 1)
        elif node.attrs.get("MATLAB_empty"):
            shape = (0, 0)
        elif _class(node) == "char":
            shape = shape[:1]
        kind = _matlab_kind(_class(node))
        found.append(Stored(path, name, shape, kind, 8, partial(read, node, shape)))
    return found


def _class(node: Any) -> str:
    name = node.attrs.get("MATLAB_class", "object")
    return name.decode() if isinstance(name, bytes) else str(name)


def _utf16(codes: NDArray[Any]) -> str:
    return codes.astype("<u2").tobytes().decode("utf-16-le", errors="replace")
