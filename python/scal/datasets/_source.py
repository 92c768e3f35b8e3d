"""What the loaders share: reading files, and saying what was expected when that fails."""

import re
from dataclasses import dataclass
from itertools import chain, pairwise
from os import PathLike
from pathlib import Path
from typing import IO, Any

import numpy as np
from scipy.sparse import issparse

from scal._checks import undamaged
from scal._types import Floats, Indices
from scal.io.arrays import matlab5
from scal.io.arrays.stored import NUMBERS


@dataclass(frozen=True)
class Source:
    """A public benchmark: the files that are `expected`, and where they are `published`."""

    expected: str
    published: str

    def existing(self, path: str | PathLike[str]) -> Path:
        found = Path(path).expanduser()
        if not found.exists():
            raise FileNotFoundError(self._explain(found, "does not exist"))
        return found

    def wrong(self, path: Path, problem: str) -> ValueError:
        return ValueError(self._explain(path, problem))

    def _explain(self, path: Path, problem: str) -> str:
        return f"{path} {problem}. Expected {self.expected}, as published at {self.published}"

    def files(self, folder: Path, pattern: str, described: str) -> list[Path]:
        """The matching files in a folder. There must be some, and no two of one name."""
        found = _files_under(folder, pattern)
        if not found:
            raise self.wrong(folder, f"holds 0 files named {described}")
        for first, second in pairwise(found):
            if first.name == second.name:
                problem = f"holds {first.name} twice, in {first.parent} and {second.parent}"
                raise self.wrong(folder, problem)
        return found

    def variables(self, path: Path, *names: str, optional: tuple[str, ...] = ()) -> list[Any]:
        """The named numeric arrays of a MATLAB or .npz file; None for an absent optional one."""
        found = self._read(path, names + optional)
        for name in (*names, *found.keys() & optional):
            if name not in found or found[name].dtype.kind not in "biuf":
                raise self.wrong(path, f"has no numeric variable {name!r}")
            if not found[name].size:
                raise self.wrong(path, f"has an empty {name}")
            if not np.isfinite(found[name]).all():
                raise self.wrong(path, f"has NaN or infinity in {name}")
        return [found.get(name) for name in names + optional]

    def _read(self, path: Path, names: tuple[str, ...]) -> dict[str, Any]:
        if path.is_dir():
            raise self.wrong(path, "is a folder")
        archive = path.suffix.lower() == ".npz"
        with path.open("rb") as file:
            try:
                found = np.lib.npyio.NpzFile(file) if archive else _matlab(path, file, names)
                return {name: _dense(found[name]) for name in names if name in found}
            except NotImplementedError as error:
                problem = "is a MATLAB 7.3 file: save it again with the option -v7"
                raise self.wrong(path, problem) from error
            except Exception as error:  # SciPy, NumPy and zlib raise many kinds on a damaged file
                kind = "an .npz archive" if archive else "a MATLAB file"
                raise self.wrong(path, f"cannot be read as {kind} ({error})") from error

    def labelled(self, path: Path, rows: Any, classes: Any) -> tuple[Floats, Indices]:
        """A matrix and its classes, numbered from 0, once it is sure that each row has one."""
        if rows.ndim != 2 or classes.size != len(rows) or classes.squeeze().ndim > 1:
            problem = f"has data of shape {rows.shape} and classes of shape {classes.shape}"
            raise self.wrong(path, f"{problem}, not one class a row")
        return np.ascontiguousarray(rows, dtype=np.float64), classes_from_zero(classes)


def _matlab(path: Path, file: IO[bytes], names: tuple[str, ...]) -> dict[str, Any]:
    """The named variables, with None for one that holds no numbers."""
    return {
        array.name: array.read() if array.kind == NUMBERS else None
        for array in matlab5.list_arrays(path, file)
        if array.name in names
    }


def _dense(array: Any) -> Any:
    return undamaged(array).toarray() if issparse(array) else np.asarray(array)


def _files_under(folder: Path, pattern: str) -> list[Path]:
    """The files whose whole names match, down to two folders deep, through links, in name order.

    Hidden files are left out, such as the `._` twins that macOS adds to an archive.
    """
    levels = (folder.glob("[!.]*/" * depth + "[!.]*") for depth in range(3))
    found = (
        path
        for path in chain.from_iterable(levels)
        if re.fullmatch(pattern, path.name, re.IGNORECASE) and not path.is_dir()
    )
    return sorted(found, key=lambda path: (path.name, path.parts))


def classes_from_zero(classes: Any) -> Indices:
    return np.unique(np.ravel(classes), return_inverse=True)[1].astype(np.int64)
