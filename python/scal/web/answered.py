"""What the log says at one revision. None of it needs the model, so it is never behind."""

from collections import defaultdict

import numpy as np

from scal.project import Project


class Answered:
    """The page refers to rows by their number in the input, and to classes by name, as text."""

    def __init__(self, project: Project) -> None:
        self.revision = project.revision  # Read first: what follows is then at least as new.
        self.by_row = {row: str(name) for row, name in project.answers.items()}
        self.skipped, self.checked = project.skipped, project.checked
        self.keys = {str(name): key for name, key in project.class_keys.items()}
        self.audit_rows, self.accuracy = project.audit_pending(), project.accuracy()
        self.disagreements = project.disagreements()
        rows: dict[str, list[int]] = defaultdict(list)
        rows.update({str(name): [] for name in project.declared_classes})
        for row, name in self.by_row.items():
            rows[name].append(row)
        self.by_class = dict(rows)
        """As declared, and then in the order of first answers, so that a class keeps its colour."""
        self.is_open = np.zeros(project.dataset.n_rows, dtype=bool)
        self.is_open[project.dataset.rows] = True
        self.is_open[[*self.by_row, *self.skipped]] = False
