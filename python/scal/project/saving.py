"""A learner in memory into a project file, and back."""

from contextlib import closing
from pathlib import Path
from typing import Any

from scal import _checks
from scal.features.encoders import Choice
from scal.learner.model import Model
from scal.learner.steps import Annotator, shared_length
from scal.project.access import create_file, data_files, restrict_to_readers
from scal.project.cache import Cache
from scal.project.features import declare_classes, width_of
from scal.project.identifiers import append_data, record_identifiers
from scal.project.log import Log
from scal.project.logged_features import (
    change_notices,
    logged_choice,
    logged_summary,
    unused_names_notices,
)
from scal.project.notices import check_same_data, notices
from scal.project.origin import Origin, dataset_of, origin_of
from scal.store.database import Database
from scal.store.events import last_body
from scal.store.identity import Identity


def load_model(
    path: Path, source: Any, encoder: Choice, n_jobs: int | None
) -> tuple[Origin, Model, list[str]]:
    """The learner in a file, on the caller's data, and what its user should be told."""
    if _checks.is_dask(source):
        raise TypeError("to load a learner, X must be in memory: pass X.compute()")
    threads, options = _checks.threads(n_jobs), last_body(path, "settings").get("options")
    if options is None:
        raise ValueError(f"{path} is empty: restore it from a copy, or start a new learner")
    dataset = dataset_of(source, options["method"])
    identity, width = Identity.of(dataset), width_of(dataset)
    with closing(Database(path)) as database:
        log = Log(database, identity, width)
        check_same_data(log)
        steps, found = log.steps_to_replay(), notices(log)
        if encoder is None and dataset.items:
            encoder, missing = logged_choice(log)
            found += missing
        origin, views = origin_of(identity, log.settings, encoder, n_jobs)
        found += [*origin.features.notes, *change_notices(log, origin.summary)]
        found += unused_names_notices(origin.summary, logged_summary(log))
        cache = Cache(database, origin.digest, log.settings)
        model = cache.model(views, steps, threads)
        return origin, declare_classes(model, log.settings, origin.features, views), found


def save_model(path: Path, origin: Origin, model: Model, *, overwrite: bool) -> None:
    identity = origin.identity
    sources = data_files(path, identity.dataset)
    create_file(path, sources)
    with closing(Database(path)) as database:
        restrict_to_readers(path, sources)
        _save_steps(Log(database, identity, origin.width), origin, model, overwrite)
        Cache(database, origin.digest, origin.settings).keep(model)


def _save_steps(log: Log, origin: Origin, model: Model, overwrite: bool) -> None:
    """Makes the log's settings and steps those of the model, in one transaction."""
    with log.database.writing():
        log.refresh()
        shared = shared_length(list(log.steps.values()), model.steps)
        surplus = list(log.steps)[shared:]
        if not overwrite and "teach" in log.latest:
            check_same_data(log)
            _check_nothing_is_lost(log, surplus, model)
        append_data(log)
        # A bare matrix says nothing of the encoder that the file's own data should get.
        is_news = not origin.features.is_plain or "features" not in log.latest
        if is_news and origin.summary != logged_summary(log):
            log.append("features", **origin.summary)
        if not log.has_settings(origin.settings):
            log.append_settings(origin.settings)
        for number in reversed(surplus):
            log.append("undo", step=number)
        record_identifiers(log, [log.append_step(step) for step in model.steps[shared:]])


def _check_nothing_is_lost(log: Log, surplus: list[int], model: Model) -> None:
    """Of the file's steps that the model lacks, only those that it undid itself may go."""
    theirs, ours = log.answers.by_row, model.answers.by_row
    lost: set[Any] = set()
    for number in surplus:
        if (step := log.steps[number]) not in model.undone:
            rows = theirs if step.renamed else step.answers
            lost |= {row for row in rows if theirs[row] != ours.get(row)}
            lost |= {row for row in step.answers if _lacks_vote(model, log, row, step.annotator)}
            lost |= log.absent_answers(log.events[number - 1])
    if lost:
        raise FileExistsError(
            f"{log.database.path} holds answers that this learner lacks ({len(lost):,} of them): "
            "load it and teach that learner, save to another path, or pass overwrite=True"
        )


def _lacks_vote(model: Model, log: Log, row: int, annotator: Annotator) -> bool:
    theirs, ours = (each.answers.votes.by_row.get(row, {}) for each in (log, model))
    return annotator is not None and theirs.get(annotator) != ours.get(annotator)
