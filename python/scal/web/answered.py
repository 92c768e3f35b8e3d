"""What the log says at one revision. None of it needs the model, so it is never behind."""

from collections import defaultdict

import numpy as np

from scal.job import Project


class Answered:
    """A reading of a project's answers. The page knows classes by their names, as text."""

    def __init__(self, project: Project) -> None:
        self.revision = project.revision  # Read first: what follows is then at least as new.
        self.items = project.items
        self.by_row = {row: str(name) for row, name in project.answers.items()}
        self.skipped, self.checked = project.skipped, project.checked
        self.keys = {str(name): key for name, key in project.store.class_keys.items()}
        self.audit_rows, self.accuracy = project.audit_pending(), project.accuracy()
        self.disagreements, self.conflicts = project.disagreements(), project.conflicts()
        self.prove = project.settings.prove
        self.sought = None if (sought := project.sought) is None else str(sought)
        self.n_waiting = len(project.store.waiting())
        rows: dict[str, list[int]] = defaultdict(list)
        rows.update({str(name): [] for name in project.named_classes})
        if self.sought is not None:
            rows.setdefault(self.sought, [])
        for row, name in self.by_row.items():
            rows[name].append(row)
        self.by_class = dict(rows)
        """As declared or guessed, and then by first answers, so that a class keeps its colour."""
        readable = self.items.rows
        self.is_open = readable.spread(np.ones(len(readable), dtype=bool), False)
        self.is_open[[*self.by_row, *self.skipped]] = False
