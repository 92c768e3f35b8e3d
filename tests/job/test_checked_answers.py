"""An answer that a person has checked is no longer a suspect."""

import pickle

import numpy as np
import pytest

import scal
from scal.store.steps import Confirm

SLIP = 4
ROWS = list(range(30))
NAMES = ["abc"[0 if row == SLIP else row % 3] for row in ROWS]
K_MEANS = {"method": "kscc", "subspace_dim": 0}
"""Its suspects are plain to see: the answered rows that are nearer to another class's mean."""


@pytest.fixture
def learner(X):
    learner = scal.ActiveLearner(X, 3, random_state=0, **K_MEANS)
    learner.teach(ROWS, NAMES)
    assert SLIP in learner.suspects()
    return learner


@pytest.fixture
def project(X, opened):
    project = opened(X, K_MEANS)
    project.teach(ROWS, NAMES)
    assert SLIP in project.model.suspects()
    return project


@pytest.mark.parametrize(
    "check",
    [
        lambda own: own.confirm(SLIP),
        lambda own: own.teach(SLIP, "a"),
        lambda own: own.teach(SLIP, "c"),
    ],
    ids=["confirmed", "repeated", "corrected to another wrong class"],
)
def test_a_check_lasts_until_it_is_undone(learner, check, X, path):
    check(learner)
    learner.rename("a", "z")
    learner.save(path)
    for twin in (learner, pickle.loads(pickle.dumps(learner)), scal.ActiveLearner.load(path, X)):
        assert SLIP not in twin.suspects()
        twin.undo()
        assert SLIP not in twin.suspects()
        twin.undo()
        assert SLIP in twin.suspects()


def test_confirming_moves_nothing_and_twice_is_one_step(learner):
    before = learner.probabilities_
    learner.confirm([SLIP, SLIP])
    learner.confirm([SLIP])
    assert np.array_equal(learner.probabilities_, before)
    learner.undo()
    assert SLIP in learner.suspects()


def test_a_merge_checks_nothing(project):
    project.rename("a", "c")
    assert (project.checked, SLIP in project.model.suspects()) == (set(), True)


def test_only_an_answer_can_be_confirmed(learner, project):
    for face, model in ((learner, learner), (project, project.model)):
        with pytest.raises(ValueError, match="no answer to confirm in row 50"):
            face.confirm([SLIP, 50])
        with pytest.raises(IndexError):
            face.confirm([60])
        assert SLIP in model.suspects()


def test_a_person_repeating_an_answer_checks_it_and_a_file_does_not(project):
    project.teach(ROWS, NAMES)
    assert project.checked == set()
    project.answer(SLIP, " A")
    assert (project.checked, project.answers[SLIP]) == ({SLIP}, "a")
    assert SLIP not in project.model.suspects()
    assert isinstance(project.undo(), Confirm)
    assert SLIP in project.model.suspects()


def test_a_check_follows_its_row(project, opened, X):
    assert project.confirm([SLIP]) == 1
    project.close()
    assert opened(np.delete(X, SLIP, axis=0)).checked == set()
    reordered = opened(X[::-1])
    assert reordered.checked == {59 - SLIP}
    assert 59 - SLIP not in reordered.model.suspects()
