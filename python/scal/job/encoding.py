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
from scal.features.backlog import Backlog, EncodingProgress, random_order
from scal.features.encoders import Choice
from scal.features.encoders.task import postponed
from scal.features.fitted import FeaturePlan, Features
from scal.io.kind import kind_of
from scal.io.partly_read import n_unread
from scal.job.building import Builder, Note, new_model, plan_name
from scal.job.inputs import Inputs, completed, fit_views, plan_for
from scal.job.job import Job
from scal.job.reading import FolderReading, sample_size
from scal.methods import Settings
from scal.store.options import are_for_one_method
from scal.store.project_file import ProjectFile

READ_AHEAD = 8
"""A folder is read in parts, each so many times the last. Reading is far quicker than encoding."""
_POLL_SECONDS = 0.2


class _Started(NamedTuple):
    settings: Settings
    encoder: Choice
    plan: FeaturePlan
    features: Features
    backlog: Backlog

    @property
    def rows(self) -> RowMap:
        return self.plan.dataset.row_map

    @property
    def n_unread(self) -> int:
        return n_unread(self.plan.dataset)


class _Stopped(Exception):
    pass


class BackgroundEncoding:
    """The reading and encoding of a job's items in a thread. Its own model waits for them all.

    Attributes
    ----------
    provisional : a job on the same store whose model has only the rows that are encoded, while the
        whole model is not ready. It is never cached.
    failure : why the encoding ended early, if it did.
    """

    def __init__(
        self, job: Job[ProjectFile], builder: Builder, reading: FolderReading, note: Note
    ) -> None:
        self.provisional: Job[ProjectFile] | None = None
        self.failure: str | None = None
        self._job, self._builder, self._note = job, builder, note
        self._reading, self._n_to_read = reading, reading.n_unread
        self._started: _Started | None = None
        self._thread: Thread | None = None
        self._is_stopping, self._has_ended = False, Event()

    @property
    def newest(self) -> Job[ProjectFile]:
        """The job with the most rows whose model needs no waiting for the encoder."""
        return self.provisional or self._job

    def encode_sample(self) -> None:
        """Encodes a sample and sets `provisional`, if many items are unread or not in the cache.

        Then `encode_rest` must follow. Otherwise it encodes them all.
        """
        settings, dataset = self._job.settings, self._builder.dataset
        # Items that have no row are cut out of a table's views, so those cannot be filled in place.
        is_cut = dataset.roles and not self._job.items.rows.is_complete
        has_fields = len(self._job.store.field_names) > 1  # They share the whole first model.
        if self._job.last_model or is_cut or has_fields or sample_size(settings, 1) is None:
            return
        encoder = self._builder.encoder(self._note)
        started = self._start(settings, encoder, plan_for(dataset, settings, encoder))
        backlog = started.backlog
        size = sample_size(settings, backlog.sample_size) or 0
        n_to_ask = int((self._is_open(started) & backlog.is_ready).sum())
        more = self._next_rows(started, size, max(size - n_to_ask, 0))
        first = np.union1d(backlog.sample(size), more)
        n_later = len(np.setdiff1d(backlog.waiting(), first))
        if n_later <= size and not started.n_unread:  # It would save too little time.
            backlog.encode(np.sort(backlog.waiting()))
            self._has_ended.set()
        else:
            backlog.encode(first)
            with progress("Finding the clusters in the sample"):
                self.provisional = self._on_ready_rows(started)
            summary = self.provisional.model.inputs.summary._replace(unused_names=[])
            total = len(started.rows) + started.n_unread
            work = "read" if started.n_unread else "encoded"
            self._note(
                *self._builder.log_features(summary),
                f"Starting with {counted(backlog.progress.done, 'row')} of {total:,}. The rest "
                f"join as they are {work}, and labels and the accuracy wait for all.",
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
            done, n_read, seconds, _ = started.backlog.progress
            if not (count := started.n_unread):
                return EncodingProgress(done, n_read, seconds)
            return EncodingProgress(done, n_read + count, None, max(self._n_to_read, 0))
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
        if not self._started:
            return None
        started, self._started = self._finished(), None
        if not are_for_one_method(settings, started.settings):  # A command has changed them.
            return None
        views, threads = started.backlog.views, self._builder.threads
        inputs = completed(started.features, views, settings, started.encoder, threads)
        inputs = inputs.with_terms(started.plan.dataset, started.rows)
        is_encoded = kind_of(started.plan.dataset).pictures is not None and started.plan.models
        if is_encoded and (count := int((~views.first.any(axis=1)).sum())):
            self._note(
                f"{counted(count, 'image')} changed or went between being read and being encoded, "
                "so the labels of those are doubtful. The next start takes the folder as it is."
            )
            return inputs
        return inputs._replace(plan=plan_name(started.plan))

    def _start(self, settings: Settings, encoder: Choice, plan: FeaturePlan) -> _Started:
        with postponed() as tasks:
            features, views = fit_views(plan, settings, self._builder.threads)
        backlog = Backlog(views, tasks, plan.dataset.row_map, settings.random_state)
        return _Started(settings, encoder, plan, features, backlog)

    def _is_open(self, started: _Started) -> Mask:
        """By position, whether each row is neither answered nor skipped."""
        with self._job.store.lock:
            return started.rows.gather(self._job.store.answers.open).copy()

    def _next_rows(self, started: _Started, n_closed: int, n_open: int) -> Indices:
        """Answered rows teach nothing until they are encoded, so they do not wait their turn."""
        is_open = self._is_open(started)
        closed, to_ask = started.backlog.waiting(~is_open), started.backlog.waiting(is_open)
        return np.concatenate([closed[:n_closed], to_ask[:n_open]])

    def _on_ready_rows(self, started: _Started) -> Job[ProjectFile]:
        settings, encoder, plan, features, backlog = started
        positions, threads = np.flatnonzero(backlog.is_ready), self._builder.threads
        rows = RowMap(started.rows.n_rows, started.rows.rows_at(positions))
        inputs = completed(
            replace(features), backlog.views.of_rows(positions), settings, encoder, threads
        )
        model = new_model(inputs.with_terms(plan.dataset, rows), settings, rows, threads)
        model.follow(self._job.store)
        return Job(self._job.store, lambda _: model, is_sample=True)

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
        n_joined = started.backlog.progress.done
        while True:
            if started.n_unread:
                self._started = started = self._with_more_files(started)
            backlog = started.backlog
            done, total, *_ = backlog.progress
            # One more would be outdated soon after it was ready.
            if 2.5 * done >= total and not started.n_unread:
                return backlog.encode(backlog.waiting(), self._check_not_stopping)
            rows = self._next_rows(started, n_joined, max(2 * n_joined - done, 0))
            backlog.encode(rows, self._check_not_stopping)
            self.provisional, n_joined = self._on_ready_rows(started), backlog.progress.done
            on_model()

    def _with_more_files(self, started: _Started) -> _Started:
        def on_file() -> None:
            self._n_to_read -= 1
            self._check_not_stopping()

        settings, encoder, plan, *_ = started
        unread = self._reading.unread(random_order(plan.dataset.n_rows, settings.random_state))
        count, self._n_to_read = (READ_AHEAD - 1) * len(started.rows), len(unread)
        self._reading.read(unread if len(unread) <= 2 * count else unread[:count], on_file)
        return self._start(settings, encoder, replace(plan, dataset=self._builder.dataset))

    def _check_not_stopping(self) -> None:
        if self._is_stopping:
            raise _Stopped

    def _unfinished(self) -> OSError:
        return OSError(self.failure or "scal stopped before every row was encoded")

    def _finished(self) -> _Started:
        """Waits for every row's vector."""
        if not self._has_ended.is_set():
            shown, total, *_ = self.progress
            description = f"Waiting for {counted(total - shown, 'row')} to be encoded"
            with progress(description, total - shown, is_slow=True) as advance:
                while not (self._has_ended.wait(_POLL_SECONDS) or self._is_stopping):
                    before, shown = shown, self.progress.done
                    advance(shown - before)
        started = self._started
        if not started or started.n_unread or not started.backlog.is_ready.all():
            raise self._unfinished()
        return started
