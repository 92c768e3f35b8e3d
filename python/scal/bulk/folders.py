"""A folder of pictures or of documents in pieces. The client holds only the files' names."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow

from scal._text import counted, listed
from scal.bulk.layout import Batch, Layout
from scal.features.pixels import N_FEATURES, decoded_files
from scal.io.dataset import Dataset, with_changes
from scal.io.documents import read_documents
from scal.io.exports import ROW
from scal.io.folders import Listing, name_within
from scal.io.items import Items

_FILES_PER_BATCH = 256


@dataclass(frozen=True)
class FolderPiece:
    """The `files` of the folder `path` that are these `rows`. `encoding` is that of documents."""

    path: Path
    files: list[Path]
    rows: range
    encoding: str | None

    def batches(self, layout: Layout) -> Iterator[Batch]:
        # Otherwise its pictures would all pass for unreadable ones.
        if not any(file.is_symlink() or file.exists() for file in self.files):
            raise FileNotFoundError(f"a worker cannot see {self.files[0]}: all must share it")
        for start in range(0, len(self.files), _FILES_PER_BATCH):
            span = slice(start, start + _FILES_PER_BATCH)
            files, rows = self.files[span], self.rows[span]
            names = [name_within(file, self.path) for file in files]
            dataset = self._pictures(files) if layout.is_pictures else self._texts(files, layout)
            copied = {"file": pyarrow.array(names), ROW: pyarrow.array(rows)}
            yield Batch(dataset, f"{self.path.name}, rows {rows[0]:,} to {rows[-1]:,}", copied)

    def _pictures(self, files: list[Path]) -> Dataset:
        """Unlike a whole folder, a batch may have no picture that can be read."""
        decoded = list(decoded_files(files, 1))
        rows = np.flatnonzero([image.vector is not None for image in decoded])
        X = np.array([decoded[row].vector for row in rows], np.float32).reshape(-1, N_FEATURES)
        digests = np.array([image.digest for image in decoded], np.uint64)
        items = Items(len(files), (self.path,), images=files, digests=digests)
        dataset = Dataset(X, rows, len(files), images=files, items=items)
        if unreadable := [
            f"{name_within(file, self.path)} ({image.problem})"
            for file, image in zip(files, decoded, strict=True)
            if image.vector is None
        ]:
            count = counted(len(unreadable), "image")
            dataset.notes.append(
                f"Cannot read, and so cannot label, {count}: {listed(unreadable, 3)}."
            )
        return dataset

    def _texts(self, files: list[Path], layout: Layout) -> Dataset:
        items = read_documents(self.path, Listing(files, ""), self.encoding, None)
        assert items.table
        # The first note counts them.
        return with_changes(layout.dataset(items), notes=items.table.notes[1:])
