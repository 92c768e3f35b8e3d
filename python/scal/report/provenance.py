"""What was labelled, by whom and with what."""

from collections import Counter
from pathlib import Path
from typing import NamedTuple, Self

from scal.goals.sampled_error import drawn_rows
from scal.io.kind import kind_of
from scal.job import Job
from scal.job.agreement import Agreement
from scal.job.inputs import FUNCTION
from scal.job.model import Model
from scal.methods import Settings
from scal.methods.settings import ABSENT_FUNCTION
from scal.store.steps import Answering, Source
from scal.store.store import Store

_CHANNELS = {
    "person": "on the page or in the terminal",
    "program": "from Python",
    "sheet": "in the sheet",
    "column": "in the column",
    None: "in a way that was not recorded",
}


class Provenance(NamedTuple):
    """The facts of a job. Files and folders go by their names, without their paths.

    Attributes
    ----------
    n_rows : those that could be read.
    n_asked : the answered rows that scal chose, as questions or at random.
    channels : how many rows got their first answer in each way.
    columns : the names of the columns that have each role.
    encoders : the hash of each one's weights, by its name.
    n_conflicts : the groups of identical items whose answers differ.
    """

    files: list[str]
    fingerprint: str
    n_rows: int
    n_unreadable: int
    n_skipped: int
    n_answers: int
    n_asked: int
    channels: list[tuple[str, int]]
    columns: dict[str, list[str]]
    views: list[str]
    width: int
    encoders: dict[str, str]
    has_own_encoder: bool
    has_own_strategy: bool
    settings: Settings
    agreement: Agreement
    n_waiting: int
    n_disputed: int
    n_conflicts: int

    @classmethod
    def of(cls, job: Job[Store], model: Model) -> Self:
        items, answers, summary = job.items, model.answers, model.inputs.summary
        dataset, features = items.dataset, model.inputs.features
        assert items.identity
        roles = kind_of(dataset).view_roles if dataset else features.roles if features else {}
        columns: dict[str, list[str]] = {}
        for name, role in roles.items():
            columns.setdefault(role, []).append(name)
        columns.pop("identifier", None)
        with job.store.lock:
            n_waiting = len(job.store.waiting())
        return cls(
            files=[p.resolve().name for p in dataset.items.paths]
            if dataset and dataset.items
            else [],
            fingerprint=items.identity.fingerprint,
            n_rows=len(model.rows),
            n_unreadable=dataset.n_rows - len(model.rows) if dataset else 0,
            n_skipped=len(answers.skipped),
            n_answers=len(answers.by_row),
            n_asked=len(
                {*answers.asked, *answers.ranked, *drawn_rows(model)} & answers.by_row.keys()
            ),
            channels=_channels(model),
            columns=columns if any(summary.views) else {},
            views=[view for view in summary.views if view],
            width=items.width,
            encoders={_without_path(name): digest for name, digest in summary.models.items()},
            has_own_encoder=summary.encoder == FUNCTION,
            has_own_strategy=model.settings.without_function().strategy == ABSENT_FUNCTION,
            settings=model.settings,
            agreement=job.agreement(),
            n_waiting=n_waiting,
            n_disputed=len(answers.disputed),
            n_conflicts=len(job.conflicts()),
        )


def _channels(model: Model) -> list[tuple[str, int]]:
    first: dict[int, Source] = {}
    for step in reversed(model.steps):
        if isinstance(step, Answering):
            first |= dict.fromkeys(step.answers, step.source)
    return Counter(_described(first[row]) for row in model.answers.by_row).most_common()


def _described(source: Source) -> str:
    if source.channel not in ("sheet", "column"):
        return _CHANNELS[source.channel]
    name = source.name and (Path(source.name).name if source.channel == "sheet" else source.name)
    return f"{_CHANNELS[source.channel]} {name}" if name else f"in a {source.channel}"


def _without_path(name: str) -> str:
    return Path(name).name if Path(name).is_absolute() else name
