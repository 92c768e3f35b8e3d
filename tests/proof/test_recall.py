"""The proof of recall: its bound, its validity, and what later steps do to it."""

import pickle
from itertools import combinations

import numpy as np
import pytest
from hard_searches import SEARCHES, Search, search

import scal
from scal.goals.finding.guarantee import RecallEvidence, Round, _Draws, allowed_misses
from scal.goals.finding.record import NOT_RANKED, SearchRecord

N = 400
Y = np.where(np.arange(N) % 8 == 0, "in", "other")
X = np.random.default_rng(0).normal(size=(N, 4)) + 5 * (Y == "in")[:, None]


@pytest.mark.parametrize(("found", "allowed"), [(0, 0), (18, 0), (19, 1), (37, 1), (38, 2)])
def test_the_target_is_taken_exactly(found, allowed):
    assert allowed_misses(found, 0.95) == allowed


def evidence_after(rounds, is_sought):
    """Rounds of these draws, each from the rows that the earlier ones left."""
    read, made = [], []
    for draws in rounds:
        made.append(Round(np.array(draws), np.array(read, int), len(is_sought) - len(read), 2))
        read += draws
    rows, no = np.array(read), np.zeros(len(read), bool)
    batches = np.full(len(read), NOT_RANKED)
    n_open = len(is_sought) - len(read)
    record = SearchRecord("in", len(is_sought), n_open, rows, is_sought[rows], no, ~no, batches)
    return RecallEvidence(made, record, ~np.isin(np.arange(len(is_sought)), rows)), record


@pytest.mark.parametrize("n_sought", [1, 2, 3])
def test_over_every_possible_draw_the_bound_fails_within_the_risk(n_sought):
    """The draws are fixed and the class's rows move, which is the same by symmetry."""
    n_rows, risk, fails = 16, 0.2, []
    for sought in combinations(range(n_rows), n_sought):
        is_sought = np.isin(np.arange(n_rows), sought)
        evidence, record = evidence_after([[0, 1, 2, 3, 4], [5, 6, 7, 8, 9]], is_sought)
        fails.append(evidence.most_missed(risk) < n_sought - record.n_found)
    assert np.mean(fails) <= risk
    assert any(fails) or n_sought < 3


def test_the_evidence_grows_with_the_size_of_the_class_and_falls_with_each_unknown_row():
    """The bound rests on the first, and the treatment of skipped and open rows on the second."""
    random = np.random.default_rng(0)
    for _ in range(50):
        order, stake = random.permutation(30), int(random.integers(1, 6))
        rounds = [Round(order[5:14], order[:5], 25, stake), Round(order[16:28], order[:16], 14, 2)]
        belongs, is_unknown = random.random((2, 31)) < 0.15
        known, unsure = (_Draws.of(rounds, each) for each in (belongs, belongs | is_unknown))
        wealth = np.array([known.log_wealth(size) for size in range(31)])
        assert (np.diff(wealth, axis=0) >= -1e-12).all()
        assert all((unsure.log_wealth(size) <= wealth[size] + 1e-12).all() for size in range(31))


@pytest.mark.parametrize("name", SEARCHES)
def test_false_proofs_stay_within_the_risk(name):
    risk, n_jobs = 0.3, 16
    outcomes = [search(SEARCHES[name], seed, risk) for seed in range(n_jobs)]
    assert sum(each.is_false for each in outcomes) <= risk * n_jobs + 2 * (risk * n_jobs) ** 0.5


def test_with_nothing_hidden_random_rounds_give_the_proof():
    is_proven, is_false, n_rounds = search(Search(0), 0)
    assert (is_proven, is_false, n_rounds > 1) == (True, False, True)


def answer_until(learner, flag):
    while not getattr(learner.progress(), flag):
        rows = learner.query(10)
        learner.teach(rows, Y[rows])
    return learner


@pytest.fixture(scope="module")
def pickled():
    learner = scal.ActiveLearner(X, find="in", prove=0.9, random_state=0)
    learner.teach([0, 1], Y[:2])
    auditing = pickle.dumps(answer_until(learner, "is_auditing"))
    return auditing, pickle.dumps(answer_until(learner, "is_proven"))


@pytest.fixture
def auditing(pickled):
    return pickle.loads(pickled[0])


@pytest.fixture
def proven(pickled):
    return pickle.loads(pickled[1])


def test_the_proof_comes_with_rows_left_unread(proven):
    found = proven.progress()
    assert str(found).endswith("The recall of in is at least 90%, with 95% confidence.")
    assert 0.9 <= found.guarantee <= found.low <= found.recall
    assert found.finds.n_unread > N / 4
    assert (found.answers_needed, found.is_auditing) == (0, False)


def test_what_is_proven_so_far_grows_and_the_cost_is_foreseen(auditing, proven):
    first = auditing.progress()
    n_more = len(proven.answers_) - len(auditing.answers_)
    assert 0.6 * n_more < first.answers_needed < 1.6 * n_more
    for _ in range(8):
        auditing.teach(rows := auditing.query(10), Y[rows])
    later = auditing.progress()
    assert first.guarantee < later.guarantee < 0.9
    assert f"Proven so far: at least {int(100 * later.guarantee)}%" in later.advice


def test_undoing_draws_ends_the_proof_and_asks_the_same_rows(proven):
    before = set(proven.answers_)
    for _ in range(3):
        proven.undo()
    assert not proven.progress().is_proven
    assert set(proven.query(5).tolist()) <= before - set(proven.answers_)


def test_skipped_rows_count_as_missed(auditing):
    auditing.skip(auditing.query(7))
    assert "Skipped and disputed rows count as missed" in auditing.progress().advice
    while len(rows := auditing.query(50)):
        auditing.teach(rows, Y[rows])
    assert auditing.progress().guarantee == 50 / 57


def test_disputed_finds_count_as_missed(proven):
    proven.teach(np.arange(0, 80, 8), ["other"] * 10, annotator="bo")
    found = proven.progress()
    assert (found.finds.n_found, found.is_proven) == (40, False)


def test_new_rows_count_as_missed_until_they_are_drawn_from(proven, tmp_path):
    proven.save(tmp_path / "p.scal")
    assert scal.ActiveLearner.load(tmp_path / "p.scal", X).progress() == proven.progress()
    with pytest.warns(UserWarning, match="changed"):
        grown = scal.ActiveLearner.load(tmp_path / "p.scal", np.vstack([X[::-1], X[:30] + 0.5]))
    assert grown.progress().guarantee <= 50 / 80


def test_a_rename_keeps_the_proof(proven):
    proven.rename("in", "wanted")
    assert "The recall of wanted is at least 90%" in proven.progress().advice


def test_the_rounds_prove_nothing_of_the_labels(proven):
    proven.set_goal(prove=0.99)
    assert not proven.progress().is_proven
