"""A learner whose every step is on disk. The command line and the labelling page use it."""

import os
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from threading import RLock
from time import perf_counter
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from scal import _checks
from scal._defaults import DEFAULT_TARGET
from scal._types import ClassName, Indices, Views
from scal.features.fitted import Features
from scal.io.dataset import Dataset
from scal.io.exports import Labels
from scal.learner import labelling
from scal.learner.answers import Answers
from scal.learner.audit import Accuracy
from scal.learner.model import Model
from scal.learner.progress import Progress, checked_target, progress_of
from scal.learner.rules import Rules, check_answered
from scal.learner.steps import NOTHING_TO_UNDO, Step
from scal.methods import Settings
from scal.project.access import create_file, data_files, restrict_to_readers
from scal.project.audits import append_audit, audited_labels, latest_audit
from scal.project.cache import Cache
from scal.project.database import Database
from scal.project.digests import digest, views_digest
from scal.project.features import (
    change_notices,
    declare_classes,
    logged_choice,
    logged_summary,
    make_views,
    summary,
    unused_names_notices,
    width_of,
)
from scal.project.identifiers import lacks_identifiers, record_identifiers
from scal.project.identity.rows import Identity
from scal.project.log import STEP_KINDS, Log
from scal.project.notices import check_same_data, notices
from scal.project.options import OPTIONS
from scal.project.saving import append_data, last_body
from scal.project.schema import FORMAT

CACHE_SECONDS = 10.0
"""The model is stored on closing, and whenever a crash would cost this much work."""


class Conflict(ValueError):
    """The log has moved on since the revision that the caller saw."""

    def __str__(self) -> str:
        return "the project has changed meanwhile, so this step was not taken"


