"""The estimate of accuracy, the rule for stopping, and the advice."""

import numpy as np
import pandas as pd
import pytest

import scal
from scal.goals.accuracy import Standing, answers_needed, is_reached
from scal.goals.error_range import ErrorRange
from scal.methods.committee import CommitteeMethod
from scal.methods.protocol import Estimate

GOOD = ErrorRange(error=0.04, low=0.02, high=0.06)
Y = np.arange(300) % 3
X = np.random.default_rng(0).normal(size=(300, 4)) + 12 * np.eye(4)[Y]


def standing(n_answers=100, n_classes=4, n_picked=0, is_learning=True, unnamed=0.0, **changes):
    errors = GOOD._replace(**changes)
    return Standing(1000, n_answers, n_classes, errors, n_picked, 0, is_learning, unnamed)


def test_answered_rows_count_as_right_and_rows_with_no_class_as_wrong():
    assert standing(500).accuracies() == pytest.approx((0.98, 0.97, 0.99))
    assert standing(500, unnamed=0.2).accuracies() == pytest.approx((0.8, 0.77, 0.99))


@pytest.mark.parametrize(
    "short",
    [
        standing(error=0.06),
        standing(high=0.09),
        standing(unnamed=0.001),
        standing(n_classes=70),
        standing(n_picked=51),
        standing(49, error=0.0, low=0.0, high=0.0),
        Standing(1000, 100, 1, None),
    ],
    ids=[
        "estimate",
        "low end",
        "cluster with no class",
        "few a class",
        "few questions",
        "few in all",
        "no estimate",
    ],
)
def test_each_condition_keeps_the_target_from_being_reached(short):
    assert is_reached(standing(), 0.95)
    assert answers_needed(standing(), 0.95) == 0
    assert not is_reached(short, 0.95)
    assert 1 <= answers_needed(short, 0.95) <= 850


def test_the_extrapolation():
    # 640 rows at 0.2 * (100 / 360) ** 0.75 have 49 wrong, and 5% is 50.
    assert answers_needed(standing(error=0.2, high=0.2), 0.95) in range(250, 260)
    assert answers_needed(standing(error=0.5, high=0.5, is_learning=False), 0.875) == 650
    assert answers_needed(standing(), 1) == 900


def test_before_two_classes_the_range_is_all_that_is_possible():
    learner = scal.ActiveLearner(X, 3, random_state=0)
    learner.teach([0, 3, 6], [0, 0, 0])
    progress = learner.progress()
    assert (progress.low, progress.high) == pytest.approx((0.01, 1))
    assert (progress.is_estimated, progress.answers_needed) == (False, 12)
    assert str(progress) == progress.advice
    assert "too early" in progress.advice


def test_figures_are_shown_only_after_a_few_answers_a_class():
    learner = scal.ActiveLearner(X, 3, random_state=0)
    learner.teach(range(6), Y[:6])
    assert (learner.progress().is_estimated, "%" in str(learner.progress())) == (True, False)
    nearly = scal.Progress(
        0.998, 0.989, 0.9991, 0.95, 0, "Stop.", is_estimated=True, is_early=False
    )
    assert str(nearly) == "Estimated 99% right (98% to 100%). Stop."


def test_easy_data_reaches_the_target_and_is_right():
    learner = scal.ActiveLearner(X, 3, random_state=0)
    while (progress := learner.progress(0.9)).answers_needed:
        assert "reached" not in progress.advice
        learner.teach(rows := learner.query(), Y[rows])
    assert 15 <= len(learner.answers_) <= 60
    assert np.mean(np.array(learner.cluster_names_)[learner.labels_] == Y) >= 0.9
    assert progress.low <= progress.accuracy <= progress.high <= 1
    assert "audit" in progress.advice
    stricter = learner.progress(1)
    assert f"about {stricter.answers_needed} more answer" in stricter.advice


def test_with_every_row_answered_all_is_right(learner, noisy):
    learner.teach(range(120), noisy[1])
    progress = learner.progress(1)
    assert (progress.accuracy, progress.low, progress.high, progress.answers_needed) == (1, 1, 1, 0)


def test_the_papers_methods_claim_no_estimate():
    learner = scal.ActiveLearner(X, 3, method="kscc", n_init=2, random_state=0)
    learner.teach(range(30), Y[:30])
    progress = learner.progress(0.5)
    assert (progress.low, progress.high) == pytest.approx((0.1, 1))
    assert (progress.is_estimated, progress.answers_needed) == (False, 120)
    assert "kscc cannot estimate" in progress.advice


@pytest.mark.parametrize(
    ("data", "remedy"),
    [
        (X[:60], "other features"),
        (pd.DataFrame({"size": X[:60, 0], "kind": list("abc") * 20}), "other columns"),
        ([f"a note on item {n} of group {n % 7}" for n in range(60)], "a pretrained encoder"),
    ],
    ids=["matrix", "table", "texts"],
)
def test_what_to_try_suits_the_data(monkeypatch, data, remedy):
    chance = Estimate(0.5, np.full((2, 2), 0.25), hits=[], is_learning=False, unnamed=0.0)
    monkeypatch.setattr(CommitteeMethod, "estimate", lambda _: chance)
    learner = scal.ActiveLearner(data, 2, encoder="none", random_state=0)
    learner.teach(learner.query(20), np.arange(20) % 2)
    assert learner.progress().advice.startswith(
        f"Nothing is being learned from the answers: try {remedy},"
    )


@pytest.mark.parametrize("target", [0, -1, 95, float("nan"), "0.9", None])
def test_a_bad_target_is_refused(target):
    with pytest.raises((TypeError, ValueError), match="target must be"):
        scal.ActiveLearner(X[:30], 3).progress(target)
