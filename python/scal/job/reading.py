"""Opening a project before its folder has been read: a sample first, and the rest as it runs.

Each part is logged as a version of the data, so answers have their identity from the start, and
reach the whole folder as they follow any other change, even after a crash.
"""

from contextlib import closing, suppress
from pathlib import Path
from typing import Any

import numpy as np

from scal._progress import progress
from scal._types import Indices
from scal.features import backlog
from scal.features.encoders import Choice
from scal.io.dataset import Dataset
from scal.io.partly_read import OnFile, PartlyRead, n_unread, wholly_read
from scal.job.building import Note
from scal.methods import Settings
from scal.store.database import Database
from scal.store.events import last_body
from scal.store.identity import Identity, has_every_file, stored_identity
from scal.store.notices import notices
from scal.store.options import updated
from scal.store.project_file import ProjectFile
from scal.store.remembered import has_shown, remember_shown
from scal.store.store import ItemSet

ROWS_PER_COUNT = 5
"""The least that a sample has for each cluster, or each direction, that was asked for."""


def sample_size(settings: Settings, usual: int) -> int | None:
    """How many rows a model with these settings can start on. None if it needs them all."""
    if not settings.can.adds_clusters or isinstance(settings.init, np.ndarray):
        return None
    counts = (settings.n_clusters, settings.n_components, settings.subspace_dim)
    return max(usual, *(ROWS_PER_COUNT * (count or 0) for count in counts))


def enough_to_start(
    project: Path, dataset: PartlyRead, changes: dict[str, Any], encoder: Choice, threads: int
) -> Dataset:
    """The folder with a random sample read or, where that would not do, with every file.

    `changes` are those to the project's settings.
    """
    stored = last_body(project, "settings") if project.is_file() else {}
    settings, size = None, None
    # A function is called with all items at once. Bad settings are refused when the file opens.
    if not (stored.get("arrays") or callable(encoder)):
        with suppress(ValueError, TypeError):
            options = updated(stored.get("options", {}), changes)
            settings = Settings.checked((dataset.n_rows, dataset.width), **options)
            size = sample_size(settings, backlog.SAMPLE["picture"])
    with progress("Reading") as advance:
        read: Dataset = dataset
        if settings and size:
            order = backlog.random_order(dataset.n_rows, settings.random_state)
            read = _with_sample(dataset, order, size, threads, advance)
            if n_unread(read) > size and _continues(project, read):
                return read
        return wholly_read(read, threads, advance)


def _with_sample(
    dataset: Dataset, order: Indices, size: int, threads: int, on_file: OnFile
) -> Dataset:
    """With the first `size` files in this order that can be read."""
    count = size
    while isinstance(dataset, PartlyRead):
        dataset = dataset.read_more(order[:count], threads, on_file)
        n_found = int(np.isin(order[:count], dataset.rows).sum())
        if n_found >= size:
            break
        count += (size - n_found) * -(-count // max(n_found, 1))
    return dataset


def _continues(project: Path, dataset: Dataset) -> bool:
    """Whether the project's last data is all here. If not, only the whole folder tells why."""
    if not (project.is_file() and (last := last_body(project, "data"))):
        return True
    with closing(Database(project)) as database:
        return has_every_file(stored_identity(database, last["data"]), Identity.of(dataset))


class FolderReading:
    """The reading of the files that a project was opened without. Threads may share it."""

    def __init__(self, file: ProjectFile, threads: int, note: Note) -> None:
        self._file, self._threads, self._note = file, threads, note

    @property
    def n_unread(self) -> int:
        return n_unread(self._file.items.dataset)

    def unread(self, rows: list[int] | Indices) -> Indices:
        """Those of these rows whose files the project has not taken in."""
        dataset, rows = self._file.items.dataset, np.asarray(rows, np.int64)
        return rows[np.isin(rows, dataset.unread if isinstance(dataset, PartlyRead) else [])]

    def read(self, rows: Indices, on_file: OnFile = None) -> None:
        """Adds these rows' files to the project's items."""
        if not (isinstance(present := self._file.items.dataset, PartlyRead) and len(rows)):
            return
        dataset = present.read_more(rows, self._threads, on_file)
        if not self._file.take_in(ItemSet.of(dataset)):  # Another process has read further.
            dataset = wholly_read(dataset, self._threads, on_file)
            self._file.take_in(ItemSet.of(dataset))
        if not n_unread(dataset):
            self.tell_notes()
            with self._file.lock:
                self._note(*notices(self._file, "scal waiting"))

    def read_all(self) -> None:
        if isinstance(present := self._file.items.dataset, PartlyRead):
            with progress("Reading") as advance:
                self.read(present.unread, advance)

    def tell_notes(self) -> None:
        """Tells what the reader has to say of the whole folder, unless an earlier command did."""
        file, dataset = self._file, self._file.items.dataset
        if dataset and dataset.notes and not has_shown(file.database.path, dataset.notes):
            self._note(*dataset.notes)
            with suppress(OSError):
                remember_shown(file, dataset.notes)
