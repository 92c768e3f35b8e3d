"""A project's model, which follows the log under a lock of its own."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from threading import RLock
from time import perf_counter
from typing import NamedTuple

from scal import _checks
from scal._defaults import DEFAULT_TARGET
from scal._types import ClassName, Indices, Views
from scal.features.encoders import Choice
from scal.features.fitted import Features
from scal.io.dataset import by_input_row
from scal.io.exports import Labels
from scal.learner import labelling
from scal.learner.importances import importances
from scal.learner.model import Model
from scal.learner.progress import Progress, checked_target, progress_of
from scal.methods import Settings
from scal.project.answering import Answering
from scal.project.cache import Cache
from scal.project.features import declare_classes, make_views, width_of
from scal.project.handouts import Handouts
from scal.project.logged_features import (
    change_notices,
    logged_choice,
    logged_summary,
    summary,
    unused_names_notices,
)
from scal.project.origin import Origin
from scal.store.database import Database
from scal.store.digests import views_digest
from scal.store.memos import Memos

CACHE_SECONDS = 10.0
"""The model is stored on closing, and whenever a crash would cost this much work."""


class ProgressPoint(NamedTuple):
    """The estimate of a `Progress`, after so many answers."""

    answers: int
    accuracy: float
    low: float
    high: float
    is_early: bool


class Modelling(Answering):
    """`_model_lock` is taken before `_lock`, never after, so no step waits for the model."""

    def _set_up(self) -> None:
        super()._set_up()
        self._model_lock, self._is_pinned = RLock(), False
        self._cache_database: Database | None = None
        self._views: Views | None = None
        self._features = Features()
        self._cached: tuple[Model, Cache] | None = None
        self._model_revision, self._model_answers, self._seconds_to_cache = 0, 0, 0.0

    def close(self) -> None:
        with self._model_lock:
            try:
                if self._cached:
                    model, cache = self._cached
                    cache.keep(model)
            finally:
                self._cached = None
                if self._cache_database:
                    self._cache_database.close()
                super().close()

    @contextmanager
    def pinned_model(self) -> Iterator[int]:
        """Brings the model up to date, keeps it so, and gives the revision that it reflects.

        Inside, `model`, `labels`, `query`, `progress` and the like all read that one model. Steps
        are still taken meanwhile, by any thread; only other threads' uses of the model wait.
        """
        with self._model_lock:
            was_pinned = self._is_pinned
            if not was_pinned:
                self._update()
            try:
                self._is_pinned = True
                yield self._model_revision
            finally:
                self._is_pinned = was_pinned

    def _update(self) -> None:
        began, settings = perf_counter(), self.settings
        if self._cached is None or self._cached[1].settings is not settings:
            self._cached, self._seconds_to_cache = self._built(settings), 0
        model, cache = self._cached
        with self._lock:
            revision = self.revision
            steps = None if revision == self._model_revision else self._log.steps_to_replay()
        if steps is not None:
            model.follow(steps)
            self._model_revision, self._model_answers = revision, len(model.answers.by_row)
        self._seconds_to_cache -= perf_counter() - began
        if self._seconds_to_cache < 0:
            cache.keep(model)
            self._seconds_to_cache = CACHE_SECONDS

    def _encoder_choice(self) -> Choice:
        if self._chosen_encoder is not None:
            return self._chosen_encoder
        with self._lock:
            choice, missing = logged_choice(self._log)
        self._note_once(*missing)
        return choice

    def _note_once(self, *notes: str) -> None:
        self._note(*(note for note in notes if note not in self.notes))

    def _made_views(self, settings: Settings, choice: Choice) -> tuple[Features, Views]:
        return make_views(self.dataset, settings, choice, self._threads)

    def _log_features(self, choice: Choice, features: Features, views: Views) -> None:
        """Call it once the encoder has worked, so that a mistyped one is not remembered."""
        present = summary(choice, features, views)
        with self._lock:
            before, changes = logged_summary(self._log), change_notices(self._log, present)
            if present != before:
                with suppress(OSError), self._writing():
                    self._log.append("features", **present)
        self._note_once(*features.notes, *changes, *unused_names_notices(present, before))

    def _built(self, settings: Settings) -> tuple[Model, Cache]:
        choice = self._encoder_choice()
        self._features, self._views = features, views = self._made_views(settings, choice)
        self._log_features(choice, features, views)
        with self._lock:
            steps = self._log.steps_to_replay()
        # A connection serves one thread at a time, so the cache has its own.
        self._cache_database = self._cache_database or Database(self._resolved_path)
        cache = Cache(self._cache_database, views_digest(views), settings)
        model = cache.model(views, steps, self._threads)
        return declare_classes(model, settings, features, views), cache

    @property
    def model(self) -> Model:
        """The model of the logged steps, to read from. Its rows are those of `dataset.X`.

        Where other threads use the project, read it inside `pinned_model`.
        """
        with self.pinned_model():
            assert self._cached
            return self._cached[0]

    @property
    def modelled_rows(self) -> Indices:
        """The row of the input for each of the `model`'s."""
        return self.dataset.rows

    @property
    def views(self) -> Views:
        """The features that the model learns from."""
        with self.pinned_model():
            assert self._views
            return self._views

    @property
    def features(self) -> Features:
        """What made the `views`, and makes them for new items."""
        with self.pinned_model():
            return self._features

    def origin(self, n_jobs: int | None) -> Origin:
        """What a learner in memory needs beside a copy of the `model`."""
        with self.pinned_model(), self._lock:
            width, identity = width_of(self.dataset), self._log.versions.identity
            features = (self._features, logged_summary(self._log), self.views)
            return Origin(
                self.settings, n_jobs, width, identity, *features, views_digest(self.views)
            )

    def query(self, n: int = 1, exclude: Iterable[int] = ()) -> list[int]:
        """The best rows to ask about, but for `exclude` and those answered since a pinned model.

        Rows that are out in sheets come last, when there are no others.
        """
        with self._lock:
            out = [row for handout in Handouts(self._log).current() for row in handout.rows]
        count, excluded = _checks.whole(n, "n", 0), self._in_matrix(list(exclude))
        with self.pinned_model():
            rows = self._best_rows(count, [*excluded, *out])
            if out and len(rows) < count:
                rows += self._best_rows(count - len(rows), [*excluded, *rows])
        return self._in_input(rows)

    def _best_rows(self, count: int, excluded: list[int]) -> list[int]:
        """In the rows of the matrix. The model must be pinned."""
        model = self.model
        with self._lock:
            is_open = model.answers.open & self._log.answers.open
        is_open[excluded] = False
        rows: list[int] = model.method.query(count, is_open).tolist()
        return rows

    def suspects(self) -> list[int]:
        with self.pinned_model():
            return self._in_input(labelling.suspects(self.model))

    def progress(self, target: float = DEFAULT_TARGET) -> Progress:
        with self.pinned_model():
            method, features = self.settings.method, self._features
            return progress_of(self.model, method, features, checked_target(target))

    def remember_progress(self, progress: Progress) -> None:
        """Adds the estimate that `progress` last gave to the history, in place of any after as
        many answers or more. It leaves `revision` alone, and does nothing if it cannot write.

        Of counts that share their first two digits, only the last is kept.
        """
        if not progress.is_estimated:
            return
        count, estimate = self._model_answers, (progress.accuracy, progress.low, progress.high)
        point = ProgressPoint(count, *estimate, progress.is_early)._asdict()
        with self._lock, suppress(OSError):
            memos = Memos(self._database, "progress")
            later = {name: old for name, old in memos.read().items() if old["answers"] >= count}
            if list(later.values()) != [point]:
                memos.write(dict.fromkeys(later) | {f"{count:.1e}": point})

    def progress_history(self) -> list[ProgressPoint]:
        """The remembered estimates, up to the present number of answers."""
        with self._lock:
            memos, count = Memos(self._database, "progress").read(), len(self._log.answers.by_row)
        return sorted(ProgressPoint(**memo) for memo in memos.values() if memo["answers"] <= count)

    def field_order(self) -> list[str | int]:
        """A table's columns by importance. It is empty until answers have shown any to matter."""
        with self.pinned_model():
            is_known = self.dataset.roles and len(self.model.answers.numbers) > 1
            return list(self.importances()) if is_known else []

    def importances(self) -> dict[str | int, float]:
        """Each column's share of what the answers showed to matter, largest first."""
        with self.pinned_model():
            columns = self._log.versions.identity.columns
            return importances(self.model.method, self._features, columns)

    def likely_classes(self, row: int) -> list[ClassName]:
        with self.pinned_model():
            return labelling.likely_classes(self.model, *self._in_matrix([row]))

    def cluster_names(self) -> list[ClassName | None]:
        with self.pinned_model():
            return labelling.cluster_names(self.model)

    def labels(self) -> Labels:
        with self.pinned_model():
            method, names = self.model.method, self.cluster_names()
            answers = set(self._in_input(list(self.model.answers.by_row)))
            clusters = by_input_row(self.dataset, method.labels())
            confidence = by_input_row(self.dataset, method.confidence())
        labels = [None if cluster is None else names[cluster] for cluster in clusters]
        return Labels(clusters, labels, confidence, [row in answers for row in range(len(labels))])
