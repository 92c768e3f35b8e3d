"""Several annotators' answers in one project."""

import pickle
from collections import Counter

import numpy as np
import pytest

import scal
from scal.job.agreement import agreement
from scal.store.project_file import stored_answers


def test_alpha_is_that_of_krippendorffs_own_example():
    """Four observers and twelve units with gaps, whose nominal alpha is 0.743."""
    observers = ["123321412___", "1233224125_3", "_3332342251_", "12332441251_"]
    units = zip(*observers, strict=True)
    found = agreement({str(at): c for at, c in enumerate(unit) if c != "_"} for unit in units)
    assert found.alpha == pytest.approx(0.743, abs=5e-4)
    assert (found.shared, found.agreed, found.annotators["1"]) == (11, 8, (11, 10, 7))


def test_alpha_is_undefined_without_two_classes():
    assert agreement([{"A": 1, "B": 1}, {"A": 2}]).alpha is None
    assert agreement([]).share is None


def test_the_majority_counts_and_in_a_tie_the_latest(X, opened):
    project, counting = opened(X), []
    for who, name in zip("ABCD", ["x", "y", "x", "z"], strict=True):
        project.answer(0, name, by=who)
        counting.append(project.answers[0])
    assert counting == ["x", "y", "x", "x"]
    project.rename("x", "w")
    assert project.disagreements() == [(0, {"A": "w", "B": "y", "C": "w", "D": "z"}, "w")]
    assert opened(X).model.answers.by_row == {0: "w"}


def test_a_merge_can_end_a_disagreement(X, opened):
    project = opened(X)
    project.teach([0, 1], ["x", "x"], by="A")
    project.teach([0], ["y"], by="B")
    project.rename("y", "x")
    assert (project.disagreements(), project.agreement().share) == ([], 1)


def test_a_settlement_holds_against_later_answers_which_reopen_the_row(X, opened):
    project = opened(X)
    project.answer(0, "x", by="A")
    project.answer(0, "y", by="B")
    assert project.checked == set()
    project.settle(0, "x", by="lead")
    assert (project.answers, project.disagreements(), project.checked) == ({0: "x"}, [], {0})
    project.answer(0, "y", by="C")
    assert [(each.row, each.label) for each in project.disagreements()] == [(0, "x")]
    project.answer(0, "y", by="lead")
    assert (project.answers, project.disagreements()) == ({0: "y"}, [])
    assert project.agreement()[:2] == (1, 0)


def test_undo_takes_back_only_ones_own_step(X, opened):
    first, second = opened(X, {"annotator": "A"}), opened(X, {"annotator": "B"})
    first.teach([0, 1], ["x", "y"])
    step = first.last_step
    first.teach([0], ["x"])
    assert first.last_step is None
    second.answer(0, "z")
    second.confirm([1])
    with pytest.raises(ValueError, match="was not taken by B"):
        second.undo(step=step)
    first.undo(step=step)
    assert (first.answers, first.model.answers.by_row) == ({0: "z"}, {0: "z"})
    assert first.checked == set()
    with pytest.raises(ValueError, match="already undone"):
        first.undo(step=step)
    with pytest.raises(ValueError, match="nothing to undo among the steps of A"):
        first.undo()


def test_a_learner_keeps_the_annotators(X, opened, path, tmp_path):
    project = opened(X)
    project.teach([0, 1], ["x", "y"], by="A")
    project.teach([0, 1], ["y", "x"], by="B")
    project.settle(1, "y", by="lead")
    learner = pickle.loads(pickle.dumps(scal.ActiveLearner.load(path, X)))
    learner.teach([2], ["z"])
    for target in (path, tmp_path / "copy.scal"):
        learner.save(target)
        stored = [(a.name, a.record.supporters, a.record.others) for a in stored_answers(target)]
        assert stored == [
            ("y", ("B",), (("A", "x"),)),
            ("y", ("A", "lead"), (("B", "x"),)),
            ("z", (), ()),
        ]
    unnamed = scal.ActiveLearner(X, 3, n_jobs=1)
    unnamed.teach(list(learner.answers_), list(learner.answers_.values()))
    with pytest.raises(FileExistsError, match="answers that this learner lacks"):
        unnamed.save(path)


@pytest.mark.parametrize("seed", range(3))
def test_any_steps_leave_log_model_and_export_alike(X, opened, path, seed):
    project, generator = opened(X), np.random.default_rng(seed)
    for _ in range(60):
        row, name = int(generator.integers(4)), str(generator.choice(list("wxyz")))
        who, action = ["A", "B", "C", None][generator.integers(4)], generator.integers(8)
        keys = project.store.class_keys
        if action == 0 and row in project.answers:
            project.settle(row, name, by=who)
        elif action == 1 and project.classes:
            project.rename(project.classes[0], name, by=who)
        elif action == 2 and project.last_step:
            project.undo(step=project.last_step)
        else:
            project.answer(row, name, by=who)
            assert all(keys.get(name, key) == key for name, key in project.store.class_keys.items())
        assert project.answers == project.model.answers.by_row
        assert (
            set(project.classes) == set(project.answers.values()) == set(project.store.class_keys)
        )
        assert max(Counter(project.store.class_keys.values()).values(), default=1) == 1
    assert {each.row: each.name for each in stored_answers(path)} == project.answers
    assert opened(X).store.class_keys == project.store.class_keys
