"""The learner that `scal.label` returns."""

import warnings
from collections.abc import Callable
from html import escape
from pathlib import Path
from threading import Event
from typing import Self

from scal._progress import announce
from scal._text import counted
from scal.active_learner import ActiveLearner
from scal.job import Job, Project
from scal.job.job import PROGRAM
from scal.job.model import Model
from scal.methods import Settings
from scal.store.database import Database
from scal.store.project_file import ProjectFile
from scal.web.page import Page, wait_for_interrupt


class PageLearner(ActiveLearner):
    """An `ActiveLearner` that shares its answers with the labelling page. `scal.label` makes it.

    While the page is open, each call first takes in the page's answers, and each step is saved
    and shown there. After `stop` it is an ordinary learner, whose further steps need `save`.
    If the page started on a sample, a call that needs the model first waits for every row.

    Attributes
    ----------
    url : the page's address; None once it has stopped.
    path : the project file, which holds the answers.
    """

    # A copy has no page.
    url: str | None = None
    path: Path | None = None
    _project: Project | None = None

    def __init__(
        self,
        page: Page,
        close: Callable[[], None],
        reopen: Callable[[], Project],
        n_jobs: int | None,
    ) -> None:
        self._close, self._reopen, self._stopped = close, reopen, Event()
        self.url, self.path, self._project = page.url, page.project.path, page.project
        # A job of its own on the page's file, so that a slow call here never holds up the page.
        self._file = ProjectFile(Database(self.path), page.project.items.readable())
        self._file.own_strategy = page.project.store.own_strategy
        source = PROGRAM._replace(annotator=page.project.annotator)
        self._hold(Job(self._file, self._copied_model, source=source, typed=True), n_jobs)

    def _copied_model(self, _: Settings) -> Model:
        if self._project is None:  # The page stopped before every row was encoded.
            with self._reopen() as project:
                return project.model.copy(self._job.items.rows)
        self._project.refresh()
        with self._project.pinned_model() as model:
            return model.copy(self._job.items.rows)

    def _leave_the_page(self) -> None:
        """Goes on in memory. Call it once the server has stopped, while the project is open."""
        try:
            self._job.refresh()
            if self._is_encoding:
                self._job = Job(self._file.copy(), self._copied_model)
            else:
                self._job = Job.in_memory(self._file.copy(), self._job.model)
        finally:
            self._file.close()

    @property
    def _is_encoding(self) -> bool:
        is_ready = self._project is not None and self._project.encoding.provisional is None
        return not (is_ready or self._job.last_model)

    def wait(self) -> None:
        """Blocks until Ctrl-C, or a notebook's interrupt button, and then stops the page."""
        if self._project:
            ready = "Ready. Ctrl-C closes the page, and the program goes on."
            try:
                wait_for_interrupt(lambda: announce(ready), self._stopped)
            finally:
                self.stop()
            announce(f"Stopped, with {counted(len(self.answers_), 'answer')} in {self.path}.")

    def stop(self) -> None:
        """Closes the page and the project file. The learner keeps every answer."""
        with self._lock:
            if not self._project:
                return
            try:
                # The server would put back the warning filters of the time when it started.
                with warnings.catch_warnings():
                    self._close()
            finally:
                self.url = self._project = None
                self._stopped.set()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def _repr_html_(self) -> str | None:
        link = self.url and f'<p><a href="{escape(self.url)}" target="_blank">Open the page</a></p>'
        summary = f"<p>{escape(repr(self))}</p>" if self._is_encoding else super()._repr_html_()
        return (link or "") + (summary or "")

    def __repr__(self) -> str:
        if self._is_encoding:
            return f"<ActiveLearner: {counted(len(self.answers_), 'answer')}, with rows to encode>"
        return super().__repr__()
