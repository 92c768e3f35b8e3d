"""The setting `find`, and switching goals."""

import numpy as np
import pytest
from searches import blobs

import scal

X, Y = blobs(60, 6)


@pytest.mark.parametrize(
    ("settings", "sought", "classes"),
    [
        ({"find": "in"}, "in", ["in", "other"]),
        ({"find": "Other"}, "Other", ["Other", "not other"]),
        ({"find": "IN", "classes": ["in", "out"]}, "in", ["in", "out"]),
        ({"find": "in", "classes": {"in": "rare ones"}}, "in", ["in", "other"]),
        ({"find": np.int64(0), "classes": [0, 1]}, 0, [0, 1]),
    ],
)
def test_the_classes_of_a_search(settings, sought, classes):
    learner = scal.ActiveLearner(X, random_state=0, **settings)
    assert (learner.progress().finds.sought, learner.classes_.tolist()) == (sought, classes)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"find": "inn", "classes": ["in", "out"]}, "not among the classes: in, out"),
        ({"find": ["in"]}, "one class"),
        ({"find": True}, "one class"),
        ({"find": " "}, "empty|no answer|name"),
    ],
)
def test_what_cannot_be_found_is_refused(settings, message):
    with pytest.raises((ValueError, TypeError), match=message):
        scal.ActiveLearner(X, **settings)


def test_a_dask_array_is_refused():
    array = pytest.importorskip("dask.array")
    with pytest.raises(ValueError, match="find scores every row at once"):
        scal.ActiveLearner(array.from_array(X), 2, find="in")


def test_switching_keeps_the_answers_and_is_saved(tmp_path):
    learner = scal.ActiveLearner(X, 2, prove=0.9, random_state=0)
    learner.teach(range(30), Y[:30])
    labels = learner.labels_
    learner.set_goal(find="in")
    learner.save(tmp_path / "p.scal")
    found = scal.ActiveLearner.load(tmp_path / "p.scal", X).progress()
    assert (found.finds.n_read, found.guarantee) == (30, None)
    with pytest.raises(ValueError, match="prove must be a share"):
        learner.set_goal(prove=2)
    assert learner.progress().finds
    learner.set_goal()
    assert learner.progress().finds is None
    assert np.array_equal(learner.labels_, labels)
