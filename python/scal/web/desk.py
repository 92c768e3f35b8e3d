"""An open project, shared by every tab of the page."""

from pathlib import Path
from tempfile import TemporaryDirectory
from threading import RLock

from scal.io.exports import labels_table
from scal.io.writing import write_table
from scal.project.project import Project
from scal.web.layout import Layout
from scal.web.pictures import Pictures
from scal.web.profiles import Profiles
from scal.web.steps import StepRequest
from scal.web.views import Json, View

RECENT_ANSWERS = 20


class Desk:
    """Serves one request at a time, so that each reply shows a single revision."""

    def __init__(self, project: Project, title: str, pictures: Pictures) -> None:
        self.pictures = pictures
        self._project, self._title, self._lock = project, title, RLock()
        self._profiles = None if pictures.exist else Profiles(project.dataset)
        self._layout = Layout(project.dataset.X, are_pictures=pictures.exist)
        self._view = View(project, self._profiles)
        self._last_request: StepRequest | None = None
        self._changes: list[int | None] = []
        """For each step taken here, the labels that it changed; None if it was no answer."""

    def state(self) -> Json:
        with self._lock:
            return self._present().summary(self._layout.sample) | {
                "title": self._title,
                "pictures": self.pictures.exist,
                "notes": [*self._project.dataset.notes, *self._project.notes],
                "changes": [n for n in self._changes if n is not None][-RECENT_ANSWERS:],
            }

    def take(self, request: StepRequest) -> Json:
        """A request that arrives twice is carried out once, and succeeds both times."""
        with self._lock:
            before = self._present()
            if request != self._last_request:
                request.carry_out(self._project)
                self._last_request, self._view = request, View(self._project, self._profiles)
                if self._view.revision != before.revision:
                    self._count_changes(request["action"], before)
            return self.state()

    def question(self, row: int) -> Json:
        with self._lock:
            return self._present().question(row)

    def gallery(self, name: str, start: int) -> Json:
        with self._lock:
            return self._present().gallery(name, start)

    def map(self) -> Json:
        with self._lock:
            rows = self._project.dataset.rows[self._layout.sample]
            return {"rows": rows.tolist(), "points": self._layout.points()}

    def labels_file(self, suffix: str) -> bytes:
        with self._lock:
            self._present()
            table = labels_table(self._project)
        with TemporaryDirectory() as folder:
            path = Path(folder, f"labels{suffix}")
            write_table(table, path)
            return path.read_bytes()

    def _present(self) -> View:
        self._project.refresh()
        if self._view.revision != self._project.revision:
            self._view = View(self._project, self._profiles)
            self._changes.clear()
        return self._view

    def _count_changes(self, action: str, before: View) -> None:
        if action == "undo":
            del self._changes[-1:]
        elif action != "audit":
            self._changes.append(self._view.n_changed_since(before) if action == "answer" else None)
