"""An open project, shared by every tab of the page."""

from dataclasses import asdict
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import RLock

from scal._defaults import DEFAULT_TARGET
from scal.io.exports import labels_table
from scal.io.writing import write_table
from scal.project import Project
from scal.web.map_layout import MapLayout
from scal.web.pictures import Pictures
from scal.web.profiles import Profiles
from scal.web.snapshot import Json, Snapshot
from scal.web.steps import StepRequest

RECENT_ANSWERS = 20


class SharedProject:
    """Serves one request at a time, so that each reply shows a single revision."""

    def __init__(
        self, project: Project, title: str, pictures: Pictures, target: float = DEFAULT_TARGET
    ) -> None:
        self.pictures, self._target = pictures, target
        self._project, self._title, self._lock = project, title, RLock()
        has_numbers = project.dataset.X.shape[1] and not pictures.exist
        self._profiles = Profiles(project.dataset) if has_numbers else None
        self._layout = MapLayout(project.views.first, are_pictures=pictures.exist)
        self._snapshot = Snapshot(project, self._profiles)
        self._last_request: StepRequest | None = None
        self._last_undone: str | None = None
        self._changes: list[int | None] = []
        """How many labels each step from the page changed; None unless it was an answer."""

    def close(self) -> None:
        """Stops the work in the background. Call it before the project is closed."""

    def state(self) -> Json:
        with self._lock:
            summary = self._refreshed().summary(self._layout.sample)
            progress = self._project.progress(self._target)
            return summary | {
                "progress": asdict(progress) | {"text": str(progress)},
                "title": self._title,
                "pictures": self.pictures.exist,
                "notes": [*self._project.dataset.notes, *self._project.notes],
                "changes": [n for n in self._changes if n is not None][-RECENT_ANSWERS:],
            }

    def apply(self, request: StepRequest) -> Json:
        """A request that arrives twice is carried out once, and succeeds both times."""
        with self._lock:
            before = self._refreshed()
            if request != self._last_request:
                self._last_undone = request.apply_to(self._project)
                self._last_request = request
                self._snapshot = Snapshot(self._project, self._profiles)
                if self._snapshot.revision != before.revision:
                    self._count_changes(request["action"], before)
            return self.state() | {"undone": self._last_undone}

    def question(self, row: int) -> Json:
        with self._lock:
            return self._refreshed().question(row)

    def gallery(self, name: str, start: int) -> Json:
        with self._lock:
            return self._refreshed().gallery(name, start)

    def map(self) -> Json:
        with self._lock:
            rows = self._project.dataset.rows[self._layout.sample]
            return {"rows": rows.tolist(), "points": self._layout.points()}

    def labels_file(self, suffix: str) -> bytes:
        with self._lock:
            self._refreshed()
            table = labels_table(self._project.dataset, self._project.labels())
        with TemporaryDirectory() as folder:
            path = Path(folder, f"labels{suffix}")
            write_table(table, path)
            return path.read_bytes()

    def _refreshed(self) -> Snapshot:
        self._project.refresh()
        if self._snapshot.revision != self._project.revision:
            self._snapshot = Snapshot(self._project, self._profiles)
            self._changes.clear()
        return self._snapshot

    def _count_changes(self, action: str, before: Snapshot) -> None:
        if action == "answer":
            self._changes.append(self._snapshot.n_changed_since(before))
        elif action in ("skip", "rename", "confirm"):
            self._changes.append(None)
        elif self._last_undone == "step":
            del self._changes[-1:]
