from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from scal import ActiveLearner
from scal.store.steps import CancelAudit, StartAudit, Teach
from scal.store.store import Conflict


def test_steps_and_their_undoing_survive_reopening(opened, X):
    with opened(X) as project:
        project.teach([0, 1], ["a", 7])
        project.skip([5])
        project.teach(0, "b")
    project = opened(X)
    assert (project.answers, project.skipped, project.notes) == ({0: "b", 1: 7}, [5], [])
    project.undo()
    project.undo()
    assert (opened(X).answers, opened(X).skipped) == ({0: "a", 1: 7}, [])
    project.undo()
    with pytest.raises(ValueError, match="nothing to undo"):
        project.undo()


def test_other_spellings_are_one_class_and_a_repeat_is_not_logged(opened, X):
    project = opened(X)
    assert project.teach(range(6), [" Cat", "CAT ", 1, "1.0", "007", "7"]) == list(range(6))
    assert list(project.answers.values()) == ["Cat", "Cat", 1, 1, "007", "7"]
    project.skip(9)
    revision = project.revision
    assert project.teach([0, 2], ["cat", "1"]) == []
    project.skip([9, 0])
    assert project.revision == revision


@pytest.mark.parametrize(
    ("rows", "classes", "message"),
    [(9, "d", "n_clusters=3"), (60, "a", "out of range"), (9, " ", "empty"), (9, 0.5, "str or")],
)
def test_a_refused_answer_is_not_logged(opened, X, rows, classes, message):
    project = opened(X, {"method": "kscc"})
    project.teach([0, 1, 2], ["a", "b", "c"])
    with pytest.raises((ValueError, IndexError, TypeError), match=message):
        project.teach(rows, classes)
    assert opened(X).revision == project.revision


def test_a_stale_revision_conflicts(opened, X):
    project, other = opened(X), opened(X)
    seen = project.revision
    other.teach(0, "a", expected=seen)
    for step, arguments in [(project.teach, (1, "b")), (project.skip, (1,)), (project.undo, ())]:
        with pytest.raises(Conflict):
            step(*arguments, expected=seen)
    assert project.answers == {0: "a"}


def test_the_model_follows_another_writer(opened, X):
    project, other = opened(X), opened(X)
    project.teach([0, 1], ["a", "b"])
    project.query()
    other.undo()
    other.teach(2, "c")
    project.refresh()
    assert project.model.answers.by_row == {2: "c"}
    assert project.labels() == other.labels()


def test_threads_share_a_project(opened, X):
    project = opened(X)
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda row: (project.teach(row, row % 3), project.query()), range(20)))
    assert opened(X).answers == project.model.answers.by_row == {row: row % 3 for row in range(20)}


def test_changed_settings_are_stored_and_keep_the_answers(opened, X):
    opened(X, {"method": "kscc", "n_clusters": 4}).teach(range(4), list("abcd"))
    with pytest.raises(ValueError, match="n_clusters=3"):
        opened(X, {"n_clusters": 3})
    opened(X).rename("D", "a")
    opened(X, {"n_clusters": 3})
    project = opened(X, {"n_clusters": None})
    assert sorted(project.model.cluster_names()) == ["a", "b", "c"]
    with pytest.raises(ValueError, match="n_clusters=3"):
        project.undo()
    assert len(opened(X, {"method": "committee"}).model.method.weights()) == 4


def test_bad_settings_leave_no_file(opened, X, path):
    with pytest.raises(ValueError, match="n_clusters=99"):
        opened(X, {"n_clusters": 99})
    assert not path.exists()


def test_rows_are_those_of_the_input(opened, X):
    project = opened(X, rows=np.arange(1, 61), n_rows=61)
    project.teach(60, "a")
    assert project.model.answers.by_row == {59: "a"}
    assert sorted(project.query(99)) == list(range(1, 60))
    assert [column[0] for column in project.labels()[:4]] == [None, None, None, False]
    assert (project.labels().label[60], project.model.likely_classes(60)) == ("a", ["a"])
    with pytest.raises(ValueError, match="row 0 could not be read"):
        project.teach(0, "a")


def test_an_audit_scores_the_labels_as_they_stood(opened, X):
    project = opened(X)
    project.teach([0, 1, 2], ["a", "b", "x"])
    project.rename("x", "c")
    labels, rows = project.labels().label, project.start_audit(6)
    assert project.accuracy() is None
    learner = ActiveLearner.load(project.path, X)
    learner.undo()
    learner.save(project.path)
    project.teach(rows[:3], [labels[row].replace("c", "x") for row in rows[:3]])
    project.teach(rows[3], "other")
    project.skip(rows[4])
    project.rename("a", "A")
    project = opened(X)
    assert project.audit_pending() == rows[5:]
    assert (project.accuracy().n_right, project.accuracy().n_checked) == (3, 4)


def test_undo_takes_back_an_audit_or_its_cancelling_before_any_answer(opened, X):
    project = opened(X)
    project.teach([0, 1], ["a", "b"])
    first = project.start_audit(3)
    project.teach(first[0], "a")
    answers, second = project.answers, project.start_audit(5)
    project.cancel_audit()
    assert (opened(X).audit_pending(), project.accuracy().n_checked) == (first[1:], 1)
    assert (type(project.undo()), project.audit_pending()) == (CancelAudit, second)
    assert (type(project.undo()), project.audit_pending()) == (StartAudit, first[1:])
    assert opened(X).answers == answers
    assert [type(project.undo()), type(project.undo())] == [Teach, StartAudit]
    with pytest.raises(ValueError, match="no accuracy check"):
        project.cancel_audit()


def test_typed_names_are_matched_and_a_programs_are_not(opened, X):
    names, project, learner = ["Cat", "cat", 1, "1"], opened(X), ActiveLearner(X, 3)
    project.teach(range(4), names)
    learner.teach(range(4), names)
    assert list(project.answers.values()) == ["Cat", "Cat", 1, 1]
    assert list(learner.answers_.values()) == names
