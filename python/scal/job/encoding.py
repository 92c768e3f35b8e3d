"""Asking before every row is encoded: jobs on samples stand in until the whole model is ready."""

import logging
from collections.abc import Callable
from dataclasses import replace
from threading import Event, Thread
from typing import NamedTuple

import numpy as np

from scal._progress import progress
from scal._rows import RowMap
from scal._text import counted, printable
from scal._types import Indices, Mask
from scal.features.backlog import Backlog, EncodingProgress
from scal.features.encoders import Choice
from scal.features.encoders.job import postponed
from scal.features.fitted import FeaturePlan, Features
from scal.goals.accuracy import SampleGoal
from scal.job.building import Builder, Note, new_model, plan_name
from scal.job.inputs import Inputs, completed, fit_views, plan_for
from scal.job.job import Job
from scal.methods import Settings
from scal.store.project_file import ProjectFile

ROWS_PER_COUNT = 5
"""The least that a sample has for each cluster, or each direction, that was asked for."""
_POLL_SECONDS = 0.2


class _Started(NamedTuple):
    settings: Settings
    encoder: Choice
    plan: FeaturePlan
    features: Features
    backlog: Backlog


class _Stopped(Exception):
    pass


class BackgroundEncoding:
    """The encoding of a job's items in a thread. The job's own model waits for all of them.

    Attributes
    ----------
    provisional : a job on the same store whose model has only the rows that are encoded, while the
        whole model is not ready. It is never cached.
    failure : why the encoding ended early, if it did.
    """

    def __init__(self, job: Job[ProjectFile], builder: Builder, note: Note) -> None:
        self.provisional: Job[ProjectFile] | None = None
        self.failure: str | None = None
        self._job, self._builder, self._note = job, builder, note
        self._started: _Started | None = None
        self._thread: Thread | None = None
        self._is_stopping, self._has_ended = False, Event()

    @property
    def newest(self) -> Job[ProjectFile]:
        """The job with the most rows whose model needs no waiting for the encoder."""
        return self.provisional or self._job

    def encode_sample(self) -> None:
        """Encodes a sample and sets `provisional`, if many items are not in the vector cache.

        Then `encode_rest` must follow. Otherwise it encodes them all.
        """
        settings, dataset = self._job.settings, self._builder.dataset
        is_for_any_rows = settings.can.adds_clusters and not isinstance(settings.init, np.ndarray)
        # Items that have no row are cut out of a table's views, so those cannot be filled in place.
        is_cut = dataset.roles and not self._job.items.rows.is_complete
        if self._job.last_model or is_cut or not is_for_any_rows:
            return
        encoder = self._builder.encoder(self._note)
        plan = plan_for(dataset, settings, encoder)
        with postponed() as jobs:
            features, views = fit_views(plan, settings, self._builder.threads)
        backlog = Backlog(views, jobs, settings.random_state)
        counts = (settings.n_clusters, settings.n_components, settings.subspace_dim)
        size = max(backlog.sample_size, *(ROWS_PER_COUNT * (count or 0) for count in counts))
        n_to_ask = int((self._is_open() & backlog.is_ready).sum())
        more = self._next_rows(backlog, size, max(size - n_to_ask, 0))
        first = np.union1d(backlog.sample(size), more)
        started = _Started(settings, encoder, plan, features, backlog)
        if len(np.setdiff1d(backlog.waiting(), first)) <= size:  # It would save too little time.
            backlog.encode(np.sort(backlog.waiting()))
            self._has_ended.set()
        else:
            backlog.encode(first)
            with progress("Finding the clusters in the sample"):
                self.provisional = self._on_ready_rows(started)
            summary = self.provisional.model.inputs.summary._replace(unused_names=[])
            self._note(
                *self._builder.log_features(summary),
                f"Starting with {counted(backlog.progress.done, 'row')} of {views.n_rows:,}. The "
                "rest join as they are encoded, and labels and the accuracy wait for all.",
            )
        self._started = started

    def encode_rest(self, on_model: Callable[[], None]) -> None:
        """Goes on in a thread, which calls `on_model` each time that `newest` has changed."""
        if self.provisional and not self._thread:
            self._thread = Thread(
                target=self._run, args=(self._started, on_model), name="scal-encoder", daemon=True
            )
            self._thread.start()

    @property
    def progress(self) -> EncodingProgress:
        if started := self._started:
            return started.backlog.progress
        return EncodingProgress(count := len(self._job.items.rows), count, 0.0)

    def wait(self) -> None:
        """Returns once the job's own model has taken the place of the provisional ones."""
        if self._thread:
            self._thread.join()
        if self.provisional:
            raise self._unfinished()

    def stop(self) -> None:
        """The vectors so far stay in the cache. Whatever waits for the rest raises OSError."""
        self._is_stopping = True

    def close(self) -> None:
        self.stop()
        if self._thread:
            self._thread.join()

    def finished_inputs(self, settings: Settings) -> Inputs | None:
        """Waits for every row's vector. None if no encoding was begun for these settings."""
        if not (started := self._started):
            return None
        self._wait_for_vectors(started.backlog)
        self._started = None
        if settings is not started.settings:  # A command has changed them.
            return None
        views, threads = started.backlog.views, self._builder.threads
        inputs = completed(started.features, views, settings, started.encoder, threads)
        return inputs._replace(plan=plan_name(started.plan))

    def _is_open(self) -> Mask:
        """By position, whether each row is neither answered nor skipped."""
        with self._job.store.lock:
            return self._job.items.rows.gather(self._job.store.answers.open).copy()

    def _next_rows(self, backlog: Backlog, n_closed: int, n_open: int) -> Indices:
        """Answered rows teach nothing until they are encoded, so they do not wait their turn."""
        is_open = self._is_open()
        closed, to_ask = backlog.waiting(~is_open), backlog.waiting(is_open)
        return np.concatenate([closed[:n_closed], to_ask[:n_open]])

    def _on_ready_rows(self, started: _Started) -> Job[ProjectFile]:
        settings, encoder, _, features, backlog = started
        positions, threads = np.flatnonzero(backlog.is_ready), self._builder.threads
        rows = RowMap(self._job.items.rows.n_rows, self._job.items.rows.rows_at(positions))
        inputs = completed(
            replace(features), backlog.views_of(positions), settings, encoder, threads
        )
        model = new_model(inputs, settings, rows, threads)
        model.follow(self._job.store)
        return Job(self._job.store, lambda _: model, goal=SampleGoal())

    def _run(self, started: _Started, on_model: Callable[[], None]) -> None:
        try:
            self._grow(started, on_model)
            self._has_ended.set()
            self._check_not_stopping()
            with self._job.pinned_model():
                self.provisional = None
            on_model()
        except _Stopped:
            pass
        except Exception as error:  # Nobody could catch it, and the page must say it.
            self.failure = f"Answers are saved, but no more rows can join: {printable(error)}"
            logging.getLogger("scal").error(self.failure)
        finally:
            self._has_ended.set()

    def _grow(self, started: _Started, on_model: Callable[[], None]) -> None:
        """Each model has twice the rows of the last, so together they cost about one more."""
        backlog = started.backlog
        while True:
            done, total, _ = backlog.progress
            if 2.5 * done >= total:  # One more would be outdated soon after it was ready.
                return backlog.encode(backlog.waiting(), self._check_not_stopping)
            backlog.encode(self._next_rows(backlog, done, done), self._check_not_stopping)
            self.provisional = self._on_ready_rows(started)
            on_model()

    def _check_not_stopping(self) -> None:
        if self._is_stopping:
            raise _Stopped

    def _unfinished(self) -> OSError:
        return OSError(self.failure or "scal stopped before every row was encoded")

    def _wait_for_vectors(self, backlog: Backlog) -> None:
        if not self._has_ended.is_set():
            shown, total, _ = backlog.progress
            description = f"Waiting for {counted(total - shown, 'row')} to be encoded"
            with progress(description, total - shown, is_slow=True) as advance:
                while not (self._has_ended.wait(_POLL_SECONDS) or self._is_stopping):
                    before, shown = shown, backlog.progress.done
                    advance(shown - before)
        if not backlog.is_ready.all():
            raise self._unfinished()
