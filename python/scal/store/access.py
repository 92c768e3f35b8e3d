"""Making a project file, and keeping it as private as the data, whose cells it quotes."""

import os
import stat
from contextlib import suppress
from pathlib import Path

from scal.io.dataset import Dataset
from scal.io.permissions import create_shared, shared_mode


def data_files(path: Path, dataset: Dataset | None) -> list[Path]:
    """What the project at `path` was made from. For a bare matrix, DATA.scal still names DATA."""
    if dataset and dataset.items and dataset.items.paths:
        return dataset.items.sources
    named = path.with_suffix("") if path.suffix == ".scal" else None
    return [named] if named and named.exists() else []


def create_file(path: Path, sources: list[Path]) -> bool:
    """Makes an empty file unless there is one, and tells whether it did."""
    if not path.parent.is_dir():
        raise FileNotFoundError(f"there is no folder {path.parent} for the project file")
    if path.exists():
        return False
    try:
        os.close(create_shared(path.resolve(), sources))
    except FileExistsError:
        return False
    except OSError as error:
        if os.access(path.parent, os.W_OK):
            raise
        raise PermissionError(
            f"cannot make the project file {path}: its folder is read-only, or closed to you"
        ) from error
    return True


def restrict_to_readers(path: Path, sources: list[Path]) -> list[str]:
    """Closes the file to those who cannot read its sources, and returns a notice if it did."""
    allowed = shared_mode(sources)
    if sources and shared_mode([path]) & ~allowed:
        with suppress(OSError):  # Only its owner may, and some file systems have no permissions.
            path.chmod(stat.S_IMODE(path.stat().st_mode) & allowed)
            if not shared_mode([path]) & ~allowed:
                return [f"{path} was open to people who cannot read the data. It no longer is."]
    return []
