"""What a search claims without a proof, also to a person who does not follow its questions."""

import numpy as np
import pytest
from searches import blobs, read, with_examples

import scal

X, Y = blobs(800, 60, shift=1.6)


@pytest.fixture
def learner():
    return with_examples(scal.ActiveLearner(X, find="in", random_state=0), Y)


def holds(learner):
    found = learner.progress()
    return found.low <= found.finds.n_found / 60 <= found.high


def test_the_range_holds_the_truth_and_narrows(learner):
    checks, widths = [], []
    for _ in range(16):
        read(learner, Y, 30, batch=30)
        checks.append(holds(learner))
        widths.append(learner.progress().high - learner.progress().low)
    assert np.mean(checks) >= 0.85
    assert widths[-1] < 0.15 < widths[1]


def test_the_finds_to_come_are_foreseen(learner):
    read(learner, Y, 80, batch=20)
    before = learner.progress().finds
    n_new = read(learner, Y, before.n_next_reads, batch=20) - before.n_found
    assert n_new / 3 < before.n_next_finds < 3 * n_new
    assert f"The next {before.n_next_reads} rows" in before.outlook


def test_reading_before_the_first_find_is_no_part_of_the_curve():
    learner = scal.ActiveLearner(X, find="in", random_state=0)
    rows = learner.query(45)
    learner.teach(rows := rows[Y[rows] != "in"], Y[rows])
    learner.teach(np.argmax(Y == "in"), "in")
    assert learner.progress().is_early


def test_picked_rows_give_no_estimate(learner):
    picked = [*np.flatnonzero(Y == "in")[:20], *np.flatnonzero(Y != "in")[:300]]
    for part in np.array_split(picked, 8):
        learner.teach(part, Y[part])
    found = learner.progress()
    assert (found.is_early, found.is_estimated) == (True, False)
    assert "answer at least 30 more of scal's questions" in str(found)
    read(learner, Y, 40)
    assert holds(learner)


def test_new_rows_withdraw_the_estimate(learner, tmp_path):
    read(learner, Y, 100, batch=50)
    learner.save(tmp_path / "p.scal")
    assert scal.ActiveLearner.load(tmp_path / "p.scal", X).progress().is_estimated
    with pytest.warns(UserWarning, match="changed"):
        grown = scal.ActiveLearner.load(tmp_path / "p.scal", np.vstack([X, X[:200] + 0.1]))
    assert grown.progress().is_early


def test_audits_and_screenfuls_are_no_sign_that_the_finds_have_run_out(learner):
    learner.teach(rows := learner.audit(100).rows, Y[rows])
    learner.teach(rows := learner.review("other", 100), Y[rows])
    assert learner.progress().is_early


def test_questions_for_labels_say_nothing_of_recall_and_the_reverse(learner):
    learner.set_goal()
    for _ in range(6):
        learner.teach(rows := learner.query(10), Y[rows])
    assert learner.progress().recall is None
    learner.set_goal(find="in")
    assert learner.progress().is_early
    other = with_examples(scal.ActiveLearner(X, find="in", random_state=0), Y)
    read(other, Y, 60, batch=10)
    other.set_goal(find="other")
    assert other.progress().is_early
    other.set_goal()
    assert other.progress().is_early


def test_sorting_a_sheet_by_its_answers_changes_nothing(learner):
    rows = learner.query(100)
    learner.teach(rows, Y[rows])
    in_order = learner.progress()
    learner.undo()
    learner.teach(rows := sorted(learner.query(100), key=Y.__getitem__), Y[rows])
    assert learner.progress() == in_order


def test_skipping_the_finds_keeps_the_target_from_looking_reached(learner):
    for turn in range(12):
        rows = learner.query(50)
        learner.skip(hard := rows[Y[rows] == "in"] if turn % 2 else rows[:0])
        learner.teach(rows := np.setdiff1d(rows, hard), Y[rows])
    assert learner.progress().answers_needed


def test_with_every_row_read_the_recall_is_whole():
    small = scal.ActiveLearner(X[:40], find="in", random_state=0)
    small.teach(range(40), Y[:40])
    found = small.progress()
    assert (found.recall, found.low, found.answers_needed) == (1, 1, 0)
    assert found.advice == "Every row is read."
