"""The committee with random questions: their order, and the estimate that rests on them."""

import pickle

import numpy as np
import pytest
from sklearn.datasets import make_blobs

import scal
from scal.methods.random_order import first_open

X, Y = make_blobs(600, centers=2.2 * np.eye(4, 6), random_state=0)


def at_random(rows=X, seed=0, **options):
    return scal.ActiveLearner(rows, 4, strategy="random", n_init=3, random_state=seed, **options)


def ask(learner, n_answers, y=Y):
    for _ in range(n_answers // 10):
        learner.teach(rows := learner.query(10), y[rows])


def holds_the_truth(learner, y=Y):
    progress = learner.progress()
    assert not progress.is_early
    return progress.low <= np.mean(np.equal(learner.result().labels, y)) <= progress.high


def test_the_seed_fixes_one_order_whatever_the_answers(tmp_path):
    learner = at_random()
    order = learner.query(600).tolist()
    assert sorted(order) == list(range(600))
    assert order == at_random(-X).query(600).tolist() != at_random(seed=1).query(600).tolist()
    learner.teach(order[:3], ["a", "b", "c"])
    learner.skip(order[4])
    learner.save(tmp_path / "p.scal")
    twins = pickle.loads(pickle.dumps(learner)), scal.ActiveLearner.load(tmp_path / "p.scal", X)
    for each in (learner, *twins):
        assert each.query(2).tolist() == [order[3], order[5]]
    learner.undo()
    assert learner.query(2).tolist() == order[3:5]


def test_the_order_is_not_that_of_an_audit_with_the_same_seed():
    learner = at_random()
    assert len({*learner.query(30)} & {*learner.audit(30, random_state=0).rows}) < 8


def test_open_rows_are_found_far_down_the_order():
    order, is_open = np.arange(50_000)[::-1], np.zeros(50_000, dtype=bool)
    is_open[[3, 20_000, 49_999]] = True
    assert first_open(order, is_open, 2).tolist() == [49_999, 20_000]
    assert first_open(order, is_open, 9).tolist() == [49_999, 20_000, 3]


def test_it_learns_what_the_default_would_from_the_same_answers():
    learner, usual = at_random(), scal.ActiveLearner(X, 4, n_init=3, random_state=0)
    rows = learner.query(30)
    for each in (learner, usual):
        each.teach(rows, Y[rows])
    assert np.array_equal(learner.probabilities_, usual.probabilities_)


@pytest.mark.parametrize("gap", [1.5, 3.5])
def test_the_range_holds_the_truth(gap):
    held, widths = [], []
    for seed in range(4):
        rows, y = make_blobs(600, centers=gap * np.eye(4, 6), random_state=seed)
        learner = at_random(rows, seed)
        for _ in range(4):
            ask(learner, 40, y)
            held.append(holds_the_truth(learner, y))
        widths.append(learner.progress().high - learner.progress().low)
    assert np.mean(held) >= 0.85
    assert np.mean(widths) < 0.25


def test_plain_classes_reach_the_target_but_only_after_enough_random_rows():
    rows, y = make_blobs(600, centers=30 * np.eye(4, 6), random_state=0)
    learner = at_random(rows)
    ask(learner, 60, y)
    assert learner.progress(0.95).answers_needed
    ask(learner, 120, y)
    assert not learner.progress(0.95).answers_needed


@pytest.mark.parametrize("way", ["skips", "passes over"])
def test_leaving_out_the_hard_rows_does_not_flatter(way):
    distances = np.linalg.norm(X[:, None] - 2.2 * np.eye(4, 6), axis=2)
    learner, is_easy = at_random(), np.equal(distances.argmin(axis=1), Y)
    rows = learner.query(150)
    learner.teach(easy := rows[is_easy[rows]], Y[easy])
    if way == "skips":
        learner.skip(rows[~is_easy[rows]])
    assert holds_the_truth(learner)


def test_picked_rows_are_not_taken_for_random_ones():
    learner = at_random()
    learner.teach(range(150), Y[:150])
    assert "rows that scal did not choose" in str(learner.progress())
    ask(learner, 30)
    assert holds_the_truth(learner)


def test_random_rows_are_no_record_for_the_default_strategy(tmp_path):
    ask(learner := at_random(), 60)
    learner.save(tmp_path / "p.scal")
    assert scal.ActiveLearner.load(tmp_path / "p.scal", X).progress() == learner.progress()
    assert scal.ActiveLearner.load(tmp_path / "p.scal", X, strategy="default").progress().is_early


def test_a_proof_ends_and_the_report_names_the_strategy(tmp_path):
    learner = at_random(prove=0.7)
    while not learner.progress().is_proven:
        ask(learner, 10)
    assert np.mean(np.equal(learner.result().labels, Y)) >= 0.7
    learner.report(tmp_path / "report.html")
    assert "set to be random rows" in (tmp_path / "report.html").read_text("utf-8")


def test_a_dask_array_gets_the_same_questions():
    learner = at_random(pytest.importorskip("dask.array").from_array(X, chunks=(200, -1)))
    assert learner.query(20).tolist() == at_random().query(20).tolist()
    ask(learner, 40)
    assert not learner.progress().is_early
