"""The thread in which the model follows the log, so that no answer waits for it."""

import logging
from collections.abc import Callable
from threading import Condition, Thread
from time import perf_counter

from scal._text import printable
from scal.web.snapshot import Snapshot

UNNOTICED_SECONDS = 0.05


class Updater:
    """A thread that keeps the `latest` snapshot of the model.

    Steps that arrive during an update are all taken in the next one.
    """

    def __init__(self, make: Callable[[], Snapshot]) -> None:
        began = perf_counter()
        self.latest, self._seconds = make(), perf_counter() - began
        self.failure: str | None = None
        """Why the last update failed, if it did."""
        self._make, self._changed, self._is_closed = make, Condition(), False
        self._wanted = self._reached = self.latest.revision
        self._renewals_wanted = self._renewals_done = 0
        self._thread = Thread(target=self._run, name="scal-model", daemon=True)
        self._thread.start()

    def request(self, revision: int) -> None:
        with self._changed:
            self._wanted = max(self._wanted, revision)
            self._changed.notify_all()

    def renew(self) -> None:
        """Asks for a snapshot though no step was taken, as there is another model."""
        with self._changed:
            self._renewals_wanted += 1
            self._changed.notify_all()

    def wait(self, revision: int) -> Snapshot:
        """A snapshot of this revision or a later one."""
        self._wait(revision, None)
        if self.latest.revision < revision:
            raise OSError(self.failure or "scal is stopping")
        return self.latest

    def wait_if_quick(self, revision: int) -> None:
        """A fresh model asks better, so it is worth a wait too short for anyone to notice."""
        self._wait(revision, UNNOTICED_SECONDS if self._seconds < UNNOTICED_SECONDS else 0)

    def close(self) -> None:
        with self._changed:
            self._is_closed = True
            self._changed.notify_all()
        self._thread.join()

    def _wait(self, revision: int, seconds: float | None) -> None:
        self.request(revision)
        with self._changed:
            self._changed.wait_for(lambda: self._has(revision) or self._is_closed, seconds)

    def _has(self, revision: int) -> bool:
        return self._reached >= revision and self._renewals_done == self._renewals_wanted

    def _run(self) -> None:
        while True:
            with self._changed:
                self._changed.wait_for(lambda: not self._has(self._wanted) or self._is_closed)
                if self._is_closed:
                    return
                wanted, renewals = self._wanted, self._renewals_wanted
            self._update()
            with self._changed:
                self._reached, self._renewals_done = max(wanted, self.latest.revision), renewals
                self._changed.notify_all()

    def _update(self) -> None:
        began = perf_counter()
        try:
            self.latest, self.failure = self._make(), None
        except Exception as error:  # The thread must live: the next step may mend the cause.
            self.failure = f"Answers are saved, but the model cannot follow: {printable(error)}"
            logging.getLogger("scal").error(self.failure)
        self._seconds = perf_counter() - began
