"""Asking before every row is encoded: provisional models stand in until the project's is ready."""

import logging
from collections.abc import Callable
from threading import Event, Thread
from typing import NamedTuple

import numpy as np

from scal._progress import progress
from scal._text import counted, printable
from scal._types import Indices, Views
from scal.features.backlog import Backlog, EncodingProgress
from scal.features.encoders import Choice
from scal.features.encoders.job import postponed
from scal.features.fitted import Features
from scal.learner.steps import Step
from scal.methods import Settings
from scal.project.features import fit_class_names, fit_features
from scal.project.modelling import Modelling
from scal.project.provisional import ProvisionalModel

ROWS_PER_COUNT = 5
"""The least that a sample has for each cluster, or each direction, that was asked for."""
_POLL_SECONDS = 0.2


class _Started(NamedTuple):
    settings: Settings
    features: Features
    backlog: Backlog


class _Stopped(Exception):
    pass


class Encoding(Modelling):
    """Only `provisional` knows of the sample. Every other use of the model waits for all rows.

    Attributes
    ----------
    provisional : the newest model of the encoded rows, while the project's own is not ready.
    encoding_failure : why the encoding in the background ended early, if it did.
    """

    def _set_up(self) -> None:
        super()._set_up()
        self.provisional: ProvisionalModel | None = None
        self.encoding_failure: str | None = None
        self._started: _Started | None = None
        self._encoder_thread: Thread | None = None
        self._is_stopping, self._has_ended = False, Event()

    def encode_sample(self) -> None:
        """Encodes a sample and sets `provisional`, if many items are not in the vector cache.

        Then `encode_rest` must follow. Otherwise it encodes them all.
        """
        settings, choice = self.settings, self._encoder_choice()
        is_for_any_rows = settings.method == "committee" and not isinstance(
            settings.init, np.ndarray
        )
        # Items that have no row are cut out of a table's views, so those cannot be filled in place.
        is_cut = self.dataset.roles and len(self.dataset.rows) < self.dataset.n_rows
        if self._cached or is_cut or not is_for_any_rows:
            return
        with postponed() as jobs:
            features, views = fit_features(self.dataset, settings, choice, self._threads)
        backlog = Backlog(views, jobs, settings.random_state)
        counts = (settings.n_clusters, settings.n_components, settings.subspace_dim)
        size = max(backlog.sample_size, *(ROWS_PER_COUNT * (count or 0) for count in counts))
        with self._lock:
            n_to_ask = int((self._log.answers.open & backlog.is_ready).sum())
        more = self._next_rows(backlog, size, max(size - n_to_ask, 0))
        started, first = (
            _Started(settings, features, backlog),
            np.union1d(backlog.sample(size), more),
        )
        if len(np.setdiff1d(backlog.waiting(), first)) <= size:  # It would save too little time.
            backlog.encode(np.sort(backlog.waiting()))
            self._has_ended.set()
        else:
            backlog.encode(first)
            self._log_features(choice, features, views)
            with progress("Finding the clusters in the sample"):
                self.provisional = self._provisional(started)
            self._note(
                f"Starting with {counted(backlog.progress.done, 'row')} of {views.n_rows:,}. The "
                "rest join as they are encoded, and labels and the accuracy wait for all."
            )
        self._started = started

    def encode_rest(self, on_model: Callable[[], None]) -> None:
        """Goes on in a thread, which calls `on_model` each time that `provisional` has changed."""
        if self.provisional and not self._encoder_thread:
            self._encoder_thread = Thread(
                target=self._run, args=(self._started, on_model), name="scal-encoder", daemon=True
            )
            self._encoder_thread.start()

    @property
    def encoding_progress(self) -> EncodingProgress:
        if started := self._started:
            return started.backlog.progress
        return EncodingProgress(len(self.dataset.rows), len(self.dataset.rows), 0.0)

    def wait_for_encoding(self) -> None:
        """Returns once the project's own model has taken the place of the provisional ones."""
        if self._encoder_thread:
            self._encoder_thread.join()
        if self.provisional:
            raise self._unfinished()

    def stop_encoding(self) -> None:
        """The vectors so far stay in the cache. Whatever waits for the rest raises OSError."""
        self._is_stopping = True

    def close(self) -> None:
        self.stop_encoding()
        try:
            if self._encoder_thread:
                self._encoder_thread.join()
        finally:
            super().close()

    def _next_rows(self, backlog: Backlog, n_closed: int, n_open: int) -> Indices:
        """Answered rows teach nothing until they are encoded, so they do not wait their turn."""
        with self._lock:
            is_open = self._log.answers.open.copy()
        closed, to_ask = backlog.waiting(~is_open), backlog.waiting(is_open)
        return np.concatenate([closed[:n_closed], to_ask[:n_open]])

    def _provisional(self, started: _Started) -> ProvisionalModel:
        settings, features, backlog = started
        positions = np.flatnonzero(backlog.is_ready)
        rows, views = self.dataset.rows[positions], backlog.views_of(positions)
        return ProvisionalModel(
            positions, rows, features, views, settings, self._threads, self._logged
        )

    def _logged(self) -> tuple[int, list[Step]]:
        with self._lock:
            return self.revision, self._log.steps_to_replay()

    def _run(self, started: _Started, on_model: Callable[[], None]) -> None:
        try:
            self._grow(started, on_model)
            self._has_ended.set()
            self._check_not_stopping()
            with self.pinned_model():
                self.provisional = None
            on_model()
        except _Stopped:
            pass
        except Exception as error:  # Nobody could catch it, and the page must say it.
            cause = printable(error)
            self.encoding_failure = f"Answers are saved, but no more rows can join: {cause}"
            logging.getLogger("scal").error(self.encoding_failure)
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
            self.provisional = self._provisional(started)
            on_model()

    def _check_not_stopping(self) -> None:
        if self._is_stopping:
            raise _Stopped

    def _unfinished(self) -> OSError:
        return OSError(self.encoding_failure or "scal stopped before every row was encoded")

    def _made_views(self, settings: Settings, choice: Choice) -> tuple[Features, Views]:
        if not (started := self._started):
            return super()._made_views(settings, choice)
        self._wait_for_vectors(started.backlog)
        self._started = None
        if settings is not started.settings:  # A command has changed them.
            return super()._made_views(settings, choice)
        fit_class_names(started.features, started.backlog.views, settings, self._threads)
        return started.features, started.backlog.views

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
