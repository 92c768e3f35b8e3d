"""The learner that `scal.label` returns."""

import warnings
from collections.abc import Callable
from contextlib import closing
from functools import cached_property
from html import escape
from pathlib import Path
from threading import Event
from typing import Self

from scal._progress import announce
from scal._text import counted
from scal.active_learner import ActiveLearner
from scal.base_learner import Learner
from scal.job import Job, Project
from scal.job.job import PROGRAM
from scal.job.model import Model
from scal.methods import Settings
from scal.store.database import Database
from scal.store.project_file import ProjectFile
from scal.store.store import Store
from scal.tag_learner import TagLearner
from scal.web.page import Page, wait_for_interrupt


class OnPage(Learner):
    """A learner that shares its answers with the labelling page. `scal.label` makes it.

    While the page is open, each call first takes in the page's answers, and each step is saved
    and shown there. After `stop` it is an ordinary learner, whose further steps need `save`.
    If the page started on a sample, a call that needs the model first waits for every row, and
    any other for a folder's files to be read.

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
        self._n_answers_at_stop = 0
        self._hold(page.project, n_jobs)
        self._field = page.project.store.field or None
        del self._job  # It is made on first use.

    @cached_property
    def _job(self) -> Job[Store]:  # type: ignore[override]
        """Rows are numbered without the unreadable files, so this waits until all are read."""
        if (project := self._project) is None:  # The page stopped before that.
            with self._reopen() as project, closing(_own_file(project)) as file:
                return Job(file.copy(), self._copied_model)
        project.reading.read_all()
        # A job of its own on the page's file, so that a slow call here never holds up the page.
        self._file = _own_file(project)
        source = PROGRAM._replace(annotator=project.annotator)
        return Job(self._file, self._copied_model, source=source, typed=True)

    @property
    def _is_reading(self) -> bool:
        is_read = self._project is not None and not self._project.reading.n_unread
        return not (is_read or "_job" in vars(self))

    @property
    def _n_answers(self) -> int:
        if not self._is_reading:
            self._job.refresh()
            return len(self._job.answers)
        if project := self._project:
            project.refresh()
        return len(project.answers) if project else self._n_answers_at_stop

    def _copied_model(self, _: Settings) -> Model:
        if self._project is None:  # The page stopped before every row was encoded.
            with self._reopen() as project:
                return project.model.copy(self._job.items.rows)
        self._project.refresh()
        with self._project.pinned_model() as model:
            return model.copy(self._job.items.rows)

    def _leave_the_page(self) -> None:
        """Goes on in memory. Call it once the server has stopped, while the project is open."""
        if self._is_reading:
            self._n_answers_at_stop = self._n_answers
            return
        job = self._job
        try:
            job.refresh()
            if self._is_encoding:
                self._job = Job(self._file.copy(), self._copied_model)
            else:
                self._job = Job.in_memory(self._file.copy(), self._job.model)
        finally:
            self._file.close()

    @property
    def _is_encoding(self) -> bool:
        is_ready = self._project is not None and self._project.encoding.provisional is None
        return self._is_reading or not (is_ready or self._job.last_model)

    def wait(self) -> None:
        """Blocks until Ctrl-C, or a notebook's interrupt button, and then stops the page."""
        if self._project:
            ready = "Ready. Ctrl-C closes the page, and the program goes on."
            try:
                wait_for_interrupt(lambda: announce(ready), self._stopped)
            finally:
                self.stop()
            announce(f"Stopped, with {counted(self._n_answers, 'answer')} in {self.path}.")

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
        summarise = None if self._is_encoding else getattr(super(), "_repr_html_", None)
        summary = summarise() if summarise else f"<p>{escape(repr(self))}</p>"
        return (link or "") + (summary or "")

    def __repr__(self) -> str:
        if self._is_encoding:
            kind = TagLearner if isinstance(self, TagLearner) else ActiveLearner
            return f"<{kind.__name__}: {counted(self._n_answers, 'answer')}, with rows to encode>"
        return super().__repr__()


class PageLearner(OnPage, ActiveLearner):
    """The `ActiveLearner` of a page, which also has its `url` and `path`, `wait` and `stop`."""


class PageTagLearner(OnPage, TagLearner):
    """The same for a field of tags."""


def _own_file(project: Project) -> ProjectFile:
    file = ProjectFile(Database(project.path), project.items.readable(), project.store.field)
    file.own_strategy = project.store.own_strategy
    return file
