"""Answers on disk: the database, its log, the cached model, and which row is which."""

from scal.project.identifiers import StoredAnswer
from scal.project.project import Conflict, Project
from scal.project.saving import stored_answers

__all__ = ["Conflict", "Project", "StoredAnswer", "stored_answers"]
