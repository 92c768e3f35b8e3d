"""MATLAB files before version 7.3.

SciPy decodes the values. Its compiled reader trusts a file's structure and crashes on a wrong one,
and it cannot list a file that holds an object. So the variables are listed here, and each is
checked before SciPy sees it. The layout is that of MathWorks' "MAT-File Format", level 5.
"""

import math
import os
import struct
import zlib
from collections.abc import Iterator
from functools import partial
from io import BytesIO
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np
from scipy.io import loadmat, whosmat
from scipy.io.matlab import matfile_version

from scal._checks import undamaged
from scal.io.arrays.matlab import cell_array, kind_of
from scal.io.arrays.stored import NotPlainError, Stored
from scal.io.limits import check_unpacked

_FILE_HEADER_BYTES, _TAG_BYTES = 128, 8
_VARIABLE_HEADER_BYTES = 4096  # ample for a variable's flags, shape and name
_UNPACKING_STEP = 2**16
# The types of element.
_MATRIX, _COMPRESSED = 14, 15
_VALUE_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
# The classes of array, and the flags that are stored with them.
_INTEGERS = [f"{sign}int{bits}" for bits in (8, 16, 32, 64) for sign in ("", "u")]
_NUMERIC = ["double", "single", *_INTEGERS]
_CLASSES = dict(enumerate(["cell", "struct", "object", "char", "sparse", *_NUMERIC, "function"], 1))
_OPAQUE = 17  # a string, table, datetime or any other object of a modern class
_IS_COMPLEX = 0x800


class _Element(NamedTuple):
    """One of the tagged pieces of data that a file consists of."""

    type: int
    content: memoryview


class _Array(NamedTuple):
    """An array's header, and the elements that follow it."""

    name: str
    matlab_class: str
    shape: tuple[int, ...]
    is_complex: bool
    elements: Iterator[_Element]


def list_arrays(path: Path, file: IO[bytes]) -> list[Stored]:
    """The file's variables. `file` must stay open for as long as they may be loaded."""
    if matfile_version(file)[0] == 1:
        found = list(_version_5(path, file))
    else:  # SciPy reads version 4 in plain Python, which cannot crash
        found = [
            Stored(
                path, name, shape, kind_of(kind), 8, partial(_decode, file, name), kind == "sparse"
            )
            for name, shape, kind in whosmat(file)
        ]
    return [array for array in found if array.name and not array.name.startswith("__")]


def _version_5(path: Path, file: IO[bytes]) -> Iterator[Stored]:
    file_size = file.seek(0, os.SEEK_END)
    file.seek(0)
    file_header = file.read(_FILE_HEADER_BYTES)
    order = "<" if file_header.endswith(b"IM") else ">"

    def read(start: int, name: str) -> Any:
        alone = file_header + _variable(path, file, start, order)
        _check(path, _parse(memoryview(alone)[_FILE_HEADER_BYTES + _TAG_BYTES :], order), order)
        return _decode(BytesIO(alone), name)

    start = _FILE_HEADER_BYTES
    while start < file_size:
        head = _variable(path, file, start, order, _VARIABLE_HEADER_BYTES)
        array = _parse(memoryview(head)[_TAG_BYTES:], order)
        # The last axis of a char array runs along each text.
        shape = array.shape[:-1] if array.matlab_class == "char" else array.shape
        kind = kind_of(array.matlab_class)
        load, is_sparse = partial(read, start, array.name), array.matlab_class == "sparse"
        yield Stored(path, array.name, shape, kind, 8, load, is_sparse)
        start += _TAG_BYTES + _tag_at(file, start, order)[1]


def _tag_at(file: IO[bytes], start: int, order: str) -> tuple[int, int]:
    file.seek(start)
    element_type, size = struct.unpack(f"{order}II", file.read(_TAG_BYTES))
    if element_type not in (_MATRIX, _COMPRESSED):
        raise ValueError(f"no variable starts at byte {start}")
    return element_type, size


def _variable(
    path: Path, file: IO[bytes], start: int, order: str, enough: float = math.inf
) -> bytearray:
    """The variable at `start`, unpacked and with its tag. Stops once it has `enough` bytes."""
    element_type, n_left = _tag_at(file, start, order)
    is_packed, unpacker = element_type == _COMPRESSED, zlib.decompressobj()
    content = bytearray() if is_packed else bytearray(struct.pack(f"{order}II", _MATRIX, n_left))
    while len(content) < enough and (piece := file.read(min(n_left, _UNPACKING_STEP))):
        n_left -= len(piece)
        content += unpacker.decompress(piece) if is_packed else piece
        check_unpacked(path, len(content))
    return content


def _elements(content: memoryview, order: str) -> Iterator[_Element]:
    at = 0
    while at < len(content):
        element_type, size = struct.unpack_from(f"{order}II", content, at)
        if small_size := element_type >> 16:  # up to four bytes are kept inside the tag
            element_type, size, start, end = element_type & 0xFFFF, small_size, at + 4, at + 8
        else:
            start = at + _TAG_BYTES
            end = start + size + -size % 8
        if start + size > min(end, len(content)):
            raise ValueError("a variable is cut short")
        yield _Element(element_type, content[start : start + size])
        at = end


def _parse(content: memoryview, order: str) -> _Array:
    elements = _elements(content, order)

    def field() -> bytes:
        if (element := next(elements, None)) is None:
            raise ValueError("a variable is cut short")
        return bytes(element.content)

    flags, _ = struct.unpack(f"{order}II", field())
    if flags & 0xFF == _OPAQUE:  # it has a name but no shape
        return _Array(field().decode("latin-1"), "object", (), False, elements)
    shape = tuple(np.frombuffer(field(), f"{order}i4").tolist())
    if not shape or min(shape) < 0:
        raise ValueError(f"a variable has the shape {shape}")
    matlab_class = _CLASSES.get(flags & 0xFF, "value of an unknown class")
    name = field().decode("latin-1")
    return _Array(name, matlab_class, shape, bool(flags & _IS_COMPLEX), elements)


def _check(path: Path, array: _Array, order: str) -> None:
    """Refuse an array unless it has just the elements that SciPy will read for its class."""
    elements, size = list(array.elements), math.prod(array.shape)
    if array.matlab_class != "sparse":
        check_unpacked(path, size)
    n_parts = 2 if array.is_complex else 1
    counts = {"cell": size, "char": 1, "sparse": 2 + n_parts} | dict.fromkeys(_NUMERIC, n_parts)
    types = {_MATRIX} if array.matlab_class == "cell" else _VALUE_TYPES
    if len(elements) != counts[array.matlab_class] or any(e.type not in types for e in elements):
        raise ValueError("a variable's contents do not match its header")
    if array.matlab_class == "cell":
        for cell in (_parse(element.content, order) for element in elements if element.content):
            is_empty_cell = cell.matlab_class == "cell" and not all(cell.shape)
            if cell.matlab_class not in ("char", *_NUMERIC) and not is_empty_cell:
                raise NotPlainError
            _check(path, cell, order)


def _decode(file: IO[bytes], name: str) -> Any:
    array = undamaged(loadmat(file, variable_names=[name], spmatrix=False)[name])
    if array.dtype.kind == "O":
        if any(cell.size > 1 for cell in array.flat):
            raise NotPlainError
        return cell_array([cell.item() if cell.size else "" for cell in array.flat], array.shape)
    return np.strings.rstrip(array) if array.dtype.kind == "U" else array
