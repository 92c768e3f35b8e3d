"""A job in memory into a project file, and back."""

from collections.abc import Iterable
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import Any

from scal import _checks
from scal._text import counted
from scal.features.encoders import Choice
from scal.job.building import Builder
from scal.job.cache import ModelCache
from scal.job.inputs import dataset_of
from scal.job.job import Job
from scal.job.model import Model
from scal.methods import capabilities
from scal.store.access import create_file, data_files, restrict_to_readers
from scal.store.database import Database
from scal.store.events import last_body
from scal.store.notices import check_same_data, has_answers, notices
from scal.store.project_file import ProjectFile
from scal.store.steps import Answering, Guess, Rename, Restore, Source, Step, Undo, shared_length
from scal.store.store import ItemSet, MemoryStore, Store, is_answer_step

_WAYS_OUT = "load it and teach that learner, save to another path, or pass overwrite=True"


def load(
    path: Path, source: Any, encoder: Choice, threads: int, changes: dict[str, Any]
) -> tuple[MemoryStore, Model, list[str]]:
    """A file's steps and model on the caller's data, and what the user should be told.

    `changes` are to the settings, and reach the file only when the job is saved.
    """
    if _checks.is_dask(source):
        raise TypeError("to load a learner, X must be in memory: pass X.compute()")
    if (options := last_body(path, "settings").get("options")) is None:
        raise ValueError(f"{path} is empty: restore it from a copy, or start a new learner")
    dataset = dataset_of(source, capabilities(options["method"]))
    with closing(Database(path)) as database:
        file = ProjectFile(database, ItemSet.of(dataset).readable())
        check_same_data(file)
        found = notices(file, "waiting()")
        # The project's encoder is for its own items, and would be out of place on a bare matrix.
        builder = Builder(
            file, encoder if dataset.items else encoder or "none", threads, ModelCache(path)
        )
        store = file.copy()
        store.settings = file.settings_with(changes)
        model = builder.model(store.settings, lambda *notes: found.extend(notes))
        return store, model, found + builder.notices(model.inputs.summary)


def save(path: Path, job: Job[Store], *, overwrite: bool) -> list[str]:
    """Makes the file's settings and steps those of the job, in one transaction.

    Returns what the user should be told.
    """
    sources, model = data_files(path, job.items.dataset), job.model
    create_file(path, sources)
    with closing(Database(path)) as database:
        restrict_to_readers(path, sources)
        file = ProjectFile(database, job.items)
        with file.writing():
            _write_steps(file, job.store, model, overwrite)
        file.shrink()
        held = {answer.last_seen for answer in file.waiting()}
    ModelCache(path).keep(model)
    if n_left := sum(answer.last_seen not in held for answer in job.store.waiting()):
        left = counted(n_left, "waiting answer")
        return [f"{path} lacks {left}: only the project that was loaded keeps them."]
    return []


def _write_steps(file: ProjectFile, store: Store, model: Model, overwrite: bool) -> None:
    shared = shared_length(_signed(file.answer_steps), _signed(store.answer_steps))
    surplus = [number for number, step in file.steps.items() if is_answer_step(step)][shared:]
    if not overwrite and (has_answers(file) or "guess" in file.latest):
        check_same_data(file)
        _check_nothing_is_lost(file, surplus, store)
    file.log_data()
    # A bare matrix says nothing of the encoder that the file's own data should get.
    if not model.features.is_plain or "features" not in file.latest:
        file.log_features(model.inputs.summary.event)
    file.log_settings(store.settings)
    samples = [sample for sample in store.samples if sample not in file.samples]
    for step in [*map(Undo, reversed(surplus)), *store.answer_steps[shared:], *samples]:
        file.append(step)


def _check_nothing_is_lost(file: ProjectFile, surplus: list[int], store: Store) -> None:
    """Of the file's steps that the store lacks, only those that it undid itself may go."""
    theirs, ours, undone = file.answers, store.answers, _signed(store.undone.values())
    lost: set[Any] = set()
    for number in surplus:
        (step,) = _signed([file.steps[number]])
        if step in undone:
            continue
        if isinstance(step, Guess) and step not in _signed(store.answer_steps):
            raise FileExistsError(
                f"{file.database.path} holds guesses that this learner lacks: {_WAYS_OUT}"
            )
        rows = step.answers if isinstance(step, Answering) else {}
        compared = theirs.by_row if isinstance(step, Rename) else rows
        lost |= {row for row in compared if theirs.by_row[row] != ours.by_row.get(row)}
        lost |= {
            row
            for row in rows
            for who in _annotators(step, row)
            if theirs.votes.by_row[row].get(who) != ours.votes.by_row.get(row, {}).get(who)
        }
        lost |= file.absent_rows(file.events[number - 1])
    if lost:
        raise FileExistsError(
            f"{file.database.path} holds answers that this learner lacks ({len(lost):,} of them): "
            + _WAYS_OUT
        )


def _signed(steps: Iterable[Step]) -> list[Step]:
    """The steps with only their annotators as sources, since the same may come by two channels."""
    return [replace(step, source=Source(step.source.annotator)) for step in steps]


def _annotators(step: Step, row: int) -> list[str]:
    """Those who gave their name for this step's answers to the row."""
    if isinstance(step, Restore):
        return [who for who, _ in step.records[row].votes if who]
    return [who] if (who := step.source.annotator) else []
