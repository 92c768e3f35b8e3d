"""What every method offers for checking its work: suspects, likely classes, audits and weights."""

import numpy as np
import pytest


def test_a_wrong_answer_is_the_first_suspect_until_it_is_put_right(make_learner, clean):
    X, y = clean
    learner = make_learner(X)
    assert learner.suspects().shape == (0,)
    learner.teach(range(0, 120, 4), y[::4])
    learner.teach(1, 2)
    assert learner.suspects()[0] == 1
    assert set(learner.suspects()) <= set(learner.answers_)
    learner.teach(1, 0)
    assert learner.suspects().shape == (0,)
    assert learner._job.model.method.suspects().shape == (0,)  # not just because the row is checked


def test_likely_classes_are_the_answered_ones_with_the_rows_own_first(make_learner, clean):
    learner = make_learner(clean[0])
    assert learner.likely_classes(1) == []
    learner.teach([0, 40], ["cat", "dog"])
    assert learner.likely_classes(1) == ["cat", "dog"]
    assert learner.likely_classes(41) == ["dog", "cat"]
    assert sorted(learner.likely_classes(81)) == ["cat", "dog"]


def test_an_audit_draws_only_unanswered_rows_and_changes_nothing(learner, noisy, state):
    learner.teach(range(0, 120, 2), noisy[1][::2])
    learner.skip(1)
    before = state(learner)
    assert sorted(learner.audit(500).rows) == list(range(1, 120, 2))
    first, same, other = (learner.audit(20, random_state=seed).rows.tolist() for seed in (0, 0, 1))
    assert first == same != other
    assert len(set(first)) == 20
    assert state(learner) == before


def test_an_audit_scores_the_labels_as_they_stood(learner, noisy):
    _, y = noisy
    learner.teach(range(0, 120, 10), y[::10])
    audit = learner.audit(120)
    right = np.array(learner.cluster_names_)[learner.labels_[audit.rows]] == y[audit.rows]
    learner.teach(audit.rows, y[audit.rows])
    accuracy = audit.score(y[audit.rows])
    assert accuracy.low < accuracy.estimate == right.mean() < accuracy.high < 1
    with pytest.raises(ValueError, match="108 rows, but got 3 classes"):
        audit.score([0, 1, 2])
    with pytest.raises(ValueError, match="nothing to audit"):
        learner.audit()


def test_weights_are_shares_of_one_vote(learner, method, noisy):
    learner.teach(range(0, 120, 5), noisy[1][::5])
    others = {"angles", "neighbours", "smooth"} if method == "committee" else set()
    assert set(learner.weights_) == {"subspaces"} | others
    assert min(learner.weights_.values()) >= 0
    assert sum(learner.weights_.values()) == pytest.approx(1)
