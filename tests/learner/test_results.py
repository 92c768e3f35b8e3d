"""Labels by name, probabilities for new items, and annotators, from Python."""

import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
from PIL import Image
from sklearn.datasets import make_blobs
from sklearn.metrics import log_loss
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import scal

ALL, CLUSTERS = make_blobs(300, 5, centers=3, cluster_std=3, random_state=0)
X, NEW = ALL[:200], ALL[200:]
y, NEW_Y = np.split(np.array(["pear", "apple", "fig"])[CLUSTERS], [200])
METHODS = ["committee", "kscc", "spectral"]


def taught(method="committee", n=30, data=X, **settings):
    learner = scal.ActiveLearner(data, 3, method=method, random_state=0, **settings)
    learner.teach(range(n), y[:n])
    return learner


@pytest.mark.parametrize("method", METHODS)
def test_a_result_has_the_names_and_stays_as_it_was(method):
    learner = taught(method)
    result, names = learner.result(), [learner.cluster_names_[at] for at in learner.labels_]
    np.testing.assert_array_equal(result.confidence, learner.confidence_)
    learner.teach(199, next(name for name in y if name != names[199]))
    assert (result.labels, result.answered.tolist()) == (names, [True] * 30 + [False] * 170)


def test_a_cluster_without_a_class_has_none():
    learner = scal.ActiveLearner(X, 3, random_state=0)
    learner.teach(0, 7)
    assert set(learner.result().labels) == set(learner.result().to_pandas()["label"]) == {7, None}


def test_the_frame_joins_the_callers_own():
    frame = pd.DataFrame(X, index=np.arange(200)[::-1] * 2).add_prefix("x")
    learner = taught(data=frame)
    for each in (learner, pickle.loads(pickle.dumps(learner))):
        assert frame.join(each.result().to_pandas())["label"].tolist() == learner.result().labels


def test_rows_pass_over_an_unreadable_picture(tmp_path):
    for at, shade in enumerate([0, 0, 20, 230, 250]):
        Image.new("L", (8, 8), shade).save(tmp_path / f"{at}.png")
    (tmp_path / "1.png").write_bytes(b"damaged")
    learner = scal.ActiveLearner(scal.read(tmp_path), 2, random_state=0)
    learner.teach([1, 2], ["dark", "light"])
    table = learner.result().to_pandas()
    assert table[table["answered"]]["label"].to_dict() == {2: "dark", 3: "light"}


@pytest.mark.parametrize("method", METHODS)
def test_probabilities_of_new_rows_peak_at_their_prediction(method):
    learner = taught(method)
    table = learner.predict_proba(NEW)
    assert learner.classes_.tolist() == ["apple", "fig", "pear"]
    np.testing.assert_allclose(table.sum(axis=1), 1, atol=1e-5)
    predicted = [learner.cluster_names_[at] for at in learner.predict(NEW)]
    assert learner.classes_[table.argmax(axis=1)].tolist() == predicted


@pytest.mark.parametrize("method", ["committee", "kscc"])
def test_known_rows_get_their_own_probabilities(method):
    learner = taught(method)
    columns = [learner.cluster_names_.index(name) for name in learner.classes_]
    expected = learner.probabilities_[30:, columns]
    np.testing.assert_allclose(learner.predict_proba(X[30:]), expected, atol=1e-4)


def test_the_committees_probabilities_are_worth_more_than_its_labels():
    table = taught().predict_proba(NEW)
    labels_alone = np.where(table == table.max(axis=1, keepdims=True), 0.8, 0.1)
    assert log_loss(NEW_Y, table / table.sum(axis=1, keepdims=True)) < log_loss(NEW_Y, labels_alone)


def test_a_class_that_nobody_has_named_yet_makes_no_other_sure():
    far, clusters = make_blobs(90, centers=3, cluster_std=0.1, random_state=0)
    learner = scal.ActiveLearner(far, 3, random_state=0)
    with pytest.raises(ValueError, match="no class"):
        learner.predict_proba(far)
    learner.teach([list(clusters).index(0), list(clusters).index(1)], [10, 2])
    assert (learner.classes_.tolist(), learner.classes_.dtype) == ([2, 10], np.int64)
    np.testing.assert_allclose(learner.predict_proba(far[clusters == 2]), 0.5, atol=0.1)


def test_a_declared_class_has_a_column_before_its_first_answer():
    learner = taught(classes=["pear", "apple", "fig", "date"])
    assert (learner.classes_[1], learner.predict_proba(NEW).shape) == ("date", (100, 4))


def test_the_estimator_has_them_once_it_has_classes():
    known, model = [*y[:30], *[None] * 170], scal.SubspaceClustering(3, random_state=0)
    assert not hasattr(model.fit(X), "predict_proba")
    assert (hasattr(model, "classes_"), set(model.result().labels)) == (False, {None})
    pipeline = make_pipeline(StandardScaler(), model).fit(X, subspaceclustering__known=known)
    assert np.mean(pipeline.classes_[pipeline.predict_proba(NEW).argmax(axis=1)] == NEW_Y) > 0.8
    assert model.result().labels[:30] == known[:30]


def test_annotators_keep_their_answers_undo_their_own_and_reach_the_file(tmp_path):
    learner = taught(n=3)
    learner.teach([5, 6], ["fig", "fig"], annotator="Ann")
    learner.teach([5, 6], ["fig", "pear"], annotator="Bo")
    learner.teach(7, "fig", annotator="ann")
    learner.teach(8, "fig", annotator="Bo")
    learner.undo(annotator="Ann")
    assert learner.disagreements() == [(6, {"Ann": "fig", "Bo": "pear"}, "pear")]
    with pytest.raises(ValueError, match="no answer to settle in row 7"):
        learner.settle(7, "fig")
    learner.settle(6, "fig", annotator="lead")
    learner.save(tmp_path / "a.scal")
    for each in (
        scal.ActiveLearner.load(tmp_path / "a.scal", X),
        pickle.loads(pickle.dumps(learner)),
    ):
        assert each.answers_by_annotator() == learner.answers_by_annotator()
        assert (each.result().labels[6], each.disagreements(), each.agreement().share) == (
            "fig",
            [],
            0.5,
        )


def test_identical_rows_with_different_answers_are_named_once():
    learner = taught(data=np.vstack([X, X[:2]]))
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        learner.teach(200, y[0])
        with pytest.raises(UserWarning):
            learner.teach(201, "other")
    assert 201 not in learner.answers_
    with pytest.warns(UserWarning, match=rf"rows 1 \({y[1]}\), 201 \(other\)") as warned:  # noqa: PT031
        learner.teach(201, "other")
        learner.teach(200, "other")
    assert (len(warned), learner.conflicts()) == (1, [[0, 200], [1, 201]])
    learner.teach(0, "other")
    learner.confirm([1, 201])
    assert learner.conflicts() == []
