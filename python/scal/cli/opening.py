"""From the shared options to a data set and its open project."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path

from scal._text import counted, listed
from scal.cli.answering import unheard
from scal.cli.options import Data, Learning, Reading
from scal.cli.progress import progress
from scal.cli.remembering import as_flags, given_options, joined, recall, remember
from scal.cli.terminal import note
from scal.io.dataset import Dataset
from scal.project.project import Project
from scal.reading import read


def read_data(path: Path, reading: Reading) -> Dataset:
    with progress("Reading") as advance:
        return read(path, on_image=advance, **given_options(reading))


def project_path(source: Data) -> Path:
    if source.project:
        return source.project.expanduser()
    data = source.data.expanduser()
    return Path(f"{data.resolve() if data.name in ('', '..') else data}.scal")


def inputs(source: Data) -> list[Path]:
    """The files that no output may replace."""
    project = project_path(source)
    paths = (source.data, source.reading.features or recall(source, project).features, project)
    return [path.expanduser() for path in paths if path]


def cannot_keep_answers(source: Data) -> bool:
    """Whether the usual place for a new project is read-only."""
    path = project_path(source)
    is_new = source.project is None and path.parent.is_dir() and not path.exists()
    return is_new and not os.access(path.parent, os.W_OK)


@contextmanager
def open_project(
    source: Data, learning: Learning | None = None, *, create: bool = True, take_known: bool = True
) -> Iterator[Project]:
    """Reads the data, opens its project, takes in `--known`, and tells the user of all three."""
    path = project_path(source)
    recalled = recall(source, path)
    if flags := as_flags(recalled):
        note(f"Using the remembered {flags} (--forget-options drops them).")
    reading = joined(recalled, source.reading)
    dataset = read_data(source.data, reading)
    note(*dataset.notes)
    if create and cannot_keep_answers(source):
        raise PermissionError(f"{path.parent} is read-only: keep the answers with --project FILE")
    settings = asdict(learning or Learning())
    if settings["random_state"] is None and not path.exists():
        settings["random_state"] = 0
    with Project.open(path, dataset, create=create, **settings) as project:
        note(*project.notes)
        remember(project, source.data, reading)
        if take_known:
            _take_known(project, reading.known)
        yield project


def _take_known(project: Project, column: str | None) -> None:
    """Each cell is taught once, so that it does not take back a later correction or rename."""
    cells = {row: cell for row, cell in enumerate(project.dataset.known or []) if cell}
    new = unheard(project, cells)
    if new and (n_changed := project.teach(list(new), list(new.values()))):
        note(f"Took {counted(n_changed, 'answer')} from {column}.")
    older = {row: cell for row, cell in cells.items() if row not in new}
    if corrected := unheard(project, older, lately=True):
        note(f"Later answers overrule {column} in row {listed(corrected)}.")
