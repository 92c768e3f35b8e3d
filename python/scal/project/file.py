"""An open project file: its data, its settings, and the lock on its log."""

import os
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from threading import RLock
from typing import Any, Self

import numpy as np

from scal import _checks
from scal._text import caseless, printable, single_spaced
from scal._types import Indices
from scal.features.encoders import Choice
from scal.io.dataset import Dataset
from scal.learner.steps import Annotator
from scal.methods import Settings
from scal.project.access import create_file, data_files, restrict_to_readers
from scal.project.features import width_of
from scal.project.identifiers import append_data, lacks_identifiers
from scal.project.log import Log
from scal.project.logged_features import logged_summary
from scal.project.notices import check_same_data, notices
from scal.project.options import OPTIONS
from scal.store.database import Database
from scal.store.identity import Identity
from scal.store.schema import FORMAT

MAX_ANNOTATOR_LENGTH = 100


class Conflict(ValueError):
    """The log has moved on since the revision that the caller saw."""

    def __str__(self) -> str:
        return "the project has changed meanwhile, so this step was not taken"


def checked_annotator(name: object) -> Annotator:
    if name is None:
        return None
    if not isinstance(name, str):
        raise TypeError(f"an annotator is a name, not {name!r}")
    if not 0 < len(name := single_spaced(name)) <= MAX_ANNOTATOR_LENGTH or printable(name) != name:
        raise ValueError(
            f"an annotator's name needs 1 to {MAX_ANNOTATOR_LENGTH} printable characters, "
            f"unlike {name[: 2 * MAX_ANNOTATOR_LENGTH]!r}"
        )
    return name


class ProjectFile:
    """What every part of a `Project` builds on. `_lock` is only ever held for database work.

    Callers number rows as the input does. The log and the model number those of the matrix, which
    lacks unreadable images. `_in_matrix` and `_in_input` convert between the two.
    """

    def __init__(
        self,
        database: Database,
        dataset: Dataset,
        threads: int,
        encoder: Choice,
        on_note: Callable[[str], None] | None,
    ) -> None:
        self.path, self.dataset, self.notes = database.path, dataset, list[str]()
        self.annotator: Annotator = None
        self._resolved_path = database.path.resolve()
        self._database, self._lock, self._on_note = database, RLock(), on_note
        self._threads, self._chosen_encoder = threads, encoder
        self._log = Log(database, Identity.of(dataset), width_of(dataset))
        self._matrix_rows = np.full(dataset.n_rows, -1)
        self._matrix_rows[dataset.rows] = np.arange(len(dataset.rows))
        self._set_up()

    def _set_up(self) -> None:
        """Each part adds its own state here."""

    @classmethod
    def open(
        cls,
        path: str | os.PathLike[str],
        dataset: Dataset,
        *,
        create: bool = True,
        encoder: Choice = None,
        annotator: Annotator = None,
        on_note: Callable[[str], None] | None = None,
        **settings: Any,
    ) -> Self:
        """Takes the settings of `ActiveLearner`. Those left out or None are the stored ones.

        Steps are logged as `annotator`'s, unless their call names another.

        What a user should be told is added to `notes` and given to `on_note`. Some of it comes
        later, with the first use of the model.
        """
        annotator = checked_annotator(annotator)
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
            project = cls(database, dataset, threads, encoder, on_note)
            if not (is_new or database.format()):
                project._note(
                    f"{path} is empty, so the project starts afresh. If it held answers, restore "
                    "it from a copy."
                )
            project._bring_up_to_date(changes)
            project.annotator = project.annotator_named(annotator)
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

    def close(self) -> None:
        with self._lock:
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

    @contextmanager
    def _writing(self, expected: int | None = None) -> Iterator[None]:
        with self._lock:
            with self._database.writing():
                self._log.refresh()
                if expected is not None and expected != self.revision:
                    raise Conflict
                yield
            self._log.refresh()

    def annotator_named(self, name: Annotator) -> Annotator:
        """Who is meant by a call's `annotator`, spelled as in the log: Ann and ann are one."""
        if (name := checked_annotator(name) or self.annotator) is None:
            return None
        with self._lock:
            return self._log.annotators.get(caseless(name), name)

    def _append_data_once(self) -> None:
        if self._log.versions.present not in self._log.versions.logged:
            append_data(self._log)

    def row_token(self, row: int) -> str:
        """A short key of the row's content, which no spreadsheet takes for a number or a date."""
        (number,) = self._in_matrix([row])
        return f"r{self._log.versions.identity.tokens[number]:014x}"

    def find_row(self, token: str) -> int | None:
        """Where the row with this token is now, even if the data has changed since."""
        if not (found := re.fullmatch("r([0-9a-f]{14})", token.strip().lower())):
            return None
        with self._lock:
            row = self._log.versions.find(int(found[1], 16))
        return None if row is None else int(self.dataset.rows[row])

    def _in_matrix(self, rows: Any) -> list[int]:
        rows = _checks.row_numbers(rows, self.dataset.n_rows)
        numbers: list[int] = self._matrix_rows[rows].tolist()
        if -1 in numbers:
            raise ValueError(f"row {rows[numbers.index(-1)]} could not be read, so it has no class")
        return numbers

    def _in_input(self, rows: Indices | list[int]) -> list[int]:
        numbers: list[int] = self.dataset.rows[rows].tolist()
        return numbers