class Project:
    """Made by `open`. Rows are those of the input. Threads and processes may share a project.

    A step is on disk when its call returns. Other processes' steps are read before each step, and
    by `refresh`. A step with `expected` raises `Conflict` unless that is still the `revision`.
    """

    def __init__(
        self,
        database: Database,
        dataset: Dataset,
        threads: int,
        on_note: Callable[[str], None] | None,
    ) -> None:
        self.path, self.dataset, self.notes = database.path, dataset, list[str]()
        self._database, self._threads, self._lock = database, threads, RLock()
        self._on_note = on_note
        self._log = Log(database, Identity.of(dataset), width_of(dataset))
        self._matrix_rows = np.full(dataset.n_rows, -1)
        self._matrix_rows[dataset.rows] = np.arange(len(dataset.rows))
        self._chosen_encoder: str | None = None
        self._views: Views | None = None
        self._features = Features()
        self._cached: tuple[Model, Cache] | None = None
        self._model_revision, self._seconds_to_cache = 0, 0.0

    @classmethod
    def open(
        cls,
        path: str | os.PathLike[str],
        dataset: Dataset,
        *,
        create: bool = True,
        encoder: str | None = None,
        on_note: Callable[[str], None] | None = None,
        **settings: Any,
    ) -> Self:
        """Takes the settings of `ActiveLearner`. Those left out or None are the stored ones.

        What a user should be told is added to `notes` and given to `on_note`. Some of it comes
        later, with the first use of the model.
        """
        threads = _checks.threads(settings.pop("n_jobs", None))
        for name in settings:
            _checks.choice(name, "a setting", OPTIONS)
        changes = {name: value for name, value in settings.items() if value is not None}
        if dataset.X.shape[1]:
            _checks.dense_or_sparse(dataset.X)
        path, is_new = Path(path), False
        sources = data_files(path, dataset)
        if create and not path.exists():
            # Bad settings should leave no file behind.
            Settings.checked((len(dataset.rows), width_of(dataset)), **changes)
            is_new = create_file(path, sources)
        database = Database(path)
        try:
            project = cls(database, dataset, threads, on_note)
            if not (is_new or database.format()):
                project._note(
                    f"{path} is empty, so the project starts afresh. If it held answers, restore "
                    "it from a copy."
                )
            project._bring_up_to_date(changes)
            project._chosen_encoder = encoder
            project._note(*restrict_to_readers(path, sources))
        except BaseException:
            database.close()
            raise
        return project

    def _note(self, *notes: str) -> None:
        for note in notes:
            self.notes.append(note)
            if self._on_note:
                self._on_note(note)

    def _bring_up_to_date(self, changes: dict[str, Any]) -> None:
        """Logs the present data and settings, in today's format."""
        log = self._log
        if "teach" in log.latest:
            check_same_data(log)
        self._note(*notices(log))
        if not log.has_settings(self._settings_with(changes)):
            with self._writing():
                settings = self._settings_with(changes)
                append_data(log)
                if not log.latest.keys() & {"features", "settings"}:
                    log.append("features", **logged_summary(log))
                if not log.has_settings(settings):
                    log.append_settings(settings)
        elif (
            not log.versions.is_present_last
            or self._database.format() < FORMAT
            or lacks_identifiers(log)
        ):
            # A project that cannot be written can still be read. The first step tries again.
            with suppress(OSError), self._writing():
                append_data(log)

    def _settings_with(self, changes: dict[str, Any]) -> Settings:
        settings = self._log.settings_with(changes)
        settings.check_room(list(self._log.answers.numbers))
        return settings

    @staticmethod
    def remembered_reading(path: Path) -> dict[str, Any]:
        """What `remember_reading` last stored at `path`. It is needed before there is a dataset."""
        return last_body(path, "reading") if path.is_file() else {}

    def remember_reading(self, options: dict[str, Any]) -> None:
        """Logs how the data was read, if that has changed."""
        self._log_change("reading", options)

    @staticmethod
    def has_shown(path: Path, notes: list[str]) -> bool:
        """Whether these are the notes that `remember_shown` was last given at `path`."""
        return path.is_file() and last_body(path, "notes") == {"hash": digest({}, notes)}

    def remember_shown(self, notes: list[str]) -> None:
        """Logs a hash of the reader's notes, if they have changed."""
        self._log_change("notes", {"hash": digest({}, notes)})

    def _log_change(self, kind: str, body: dict[str, Any]) -> None:
        with self._lock:
            last = self._log.latest.get(kind)
            if body != (last.body if last else {}):
                with self._writing():
                    self._log.append(kind, **body)

    def close(self) -> None:
        with self._lock:
            try:
                if self._cached:
                    model, cache = self._cached
                    cache.keep(model)
            finally:
                self._cached = None
                self._database.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def refresh(self) -> None:
        """Reads the steps of other processes."""
        with self._lock:
            self._log.refresh()

    @property
    def revision(self) -> int:
        """Grows with every logged event."""
        with self._lock:
            return len(self._log.events)

    @property
    def settings(self) -> Settings:
        with self._lock:
            return self._log.settings

    @property
    def estimates_clusters(self) -> bool:
        return self.settings.n_clusters is None

    @property
    def model(self) -> Model:
        """The model of the logged steps, to read from. Its rows are those of `dataset.X`."""
        with self._lock:
            began, settings = perf_counter(), self.settings
            if self._cached is None or self._cached[1].settings is not settings:
                self._cached, self._seconds_to_cache = self._built(settings), 0
            model, cache = self._cached
            if self._model_revision != self.revision:
                model.follow(self._log.steps_to_replay())
                self._model_revision = self.revision
            self._seconds_to_cache -= perf_counter() - began
            if self._seconds_to_cache < 0:
                cache.keep(model)
                self._seconds_to_cache = CACHE_SECONDS
            return model

    @property
    def views(self) -> Views:
        """The features that the model learns from."""
        with self._lock:
            assert self.model
            assert self._views
            return self._views

    @property
    def features(self) -> Features:
        """How the items became the `views`."""
        with self._lock:
            assert self.model
            return self._features

    def _built(self, settings: Settings) -> tuple[Model, Cache]:
        choice, missing = logged_choice(self._log)
        if self._chosen_encoder is not None:
            choice, missing = self._chosen_encoder, []
        features, views = make_views(self.dataset, settings, choice, self._threads)
        self._views, present = views, summary(choice, features, views)
        self._features = features
        self._note(*missing, *features.notes, *change_notices(self._log, present))
        self._note(*unused_names_notices(present, logged_summary(self._log)))
        # Logged only now, so that a mistyped encoder is not remembered.
        if present != logged_summary(self._log):
            with suppress(OSError), self._writing():
                self._log.append("features", **present)
        cache = Cache(self._database, views_digest(views), settings)
        model = cache.model(views, self._log.steps_to_replay(), self._threads)
        return declare_classes(model, settings, features, views), cache

    @contextmanager
    def _writing(self, expected: int | None = None) -> Iterator[None]:
        with self._lock:
            with self._database.writing():
                self._log.refresh()
                if expected is not None and expected != self.revision:
                    raise Conflict
                yield
            self._log.refresh()

    @property
    def _rules(self) -> Rules:
        return Rules(self._log.answers, self.settings, typed=True, declared=self._log.declared)

    def _append_step(self, step: Step) -> None:
        if not step.is_empty:
            self._append_data_once()
            record_identifiers(self._log, [self._log.append_step(step)])

    def _append_data_once(self) -> None:
        if self._log.versions.present not in self._log.versions.logged:
            append_data(self._log)

    def teach(
        self, rows: ArrayLike, classes: Any, *, skip: ArrayLike = (), expected: int | None = None
    ) -> int:
        """Takes answers and rows to skip as one step, and returns how many answers changed."""
        numbers, names = _checks.answers(rows, classes, self.dataset.n_rows)
        numbers, skipped = self._in_matrix(numbers), self._in_matrix(skip)
        with self._writing(expected):
            self._append_step(step := self._rules.teach(numbers, names, skipped))
        return len(step.answers)

    def answer(self, row: int, name: ClassName, *, expected: int | None = None) -> None:
        """Takes an answer that a person has just given. If it repeats the row's, it confirms it."""
        _, names = _checks.answers([row], [name], self.dataset.n_rows)
        rows = self._in_matrix([row] if names else [])
        with self._writing(expected):
            step = self._rules.teach(rows, names)
            self._append_step(self._rules.confirm(rows) if step.is_empty else step)

    def confirm(self, rows: ArrayLike, *, expected: int | None = None) -> int:
        """Marks answers as checked, in one step, and returns how many were not so before."""
        numbers = self._in_matrix(rows)
        with self._writing(expected):
            check_answered(self._in_input(numbers), self.answers)
            self._append_step(step := self._rules.confirm(numbers))
        return len(step.confirmed)

    def skip(self, rows: ArrayLike, *, expected: int | None = None) -> None:
        self.teach([], [], skip=rows, expected=expected)

    def rename(self, old: ClassName, new: ClassName, *, expected: int | None = None) -> None:
        """Renames a class, or merges it into `new` if that exists. It is one step for `undo`."""
        with self._writing(expected):
            self._append_step(self._rules.rename(*_checks.class_names([old, new])))

    def undo(self, *, expected: int | None = None) -> str:
        """Takes back the last "step", "audit" or "cancel_audit", by anyone, and says which."""
        with self._writing(expected):
            log = self._log
            done = [*log.steps, *(event.id for event in log.in_force("audit", "cancel_audit"))]
            if not done:
                raise ValueError(NOTHING_TO_UNDO)
            last = log.events[max(done) - 1]
            kept = (step for number, step in log.steps.items() if number != last.id)
            self.settings.check_room(list(Answers.after(kept, len(self.dataset.rows)).numbers))
            log.append("undo", step=last.id)
        return "step" if last.kind in STEP_KINDS else last.kind

    @property
    def answers(self) -> dict[int, ClassName]:
        with self._lock:
            answers = self._log.answers.by_row
            return dict(zip(self._in_input(list(answers)), answers.values(), strict=True))

    @property
    def classes(self) -> list[ClassName]:
        """The declared classes, and then the others that have answers."""
        with self._lock:
            return self._rules.classes

    @property
    def declared_classes(self) -> list[ClassName]:
        with self._lock:
            return self._log.declared

    def past_answers(self) -> dict[int, list[ClassName]]:
        """Each row's answers that are not undone, oldest first, as they were named when given."""
        given: dict[int, list[ClassName]] = {}
        with self._lock:
            for step in self._log.steps.values():
                for row, name in step.answers.items():
                    given.setdefault(int(self.dataset.rows[row]), []).append(name)
        return given

    @property
    def skipped(self) -> list[int]:
        """The rows that were skipped and have no answer."""
        with self._lock:
            return self._in_input(self._log.answers.skipped)

    @property
    def checked(self) -> set[int]:
        """The rows whose answers a person has confirmed or corrected."""
        with self._lock:
            return set(self._in_input(list(self._log.answers.checked)))

    def query(self, n: int = 1) -> list[int]:
        with self._lock:
            model = self.model
            return self._in_input(model.method.query(_checks.whole(n, "n", 0), model.answers.open))

    def suspects(self) -> list[int]:
        with self._lock:
            return self._in_input(labelling.suspects(self.model))

    def progress(self, target: float = DEFAULT_TARGET) -> Progress:
        with self._lock:
            model = self.model  # This also makes the features.
            return progress_of(model, self.settings.method, self._features, checked_target(target))

    def likely_classes(self, row: int) -> list[ClassName]:
        with self._lock:
            return labelling.likely_classes(self.model, *self._in_matrix([row]))

    def cluster_names(self) -> list[ClassName | None]:
        with self._lock:
            return labelling.cluster_names(self.model)

    def labels(self) -> Labels:
        with self._lock:
            method, names, answers = self.model.method, self.cluster_names(), self.answers
            clusters, confidence = map(self._by_input_row, (method.labels(), method.confidence()))
        labels = [None if cluster is None else names[cluster] for cluster in clusters]
        return Labels(clusters, labels, confidence, [row in answers for row in range(len(labels))])

    def row_token(self, row: int) -> str:
        """A short key of the row's content, which no spreadsheet takes for a number or a date."""
        (number,) = self._in_matrix([row])
        return f"r{self._log.versions.identity.items.tokens[number]:014x}"

    def find_row(self, token: str) -> int | None:
        """Where the row with this token is now, even if the data has changed since."""
        if not (found := re.fullmatch("r([0-9a-f]{14})", token.strip().lower())):
            return None
        with self._lock:
            row = self._log.versions.find(int(found[1], 16))
        return None if row is None else int(self.dataset.rows[row])

    def start_audit(self, n: int = 100, *, expected: int | None = None) -> list[int]:
        """Draws unanswered rows at random, and logs them with their labels as they stand."""
        count = _checks.whole(n, "n", 1)
        with self._lock:
            self.refresh()
            if all(name is None for name in self.cluster_names()):
                raise ValueError("no row has a label to audit yet: answer some questions first")
            generator = np.random.default_rng([self.settings.random_state, self.revision])
            audit = labelling.draw_audit(self.model, count, _checks.seed(generator))
            with self._writing(expected):
                self._append_data_once()
                append_audit(self._log, audit)
        return self._in_input(audit.rows)

    def cancel_audit(self, *, expected: int | None = None) -> None:
        """Drops the latest audit. The answers that were given for it stay."""
        with self._writing(expected):
            if not (audit := latest_audit(self._log)):
                raise ValueError("there is no accuracy check to cancel")
            self._log.append("cancel_audit", audit=audit.id)

    def audit_pending(self) -> list[int]:
        """The rows of the latest audit that are neither answered nor skipped, in order."""
        with self._lock:
            is_open = self._log.answers.open
            return self._in_input([row for row in audited_labels(self._log) if is_open[row]])

    def accuracy(self) -> Accuracy | None:
        """The latest audit, scored on those of its rows that have been answered."""
        with self._lock:
            answers, labels = self._log.answers.by_row, audited_labels(self._log)
            right = [label == answers[row] for row, label in labels.items() if row in answers]
        return Accuracy.from_counts(sum(right), len(right)) if right else None

    def _in_matrix(self, rows: Any) -> list[int]:
        rows = _checks.row_numbers(rows, self.dataset.n_rows)
        numbers: list[int] = self._matrix_rows[rows].tolist()
        if -1 in numbers:
            raise ValueError(f"row {rows[numbers.index(-1)]} could not be read, so it has no class")
        return numbers

    def _in_input(self, rows: Indices | list[int]) -> list[int]:
        numbers: list[int] = self.dataset.rows[rows].tolist()
        return numbers

    def _by_input_row(self, values: Any) -> list[Any]:
        spread = np.full(self.dataset.n_rows, None)
        spread[self.dataset.rows] = values
        return list(spread)
