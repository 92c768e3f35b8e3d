"""One revision of a project, as the page shows it."""

from collections import defaultdict
from typing import Any, TypeAlias

import numpy as np

from scal._types import Indices
from scal.io.shown import MOST_CHARACTERS, shortened, shown_columns
from scal.project import Project
from scal.web.profiles import Profiles

Json: TypeAlias = dict[str, Any]

EXAMPLES, PLOTTED_CLASSES, GALLERY_PAGE, MAX_CELL_LENGTH = 4, 3, 60, 500
UNNAMED = -1


class Snapshot:
    """The page refers to rows by their number in the input, and to classes by name."""

    def __init__(self, project: Project, profiles: Profiles | None) -> None:
        self._project, self._profiles, self._rows = project, profiles, project.dataset.rows
        self._shown = shown_columns(project.dataset)
        self.revision, method = project.revision, project.model.method
        self._answers = {row: str(name) for row, name in project.answers.items()}
        self._answered: dict[str, list[int]] = defaultdict(list)
        self._answered.update({str(name): [] for name in project.declared_classes})
        for row, name in self._answers.items():
            self._answered[name].append(row)
        # As declared, and then in the order of first answers, so that a class keeps its colour.
        self._names = list(self._answered)
        numbers = [
            UNNAMED if name is None else self._names.index(str(name))
            for name in project.cluster_names()
        ]
        self._classes = np.array(numbers)[method.labels()]
        self._confidence, self._suspects = method.confidence(), project.suspects()

    def n_changed_since(self, earlier: "Snapshot") -> int:
        """How many rows have another label now."""
        return int(np.count_nonzero(self._labels() != earlier._labels()))

    def summary(self, mapped: Indices) -> Json:
        project, asked = self._project, self._project.query()
        return {
            "revision": self.revision,
            "rows": len(self._rows),
            "answers": len(self._answers),
            "skipped": len(project.skipped),
            "unnamed": int(np.count_nonzero(self._classes == UNNAMED)),
            "classes": [self._class(name) for name in self._names],
            "mapped": self._classes[mapped].tolist(),
            "question": self.question(asked[0]) if asked else None,
            "suspects": [self._tile(row) | self._rival(row) for row in self._suspects],
            "audit": self._audit(),
        }

    def question(self, row: int, *, blind: bool = False) -> Json:
        """With `blind`, nothing in it depends on what the model thinks of the row."""
        ranking = [] if blind else [str(name) for name in self._project.likely_classes(row)]
        position = self._matrix_row(row)
        members = {name: self._members(name) for name in ranking[:PLOTTED_CLASSES]}
        return self._tile(row, MOST_CHARACTERS) | {
            "revision": self.revision,
            "ranking": None if blind else ranking,
            "suggestion": None if blind else self._labels()[position],
            "profile": self._profiles.of(position, members) if self._profiles else None,
        }

    def gallery(self, name: str, start: int) -> Json:
        """A page of the class's rows: least confident first, and answered ones last."""
        if name not in self._names:
            raise IndexError(f"there is no class {name!r}")
        members = self._members(name)
        is_answered = np.isin(self._rows[members], self._answered[name])
        rows = self._rows[members[np.lexsort((self._confidence[members], is_answered))]]
        return {"tiles": [self._tile(row) for row in rows[start:][:GALLERY_PAGE].tolist()]}

    def _class(self, name: str) -> Json:
        doubted = set(self._suspects)  # Suspect answers go last: they make poor examples.
        answered = sorted(self._answered[name], key=doubted.__contains__)
        return {
            "name": name,
            "size": len(self._members(name)),
            "answers": len(answered),
            "examples": [self._tile(row) for row in answered[:EXAMPLES]],
        }

    def _rival(self, row: int) -> Json:
        likely = map(str, self._project.likely_classes(row))
        return {"rival": next((name for name in likely if name != self._answers[row]), None)}

    def _audit(self) -> Json:
        pending, accuracy = self._project.audit_pending(), self._project.accuracy()
        return {
            "left": len(pending),
            "question": self.question(pending[0], blind=True) if pending else None,
            "accuracy": accuracy._asdict() if accuracy else None,
        }

    def _tile(self, row: int, cell_length: int = MAX_CELL_LENGTH) -> Json:
        fields = [[name, shortened(cells[row], cell_length)] for name, cells in self._shown.items()]
        return {"row": row, "fields": fields, "answer": self._answers.get(row)}

    def _labels(self) -> np.ndarray[Any, np.dtype[np.object_]]:
        return np.asarray(np.array([*self._names, None], dtype=object)[self._classes])

    def _members(self, name: str) -> Indices:
        return np.flatnonzero(self._classes == self._names.index(name))

    def _matrix_row(self, row: int) -> int:
        return int(np.searchsorted(self._rows, row))
