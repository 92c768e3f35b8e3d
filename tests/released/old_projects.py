"""Copies of the projects that earlier releases made, in format 1 and in format 3."""

import json
import multiprocessing
import os
import shutil
import tarfile
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar

import pytest

import scal
from scal.job import Project

PROJECTS = Path(__file__).with_name("projects")
KINDS = ("table", "pictures", "array", "features")
FORMAT_3_PROJECTS = Path(__file__).with_name("format_3") / "projects"
FORMAT_3_NAMES = ("team", "pictures", "documents", "texts", "kscc", "matrix")

needs_fork = pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")


@dataclass
class OldProject:
    """A project of format 1, and what it held when it was made. Rows are those of the input."""

    format: ClassVar[int] = 1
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


@dataclass
class Format3Project:
    """A project that holds its model's cache, and its answers when it was made."""

    format: ClassVar[int] = 3
    path: Path
    data: Path
    reading: dict
    answers: dict[int, str]

    @classmethod
    def copied(cls, name, parent):
        with tarfile.open(FORMAT_3_PROJECTS / f"{name}.tar.xz") as archive:
            archive.extractall(parent / name, filter="data")
        expected = json.loads((FORMAT_3_PROJECTS / f"{name}.json").read_text())
        data = parent / name / expected["data"]
        reading = {"ignore": "plot", "missing": -1, "delimiter": ";"} if name == "team" else {}
        answers = {int(row): answer for row, answer in expected["answers"].items()}
        return cls(Path(f"{data}.scal"), data, reading, answers)

    def read(self):
        return scal.read(self.data, **self.reading)

    def check_opens(self, dataset=None):
        """Opens the project, and checks its answers."""
        with Project.open(self.path, dataset or self.read(), create=False) as project:
            assert {row: str(name) for row, name in project.answers.items()} == self.answers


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
