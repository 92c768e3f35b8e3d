"""Projects that the 0.1 release made keep every answer, whatever becomes of their features."""

import csv
import io
import os
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from old_projects import KINDS, OldProject, in_child, needs_fork
from PIL import Image

from scal import ActiveLearner
from scal.cli import app
from scal.features import pixels
from scal.job import Project
from scal.store.steps import Rename, StartAudit, Teach

pytestmark = pytest.mark.filterwarnings(
    "ignore:The data has changed", "ignore:The project now learns from new features"
)

NOBODY = 65534


@pytest.fixture(params=KINDS)
def old(request, tmp_path):
    return OldProject.copied(request.param, tmp_path)


@pytest.fixture
def command(capsys):
    """Runs a command of scal, and returns its standard output."""

    def command(*arguments):
        capsys.readouterr()
        app([str(argument) for argument in arguments], standalone_mode=False)
        return capsys.readouterr().out

    return command


def lines_of(table):
    return list(csv.DictReader(io.StringIO(table)))


def answered(table):
    return {int(x["row"]): x["label"] for x in lines_of(table) if x["answered"] == "True"}


def loaded_answers(old, data, rows):
    """The answers of a loaded learner, by their row in the input."""
    answers = ActiveLearner.load(old.path, data).answers_
    return {int(rows[row]): name for row, name in answers.items()}


def check_command_line(command, old, *flags):
    assert answered(command("cluster", old.data, *flags)) == old.answers
    status = command("status", old.data)
    assert f"Accuracy: {old.audit_score[0] / old.audit_score[1]:.1%}" in status
    assert f"The audit has {len(old.audit_pending)} rows left" in status


def other_features(n_rows):
    return np.random.default_rng(0).normal(size=(n_rows, 9))


def test_it_opens_from_the_command_line(old, command):
    check_command_line(command, old)


def test_it_opens_as_a_project(old):
    old.check_opens()
    old.check_opens()


def test_it_loads_from_the_dataset(old):
    dataset = old.read()
    assert loaded_answers(old, dataset, dataset.rows) == old.answers


def test_it_loads_from_the_matrix(old):
    dataset = old.read()
    assert loaded_answers(old, dataset.X, dataset.rows) == old.answers


def test_its_steps_can_still_be_undone(old):
    with Project.open(old.path, old.read()) as project:
        assert [type(project.undo()) for _ in range(3)] == [Teach, StartAudit, Rename]
        assert set(project.answers.values()) == {"oak", "élm", "ash"}


def test_it_opens_with_a_file_of_other_features(old, command, tmp_path):
    np.save(tmp_path / "other.npy", other_features(old.read().n_rows))
    check_command_line(command, old, "--features", tmp_path / "other.npy")


def test_it_opens_with_a_replaced_matrix(old):
    dataset = old.read()
    dataset = replace(dataset, X=other_features(len(dataset.X)))
    assert loaded_answers(old, dataset, dataset.rows) == old.answers
    old.check_opens(dataset)
    old.check_opens()


def test_pictures_open_with_other_pixel_features(tmp_path, command, monkeypatch):
    def small_grey(image):
        return np.asarray(image.convert("L").resize((4, 4)), dtype=np.float64).ravel() / 255

    old = OldProject.copied("pictures", tmp_path)
    monkeypatch.setattr(pixels, "pixel_vector", small_grey)
    monkeypatch.setattr(pixels, "N_FEATURES", 16)
    monkeypatch.setattr(pixels, "RECIPE", "small and grey")
    assert old.read().X.shape[1] == 16
    check_command_line(command, old)


def test_pictures_open_after_they_are_encoded_again(tmp_path, command):
    old = OldProject.copied("pictures", tmp_path)
    before = old.read()
    for row in before.rows:
        with Image.open(before.images[row]) as image:
            image.save(jpeg := io.BytesIO(), "jpeg", quality=90)
        Image.open(jpeg).save(before.images[row])
    after = old.read()
    assert (after.X != before.X).any(axis=1).all()
    assert loaded_answers(old, after, after.rows) == old.answers
    check_command_line(command, old)
    command("teach", old.data, old.sheet)
    assert answered(command("cluster", old.data)) == old.answers | old.sheet_answers


def test_a_table_with_gaps_opens_after_a_row_is_added(tmp_path, command):
    old = OldProject.copied("table", tmp_path)
    before = old.read()
    with old.data.open("a") as file:
        file.write("T-999,north,50.5,50.5,50.5,50.5\n")
    after = old.read()
    assert (after.X[:-1] != before.X).any(), "the values that fill the gaps should have moved"
    assert loaded_answers(old, after, after.rows) == old.answers
    check_command_line(command, old)
    command("teach", old.data, old.sheet)
    assert answered(command("cluster", old.data)) == old.answers | old.sheet_answers


def test_its_questions_file_is_taught(old, command):
    assert command("teach", old.data, old.sheet).startswith("5 new answers")
    assert answered(command("cluster", old.data)) == old.answers | old.sheet_answers


def test_its_answers_have_no_annotator_and_are_kept_beside_a_named_one(old):
    row, name = next(iter(old.answers.items()))
    other = next(answer for answer in old.answers.values() if answer != name)
    with Project.open(old.path, old.read(), create=False, annotator="A") as project:
        project.answer(row, other)
        assert project.disagreements() == [(row, {None: name, "A": other}, other)]
        assert set(project.store.class_keys) == set(old.answers.values())
        project.undo()
    old.check_opens()


def test_its_questions_file_is_taught_with_other_features(old, command, tmp_path):
    np.save(tmp_path / "other.npy", other_features(old.read().n_rows))
    command("teach", old.data, old.sheet, "--features", tmp_path / "other.npy")
    assert answered(command("cluster", old.data)) == old.answers | old.sheet_answers


def test_it_is_exported_without_its_data_and_gains_identifiers_once_opened(old, command):
    before = old.path.read_bytes()
    exported = lines_of(command("export", old.path))
    readable = old.read().rows  # Format 1 has no record of where the unreadable pictures were.
    assert {readable[int(line["row"])]: line["answer"] for line in exported} == old.answers
    assert old.path.read_bytes() == before
    old.check_opens()
    exported = lines_of(command("export", old.path))
    assert {int(line["row"]): line["answer"] for line in exported} == old.answers
    for name, cells in old.read().ids.items():
        assert [line[name] for line in exported] == [cells[row] for row in sorted(old.answers)]


@needs_fork
@pytest.mark.parametrize("kind", KINDS)
def test_it_opens_read_only(kind):
    def read():
        if os.geteuid() == 0:  # Permissions do not bind root.
            os.setuid(NOBODY)
        old.check_opens(dataset)
        assert loaded_answers(old, dataset, dataset.rows) == old.answers
        with Project.open(old.path, dataset) as project, pytest.raises(PermissionError):
            project.teach(old.audit_pending[0], "oak")

    # Not tmp_path, whose parents are closed to other users.
    with tempfile.TemporaryDirectory() as folder:
        Path(folder).chmod(0o755)
        old = OldProject.copied(kind, Path(folder))
        dataset, before = old.read(), old.path.read_bytes()
        old.path.chmod(0o444)
        old.path.parent.chmod(0o555)
        assert in_child(read) == 0
        assert old.path.read_bytes() == before
