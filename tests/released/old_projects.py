"""Copies of the projects that `make_projects.py` made with the 0.1 release."""

import json
import multiprocessing
import os
import shutil
import warnings
from dataclasses import dataclass
from pathlib import Path

import pytest

import scal
from scal.job import Project

PROJECTS = Path(__file__).with_name("projects")
KINDS = ("table", "pictures", "array", "features")

needs_fork = pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")


@dataclass
class OldProject:
    """A project's files, and what it held when it was made. Rows are those of the input."""

    path: Path
    data: Path
    features: Path | None
    sheet: Path
    answers: dict[int, str]
    skipped: list[int]
    audit_pending: list[int]
    audit_score: list[int]
    sheet_answers: dict[int, str]

    @classmethod
    def copied(cls, kind, parent):
        folder = shutil.copytree(PROJECTS / kind, parent / kind)
        expected = json.loads((folder / "expected.json").read_text())
        return cls(
            path=folder / f"{expected['data']}.scal",
            data=folder / expected["data"],
            features=expected["features"] and folder / expected["features"],
            sheet=folder / "questions.csv",
            answers=dict(expected["answers"]),
            skipped=expected["skipped"],
            audit_pending=expected["audit_pending"],
            audit_score=expected["audit_score"],
            sheet_answers=dict(expected["sheet"]),
        )

    def read(self):
        return scal.read(self.data, features=self.features)

    def check_opens(self, dataset=None):
        """Opens the project, and checks its answers, skips and audit."""
        with Project.open(self.path, dataset or self.read(), create=False) as project:
            accuracy = project.accuracy()
            assert project.answers == self.answers
            assert project.skipped == self.skipped
            assert project.audit_pending() == self.audit_pending
            assert [accuracy.n_right, accuracy.n_checked] == self.audit_score


def forked(work):
    child = multiprocessing.get_context("fork").Process(target=work)
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        child.start()
    return child


def in_child(work):
    """Runs `work` in a forked process, and returns its exit code."""
    child = forked(work)
    child.join()
    return child.exitcode
