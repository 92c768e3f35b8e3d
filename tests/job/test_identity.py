"""Answers belong to the user's items, whatever features are made of them."""

import os
import shutil
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import scal
from scal.job import Project
from scal.store.project_file import stored_answers

ANSWERS = {3: "a", 10: "b", 17: "c"}
QUICK = {"n_clusters": 3, "n_init": 2, "n_jobs": 1}


def write_table(path, X, rows, *, named=True):
    lines = [
        [f"n{row}"] * named
        + ["" if (row + at) % 4 == 0 else f"{X[row, at]:.4f}" for at in (0, 1, 2)]
        for row in rows
    ]
    path.write_text("\n".join(map(",".join, [["name"] * named + ["x", "y", "z"], *lines])))
    return path


def write_pictures(folder, seed, **options):
    folder.mkdir(exist_ok=True)
    for row, pixels in enumerate(np.random.default_rng(seed).integers(0, 256, (20, 4, 4, 3), "u1")):
        Image.fromarray(pixels).resize((48, 48)).save(folder / f"{row:02}.jpg", **options)
    return folder


def teach(path, dataset):
    with Project.open(path, dataset, **QUICK) as project:
        project.teach(list(ANSWERS), list(ANSWERS.values()))


def answers(path, dataset):
    with Project.open(path, dataset) as project:
        return project.answers


@pytest.fixture(params=["table", "nameless table", "array", "pictures"])
def source(request, tmp_path, X):
    if request.param == "array":
        np.save(tmp_path / "X.npy", X[:20])
        return tmp_path / "X.npy"
    if request.param == "pictures":
        return write_pictures(tmp_path / "photos", 0)
    return write_table(tmp_path / "t.csv", X, range(20), named=request.param == "table")


def test_other_features_keep_every_answer(source, path, tmp_path):
    dataset, other = scal.read(source), np.random.default_rng(0).normal(size=(20, 9))
    teach(path, dataset)
    assert scal.ActiveLearner.load(path, replace(dataset, X=other)).answers_ == ANSWERS
    for width in (7, 7, 3):
        other = other[::-1]
        np.save(tmp_path / "features.npy", other[:, :width])
        assert answers(path, scal.read(source, features=tmp_path / "features.npy")) == ANSWERS
    assert scal.ActiveLearner.load(path, other[:, :3]).answers_ == ANSWERS
    assert answers(path, dataset) == ANSWERS


def test_a_dataset_finds_the_answers_that_its_matrix_loses(tmp_path, path, X):
    table = write_table(tmp_path / "t.csv", X, range(41))
    learner = scal.ActiveLearner(scal.read(table), **QUICK)
    learner.teach(range(30), np.arange(30) % 3)
    learner.save(path)
    dataset = scal.read(write_table(table, X, range(42)))
    with pytest.warns(UserWarning, match="rows added: 1"):
        assert scal.ActiveLearner.load(path, dataset).answers_ == learner.answers_
    with pytest.warns(UserWarning) as warned:  # noqa: PT030
        assert len(scal.ActiveLearner.load(path, dataset.X[::-1]).answers_) < 30
    assert "pass scal.read(file) itself" in str(warned[-1].message)


def test_the_choice_of_columns_does_not_matter(tmp_path, path, X):
    table = write_table(tmp_path / "t.csv", X, range(20), named=False)
    teach(path, scal.read(table, ignore=["y"]))
    write_table(table, X, range(19, -1, -1), named=False)
    reversed_answers = {19 - row: name for row, name in ANSWERS.items()}
    assert answers(path, scal.read(table, ignore=["x", "z"])) == reversed_answers


def test_pictures_saved_again_are_the_same_and_others_are_not(tmp_path, path):
    folder = write_pictures(tmp_path / "photos", 0)
    teach(path, scal.read(folder))
    with pytest.raises(ValueError, match="made for other data"):
        answers(path, scal.read(write_pictures(folder, 1)))
    assert answers(path, scal.read(write_pictures(folder, 0, quality=40))) == ANSWERS


def test_renumbered_pictures_are_known_by_their_content(tmp_path, path):
    folder = write_pictures(tmp_path / "photos", 0)
    teach(path, scal.read(folder))
    for row in range(1, 20):
        (folder / f"{row:02}.jpg").replace(folder / f"{row - 1:02}.jpg")
    assert answers(path, scal.read(folder)) == {row - 1: name for row, name in ANSWERS.items()}


def test_a_table_that_only_counts_rows_leaves_them_to_its_features(tmp_path, path, X):
    table, features = tmp_path / "t.csv", tmp_path / "features.npy"
    table.write_text("n,batch\n" + "".join(f"{row},one\n" for row in range(20)))
    np.save(features, X[:20])
    teach(path, scal.read(table, features=features))
    np.save(features, X[19::-1])
    moved = {19 - row: name for row, name in ANSWERS.items()}
    assert answers(path, scal.read(table, features=features)) == moved


def test_answers_can_be_read_when_the_data_is_gone(tmp_path, path, X):
    table = write_table(tmp_path / "t.csv", X, range(20))
    teach(path, scal.read(table))
    with Project.open(path, scal.read(table)) as project:
        project.rename("a", "A")
    with Project.open(path, scal.read(write_table(table, X, range(5, 20)))) as project:
        project.teach(5, "B")
        project.teach(12, "d")
        project.teach(0, "undone")
        project.undo()
    table.unlink()
    assert [(a.row, a.ids, a.name, a.is_present) for a in stored_answers(path)] == [
        (5, {"name": "n10"}, "b", True),
        (12, {"name": "n17"}, "d", True),
        (3, {"name": "n3"}, "A", False),
    ]


@pytest.fixture
def open_folder():
    folder, umask = Path(tempfile.mkdtemp()), os.umask(0o022)
    folder.chmod(0o755)
    yield folder
    os.umask(umask)
    shutil.rmtree(folder)


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX permissions")
@pytest.mark.parametrize("mode", [0o600, 0o640, 0o644], ids=oct)
def test_a_project_is_as_private_as_its_data(open_folder, X, mode):
    table = write_table(open_folder / "t.csv", X, range(20))
    teach(open_folder / "earlier", scal.read(table))
    table.chmod(mode)
    dataset = scal.read(table)
    teach(open_folder / "new", dataset)
    scal.ActiveLearner(dataset, **QUICK).save(open_folder / "saved")
    bare = scal.ActiveLearner(dataset.X, **QUICK)
    bare.save(open_folder / "t.csv.scal")
    bare.save(open_folder / "unknown")
    with Project.open(open_folder / "earlier", dataset) as project:
        assert len(project.notes) == (mode != 0o644)
    modes = {file.name: file.stat().st_mode & 0o777 for file in open_folder.iterdir()}
    assert modes.pop("unknown") == 0o600
    assert set(modes.values()) == {mode}
