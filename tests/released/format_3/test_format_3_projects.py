"""The projects that commit c5f92c3 made open whole. `make.py` wrote them."""

import json
import sqlite3
import tarfile
import time
from contextlib import closing
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from descriptions import (
    answered,
    labels_of,
    names_of,
    status_facts,
    stored_options,
    undone_one_by_one,
)
from made_up_items import NEW_ROWS, OLD_ROWS, lines_of, matrix, run, write_csv

import scal

PROJECTS = Path(__file__).with_name("projects")
NAMES = ["team", "pictures", "documents", "texts", "kscc", "matrix"]
TEAM_READING = {"ignore": "plot", "missing": -1, "delimiter": ";"}

pytestmark = pytest.mark.filterwarnings("ignore:Answers whose rows")


def only(*names):
    return pytest.mark.parametrize("old", names, indirect=True)


@pytest.fixture(params=NAMES)
def old(request, tmp_path, monkeypatch):
    """Unpacks a project into the working folder, and gives what the release said of it."""
    with tarfile.open(PROJECTS / f"{request.param}.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    monkeypatch.chdir(tmp_path)
    old = SimpleNamespace(**json.loads((PROJECTS / f"{request.param}.json").read_text()))
    old.project = Path(f"{old.data}.scal")
    old.reading = TEAM_READING if request.param == "team" else {}
    # A sheet holds its rows for a week, so the clock goes back to when it was written.
    now, age = time.time, time.time() - old.time
    monkeypatch.setattr(time, "time", lambda: now() - age)
    return old


def check_export(table):
    """Every line and column of the release's export is there. Columns may have been added."""
    expected = lines_of(Path("export.csv").read_text("utf-8"))
    assert [{name: line[name] for name in expected[0]} for line in lines_of(table)] == expected


def test_it_is_of_format_3_and_holds_its_cache(old):
    with closing(sqlite3.connect(old.project)) as database:
        assert database.execute("PRAGMA user_version").fetchone() == (3,)
        assert database.execute("SELECT count(*) FROM cache").fetchone()[0] > 0


def test_its_answers_skips_audit_annotators_and_sheets_are_kept(old):
    for _ in ("upgrades", "opens what was upgraded"):
        assert answered(old.data) == old.answers
        assert status_facts(old.data) == old.status
        assert run("disagreements", old.data).splitlines() == old.disagreements


def test_it_labels_its_rows_and_new_ones_as_it_did(old):
    assert labels_of(run("cluster", old.data)) == old.labels
    assert labels_of(run("predict", old.data, old.new)) == old.predicted


def test_its_settings_are_kept(old):
    run("teach", old.data, "out.csv")
    assert stored_options(old.project).items() >= old.options.items()


def test_every_step_can_be_undone(old):
    assert undone_one_by_one(old.data) == old.undone


def test_the_sheet_that_is_out_is_taught(old):
    assert run("teach", old.data, "out.csv").startswith("4 new answers")
    assert answered(old.data) == old.answers_with_sheet


def test_it_is_exported_as_it_was_without_its_data_and_after_it_is_opened(old):
    before = old.project.read_bytes()
    check_export(run("export", old.project))
    assert old.project.read_bytes() == before
    run("status", old.data)
    check_export(run("export", old.project))


@only("team", "pictures", "documents", "texts", "kscc")
def test_its_export_restores_the_answers_in_a_new_project(old):
    old.project.unlink()
    flags = [part for name, value in old.reading.items() for part in (f"--{name}", value)]
    run("teach", old.data, "export.csv", *flags)
    assert answered(old.data) == old.answers


@pytest.mark.filterwarnings("ignore:copy.scal lacks 1 waiting answer")
def test_it_loads_in_python_and_is_saved_again(old):
    dataset = scal.read(old.data, **old.reading)
    learner = scal.ActiveLearner.load(old.project, dataset)
    assert {
        str(dataset.rows[row]): str(name) for row, name in learner.answers_.items()
    } == old.answers
    learner.save("copy.scal")
    assert scal.ActiveLearner.load("copy.scal", dataset).answers_ == learner.answers_
    (row,) = learner.query()
    learner.teach(row, name := learner.likely_classes(row)[0])
    learner.save(old.project)
    assert answered(old.data) == old.answers | {str(dataset.rows[row]): str(name)}


@only("matrix")
def test_a_bare_matrix_keeps_whole_numbers_as_classes(old):
    learner = scal.ActiveLearner.load(old.project, matrix(OLD_ROWS))
    assert learner.answers_ == {int(row): int(name) for row, name in old.answers.items()}
    assert names_of(learner, learner.predict(matrix(NEW_ROWS))) == [0, 10, 25] * 2


@only("kscc")
def test_the_starting_labels_are_kept(old):
    learner = scal.ActiveLearner.load(old.project, scal.read(old.data))
    while learner.answers_:
        learner.undo()
    assert "kscc" in repr(learner)
    assert np.array_equal(learner.labels_, (np.array(OLD_ROWS) + 1) % 3)


@only("team")
def test_the_declared_classes_follow_the_rename(old):
    learner = scal.ActiveLearner.load(old.project, scal.read(old.data, **old.reading))
    assert set(learner.likely_classes(0)) == {"oak", "élm", "rowan", "yew"}


@only("team")
def test_the_rows_of_the_sheet_that_is_out_go_to_nobody_else(old):
    out = {line["row"] for line in lines_of(Path("out.csv").read_text("utf-8"))}
    asked = {
        line["row"] for line in lines_of(run("query", old.data, "-n", 99, "--annotator", "Cy"))
    }
    n_skipped = 2
    assert not asked & out
    assert len(asked) == len(old.labels) - len(old.answers) - n_skipped - len(out)


@only("team")
def test_the_half_filled_sheet_is_finished(old):
    lines = lines_of(Path("half.csv").read_text("utf-8"))
    rest = {line["row"]: "yew" for line in lines if not line["answer"]}
    write_csv("half.csv", [line | {"answer": line["answer"] or "yew"} for line in lines])
    assert run("teach", old.data, "half.csv").startswith("3 new answers")
    assert answered(old.data) == old.answers | rest


@only("team")
def test_a_sheet_from_before_the_merge_and_the_change_of_data_changes_nothing(old):
    run("teach", old.data, "merged.csv")
    assert answered(old.data) == old.answers


@only("team")
def test_the_answer_whose_row_left_counts_when_the_row_returns(old):
    (absent,) = (x for x in lines_of(Path("export.csv").read_text("utf-8")) if x["former_row"])
    lines = Path("trees-before.csv").read_text("utf-8").splitlines(keepends=True)
    with Path(old.data).open("a", encoding="utf-8") as file:
        file.writelines(line for line in lines if line.startswith(absent["tag"]))
    assert answered(old.data) == old.answers | {str(len(old.labels)): absent["answer"]}
