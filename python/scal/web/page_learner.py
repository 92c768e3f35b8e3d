"""The learner that `scal.label` returns."""

import warnings
from collections.abc import Callable
from html import escape
from pathlib import Path
from threading import Event
from typing import Any, Self

from numpy.typing import ArrayLike

from scal import _checks
from scal._progress import announce
from scal._text import counted
from scal._types import ClassName, Indices
from scal.active_learner import ActiveLearner
from scal.project import Project
from scal.web.page import Page, wait_for_interrupt


class PageLearner(ActiveLearner):
    """An `ActiveLearner` that shares its answers with the labelling page. `scal.label` makes it.

    While the page is open, each call first takes in the page's answers, and each step is saved
    and shown there. After `stop` it is an ordinary learner, whose further steps need `save`.

    Attributes
    ----------
    url : the page's address; None once it has stopped.
    path : the project file, which holds the answers.
    """

    # A copy has no page.
    url: str | None = None
    path: Path | None = None
    _project: Project | None = None

    def __init__(self, page: Page, close: Callable[[], None], n_jobs: int | None) -> None:
        self._close, self._n_jobs, self._stopped = close, n_jobs, Event()
        with page.project.pinned_model():
            origin = page.project.origin(n_jobs)
            self._hold(origin, page.project.model.copy(), origin.settings, origin.width)
        self.url, self.path, self._project = page.url, page.project.path, page.project

    def _catch_up(self) -> None:
        if (project := self._project) is None:
            return
        project.refresh()
        # The page's model is not shared, so that a slow call here never holds up the page.
        with project.pinned_model():
            steps = list(project.model.steps)
            if project.settings is not self._settings:  # A command has changed them.
                self._origin, self._model = project.origin(self._n_jobs), project.model.copy()
                self._settings, self._similarity = self._origin.settings, None
        self._model.follow(steps)

    def _in_input(self, rows: ArrayLike) -> Indices:
        """A project also counts the images that cannot be read."""
        assert self._project
        return self._project.dataset.rows[_checks.row_numbers(rows, self._model.n_rows)]

    def teach(self, rows: ArrayLike, classes: Any) -> None:
        with self._lock:
            if self._project:
                numbers, names = _checks.answers(rows, classes, self._model.n_rows)
                self._project.teach(self._in_input(numbers), names)
            else:
                super().teach(rows, classes)

    def skip(self, rows: ArrayLike) -> None:
        with self._lock:
            if self._project:
                self._project.skip(self._in_input(rows))
            else:
                super().skip(rows)

    def confirm(self, rows: ArrayLike) -> None:
        with self._lock:
            if self._project:
                self._project.confirm(self._in_input(rows))
            else:
                super().confirm(rows)

    def rename(self, old: ClassName, new: ClassName) -> None:
        with self._lock:
            if self._project:
                self._project.rename(old, new)
            else:
                super().rename(old, new)

    def undo(self) -> None:
        with self._lock:
            if self._project:
                self._project.undo()
            else:
                super().undo()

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
        return (link or "") + (super()._repr_html_() or "")
