"""MATLAB 7.3 files, which are HDF5 with every array's axes in reverse."""

from functools import partial
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from scal._checks import undamaged
from scal._extras import require
from scal.io.arrays.matlab import cell_array, kind_of
from scal.io.arrays.stored import NUMBERS, TEXT, NotPlainError, Stored
from scal.io.limits import check_unpacked


def list_arrays(path: Path, file: Any) -> list[Stored]:
    """The variables of an open `h5py.File`. Names that start with # are MATLAB's own."""
    return [_variable(path, file, name) for name in file if not name.startswith("#")]


def _variable(path: Path, file: Any, name: str) -> Stored:
    if _is_link(file, name):
        return Stored(path, name, (), "a link", 0, lambda: None)
    node = file[name]
    kind = kind_of(_class(node))
    if kind not in (NUMBERS, TEXT):  # an object's own shape is not that of what is stored for it
        shape: tuple[int, ...] = ()
    elif "MATLAB_sparse" in node.attrs:
        shape = (int(node.attrs["MATLAB_sparse"]), len(_member(node, "jc")) - 1)
    elif node.attrs.get("MATLAB_empty"):
        shape = (0, 0)
    else:
        shape = getattr(node, "shape", ())[::-1]
        shape = shape[:1] if _class(node) == "char" else shape
    read = partial(_read, path, node, shape)
    return Stored(path, name, shape, kind, 8, read, is_sparse="MATLAB_sparse" in node.attrs)


def _read(path: Path, node: Any, shape: tuple[int, ...]) -> Any:
    if "MATLAB_sparse" in node.attrs:
        from scipy.sparse import csc_array

        parts = tuple(_values(path, _member(node, part)) for part in ("data", "ir", "jc"))
        return undamaged(csc_array(parts, shape=shape))
    values = _values(path, node)
    if _class(node) == "cell":
        return cell_array([_cell(path, node.file[reference]) for reference in values.flat], shape)
    if _class(node) == "char":
        return [_utf16(line).rstrip() for line in values]
    return values


def _cell(path: Path, node: Any) -> Any:
    if node.attrs.get("MATLAB_empty"):
        return ""
    if _class(node) == "char":
        return _utf16(_values(path, node))
    if kind_of(_class(node)) != NUMBERS or getattr(node, "size", None) != 1:
        raise NotPlainError
    return _values(path, node).item()


def _values(path: Path, node: Any) -> Any:
    if node.external or node.is_virtual:
        raise ValueError(f"{node.name} is kept in another file")
    check_unpacked(path, node.nbytes)
    return node[()].T


def _is_link(group: Any, name: str) -> bool:
    """Whether the name is a link. A link may lead to another file, so none is followed."""
    return not isinstance(group.get(name, getlink=True), require("h5py", "matlab").HardLink)


def _member(group: Any, name: str) -> Any:
    if _is_link(group, name):
        raise ValueError(f"{name} is missing, or is a link")
    return group[name]


def _class(node: Any) -> str:
    name = node.attrs.get("MATLAB_class", "object")
    return name.decode() if isinstance(name, bytes) else str(name)


def _utf16(codes: NDArray[Any]) -> str:
    return codes.astype("<u2").tobytes().decode("utf-16-le", errors="replace")
