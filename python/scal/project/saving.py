"""A learner's steps into a project file or a pickle, and back."""

import os
import warnings
from contextlib import closing
from typing import Any

from scal import _checks
from scal.learner.model import History, shared_length
from scal.methods import revive
from scal.methods.build_id import build_id
from scal.methods.settings import checked_rows
from scal.project.cache import Cache
from scal.project.database import Store
from scal.project.identity.keys import RowKeys
from scal.project.log import Journal
from scal.project.start import Start, bare_dataset


def load(path: str | os.PathLike[str], X: Any, n_jobs: int | None) -> tuple[Start, History]:
    dataset = bare_dataset(_checks.dense_or_sparse(X), X)
    keys = RowKeys.of(dataset)
    with closing(Store(path, create=False)) as store:
        journal = Journal(store, keys, dataset)
        journal.check_same_data()
        settings = journal.recipe.settings
        steps = journal.playable_steps()
        data = checked_rows(dataset.X, settings.method)
        start = Start.of(data, keys, journal.recipe, n_jobs)
        for note in journal.notes():
            warnings.warn(note, stacklevel=3)
        return start, Cache(store, start).history(data, steps)


def save(path: str | os.PathLike[str], start: Start, history: History, overwrite: bool) -> None:
    with closing(Store(path, create=True)) as store:
        with store.writing():
            journal = Journal(store, start.keys, None)
            shared = shared_length(list(journal.steps.values()), history.steps)
            surplus = list(journal.steps)[shared:]
            if not overwrite and "teach" in journal.latest:
                journal.check_same_data()
                _check_nothing_is_lost(journal, surplus, history)
            journal.versions.log_present()
            if not journal.holds(start.recipe):
                journal.log_recipe(start.recipe)
            for number in reversed(surplus):
                store.append("undo", step=number)
            for step in history.steps[shared:]:
                journal.log_step(step)
        Cache(store, start).keep(history)


def frozen(start: Start, history: History) -> dict[str, Any]:
    return {
        "build": build_id(),
        "start": start,
        "startup": history.startup(),
        "steps": list(history.steps),
        "undone": list(history.undone),
        "states": history.latest_states(),
    }


def thawed(state: dict[str, Any]) -> tuple[Start, History]:
    if state["build"] != build_id():
        raise ValueError(
            "this learner was pickled by another build of scal: fit it again, or carry it over "
            "with save and load, which work across builds"
        )
    start = state["start"]
    method = revive(state["startup"], start.recipe.settings, start.threads)
    history = History(method, len(start.keys))
    history.resume(state["steps"], state["states"])
    history.undone = state["undone"]
    return start, history


def _check_nothing_is_lost(journal: Journal, surplus: list[int], history: History) -> None:
    """Of the file's steps that the learner lacks, those that it undid itself may go."""
    theirs, ours = journal.ledger.answers, history.ledger.answers
    lost: set[Any] = set()
    for number in surplus:
        if (step := journal.steps[number]) not in history.undone:
            rows = theirs if step.renamed else step.answers
            lost |= {row for row in rows if theirs[row] != ours.get(row)}
            lost |= journal.absent_answers(number)
    if lost:
        raise FileExistsError(
            f"{journal.store.path} holds answers that this learner lacks ({len(lost):,} of them): "
            "load it and teach that learner, save to another path, or pass overwrite=True"
        )
