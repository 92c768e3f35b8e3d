"""Answers on disk: the database, its log, the cached model, and which row is which."""

from scal.learner.agreement import Agreement, Disagreement
from scal.project.file import Conflict
from scal.project.identifiers import StoredAnswer, stored_answers
from scal.project.modelling import ProgressPoint
from scal.project.project import Project

__all__ = [
    "Agreement",
    "Conflict",
    "Disagreement",
    "ProgressPoint",
    "Project",
    "StoredAnswer",
    "stored_answers",
]
