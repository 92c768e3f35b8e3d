"""Answers on disk: the database, its log, the cached model, and which row is which."""

from scal.learner.agreement import Agreement, Disagreement
from scal.project.file import Conflict
from scal.project.identifiers import StoredAnswer
from scal.project.modelling import ProgressPoint
from scal.project.project import Project
from scal.project.saving import stored_answers

__all__ = [
    "Agreement",
    "Conflict",
    "Disagreement",
    "ProgressPoint",
    "Project",
    "StoredAnswer",
    "stored_answers",
]
