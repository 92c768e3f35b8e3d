"""Image files as a data set. Those of a folder can be read a part at a time."""

from collections.abc import Sequence
from pathlib import Path
from threading import Lock
from typing import Any

import numpy as np

from scal._text import counted, listed
from scal._types import Indices
from scal.features.pixels import PixelReader, Pixels
from scal.io.dataset import Dataset
from scal.io.images import file_digest
from scal.io.items import Items
from scal.io.partly_read import OnFile, PartlyRead

MOVED = "it was moved there while the folder was being read"


class PictureFolder:
    """The reading of a folder's images. Those that the cache knows unchanged are read at once.

    Threads may share it.
    """

    def __init__(self, folder: Path, files: list[Path], names: list[str], notes: list[str]) -> None:
        self._folder, self._files, self._names, self._notes = folder, files, names, notes
        self._reader, self._lock = PixelReader(files, folder), Lock()
        self._given: Indices = np.zeros(0, np.int64)
        """The rows of the last data set, which may have answers by now."""
        self._whole: Dataset | None = None

    @property
    def unread(self) -> Indices:
        return self._reader.unread

    def read(self, rows: Indices, threads: int, on_file: OnFile) -> Dataset:
        self._reader.read(rows, threads, on_file)
        return self.dataset()

    def dataset(self) -> Dataset:
        """What has been read so far."""
        with self._lock, self._reader.paused():
            if self._whole:
                return self._whole
            self._leave_out_moved()
            pixels, unread = self._reader.pixels(), self._reader.unread
            self._given = pixels.rows
            described = parts(pixels, self._files, self._names, (self._folder,))
            if len(unread):
                return PartlyRead(**described, unread=unread, read_more=self.read)
            self._whole = Dataset(**described, notes=self._notes_on(pixels))
            return self._whole

    def _leave_out_moved(self) -> None:
        """A picture that was renamed after it was read must not come again under its new name.

        It would pass for a copy, and at the next start its answer would find no row to follow.
        """
        digests, given = self._reader.digests, self._given
        new = np.setdiff1d(self._reader.readable, given)
        seen_again = given[np.isin(digests[given], digests[new])].tolist()
        moved = [row for row in seen_again if file_digest(self._files[row]) != int(digests[row])]
        self._reader.leave_out(new[np.isin(digests[new], digests[moved])], MOVED)

    def _notes_on(self, pixels: Pixels) -> list[str]:
        unreadable = described_problems(pixels, self._names)
        if not pixels.rows.size:
            raise ValueError(f"no image in {self._folder} can be read: {listed(unreadable, 3)}")
        notes = [
            f"Using {counted(pixels.rows.size, 'image')}.",
            *self._notes,
            *(f"Cannot read {image}, so it gets no label." for image in unreadable),
        ]
        if unturned := [self._names[row] for row in pixels.with_damaged_exif]:
            notes.append(f"Ignored damaged EXIF, so these may be sideways: {listed(unturned)}.")
        return notes


def parts(
    pixels: Pixels, files: list[Path], names: list[str], paths: tuple[Path, ...]
) -> dict[str, Any]:
    """The keywords of a `Dataset` of these files."""
    return {
        "X": pixels.X,
        "rows": pixels.rows,
        "n_rows": len(files),
        "ids": {"file": names},
        "images": files,
        "items": Items(len(files), paths, images=files, digests=pixels.digests),
    }


def described_problems(pixels: Pixels, names: Sequence[str]) -> list[str]:
    return [f"{names[row]} ({problem})" for row, problem in pixels.problems.items()]
