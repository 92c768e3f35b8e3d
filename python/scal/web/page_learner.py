"""The learner that `scal.label` returns."""

import warnings
from collections.abc import Callable
from html import escape
from pathlib import Path
from threading import Event
from typing import Any, Self, cast

from numpy.typing import ArrayLike

from scal import _checks
from scal._progress import announce
from scal._text import counted
from scal._types import ClassName, Indices
from scal.active_learner import ActiveLearner
from scal.learner.model import Model
from scal.project import Project
from scal.project.features import width_of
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
        self._close, self._reopen, self._n_jobs, self._stopped = close, reopen, n_jobs, Event()
        project = page.project
        # The first call that needs the model takes it, as it may still lack rows.
        self._hold(None, cast(Model, None), project.settings, width_of(project.dataset))
        self.url, self.path, self._project = page.url, project.path, project
        self._early_answers: dict[int, ClassName] = {}

    def _catch_up(self) -> None:
        if self._project:
            self._follow(self._project)
        elif self._origin is None:  # The page stopped before every row was encoded.
            with self._reopen() as project:
                self._follow(project)

    def _follow(self, project: Project) -> None:
        project.refresh()
        # The page's model is not shared, so that a slow call here never holds up the page.
        with project.pinned_model():
            steps = list(project.model.steps)
            # A command may have changed the settings.
            if self._origin is None or project.settings is not self._settings:
                self._origin, self._model = project.origin(self._n_jobs), project.model.copy()
                self._settings, self._similarity = self._origin.settings, None
        self._model.follow(steps)

    def _take_last_answers(self) -> None:
        """For when the server has stopped, and the project is about to be closed."""
        if self._is_encoding:
            self._early_answers = self.answers_
        else:
            self._catch_up()

    @property
    def _is_encoding(self) -> bool:
        return self._origin is None and (not self._project or bool(self._project.provisional))

    @property
    def answers_(self) -> dict[int, ClassName]:
        """The class of each answered row. Unlike the labels, it never waits for the encoder."""
        with self._lock:
            if not self._is_encoding:
                return super().answers_
            if not (project := self._project):
                return dict(self._early_answers)
            project.refresh()
            rows = project.dataset.rows
            return {int(rows.searchsorted(row)): name for row, name in project.answers.items()}

    def _in_input(self, rows: ArrayLike) -> Indices:
        """A project also counts the images that cannot be read."""
        assert self._project
        own = self._project.dataset.rows
        return own[_checks.row_numbers(rows, len(own))]

    def teach(self, rows: ArrayLike, classes: Any) -> None:
        with self._lock:
            if self._project:
                numbers, names = _checks.answers(rows, classes, len(self._project.dataset.rows))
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
        summary = f"<p>{escape(repr(self))}</p>" if self._is_encoding else super()._repr_html_()
        return (link or "") + (summary or "")

    def __repr__(self) -> str:
        if self._is_encoding:
            return f"<ActiveLearner: {counted(len(self.answers_), 'answer')}, with rows to encode>"
        return super().__repr__()
