"""The estimate after picked rows, with random rows, and with a very common class."""

import numpy as np
import pytest
from sklearn.datasets import load_digits, make_blobs

import scal
from scal.goals.error_range import ErrorRange, Record
from scal.job.questions import Questions
from scal.methods.protocol import Estimate

CENTRES = 1.5 * np.eye(4, 6)
X, Y = make_blobs(1000, centers=CENTRES, random_state=0)
_DISTANCES = ((X[:, None] - CENTRES) ** 2).sum(axis=2)
EASE = (
    np.where(np.eye(4, dtype=bool)[Y], np.inf, _DISTANCES).min(axis=1) - _DISTANCES[range(1000), Y]
)
CLEAR = np.argsort(-EASE)[:200]


def truth(learner, y):
    return np.mean(np.array(learner.cluster_names_)[learner.labels_] == y)


def ask(learner, y, n_answers, batch=1):
    for _ in range(n_answers // batch):
        learner.teach(rows := learner.query(batch), y[rows])


def taught(data, y, rows, n_clusters):
    learner = scal.ActiveLearner(data, n_clusters, n_init=3, random_state=0)
    learner.teach(rows, y[rows])
    return learner


def assert_no_range(learner, y):
    progress = learner.progress(0.8)
    assert progress.is_early
    assert (progress.low, progress.high) == pytest.approx((len(learner.answers_) / len(y), 1))
    assert progress.answers_needed >= 20
    assert "rows that scal did not choose" in str(progress)
    assert "%" not in str(progress)


def assert_holds_the_truth(learner, y):
    progress = learner.progress()
    assert not progress.is_early
    assert progress.low <= truth(learner, y) <= progress.high
    return progress


def test_known_digits_from_half_of_the_classes_give_no_range_until_questions_find_the_rest():
    digits, y = (part[:900] for part in load_digits(return_X_y=True))
    learner = taught(digits, y, np.flatnonzero(y < 5)[:100], 5)
    assert truth(learner, y) < 0.55
    assert_no_range(learner, y)
    ask(learner, y, 19)
    assert learner.progress().is_early
    for n_answers in (1, 20, 40):
        ask(learner, y, n_answers)
        assert_holds_the_truth(learner, y)
    assert learner.progress(0.8).answers_needed == 0


def test_clear_cases_give_no_range_and_then_one_that_holds_the_truth():
    learner = taught(X, Y, CLEAR, 4)
    assert learner.confidence_.mean() > truth(learner, Y) + 0.15
    assert_no_range(learner, Y)
    for _ in range(4):
        ask(learner, Y, 20)
        assert "an audit would tell more" in assert_holds_the_truth(learner, Y).advice
        assert learner.progress(0.85).answers_needed


def test_similar_rows_give_no_range():
    learner = scal.ActiveLearner(X, 4, n_init=3, random_state=0)
    for row in CLEAR[np.unique(Y[CLEAR], return_index=True)[1]].tolist():
        learner.teach(rows := learner.similar(row, 30), Y[rows])
    assert_no_range(learner, Y)


def test_picked_rows_do_not_narrow_the_range_that_questions_gave():
    learner = scal.ActiveLearner(X, 4, n_init=3, random_state=0)
    ask(learner, Y, 60)

    def width():
        progress = assert_holds_the_truth(learner, Y)
        return (progress.high - progress.low) / (len(Y) - len(learner.answers_))

    before = width()
    for row in [row for row in CLEAR if row not in learner.answers_][:19]:
        learner.teach([row], [Y[row]])
        assert width() > before
    learner.teach(CLEAR, Y[CLEAR])
    assert_no_range(learner, Y)


def test_picked_rows_that_cover_the_target_reach_it():
    progress = taught(X, Y, np.arange(900), 4).progress(0.9)
    assert (progress.low, progress.answers_needed) == (pytest.approx(0.9), 0)


def test_skipping_the_hard_questions_does_not_flatter():
    learner = scal.ActiveLearner(X, 4, n_init=3, random_state=0)
    while len(learner.answers_) < 60:
        if EASE[rows := learner.query()] < 1:
            learner.skip(rows)
        else:
            learner.teach(rows, Y[rows])
    assert learner.confidence_.mean() > truth(learner, Y) + 0.1
    assert_holds_the_truth(learner, Y)
    assert learner.progress(0.85).answers_needed


def test_answering_only_the_easy_ones_of_many_questions_does_not_flatter():
    learner = scal.ActiveLearner(X, 4, n_init=3, random_state=0)
    for row in (rows := learner.query(500))[EASE[rows] > 2]:
        learner.teach([row], [Y[row]])
    progress = learner.progress(0.85)
    assert progress.low <= truth(learner, Y) <= progress.high
    assert progress.answers_needed


def test_a_question_counts_unless_many_before_it_are_passed_over():
    questions, is_open = Questions(), np.ones(200, dtype=bool)
    questions.add(range(100))
    assert questions.among([150, 99, 20], is_open) == (20,)
    assert len(questions.among(range(100), is_open)) == 100
    assert questions.among(range(0, 100, 2), is_open) == tuple(range(0, 41, 2))
    questions.add([99])
    is_open[:50] = False
    assert questions.among([70, 80, 99], is_open) == (70, 99)


def test_an_audit_corrects_a_model_that_clear_cases_have_misled():
    learner = taught(X, Y, CLEAR, 4)
    learner.teach(rows := learner.audit(150, random_state=0).rows, Y[rows])
    progress = assert_holds_the_truth(learner, Y)
    assert progress.accuracy == pytest.approx(truth(learner, Y), abs=0.06)
    assert progress.high < 0.9


def test_the_range_holds_while_a_proof_asks_about_easy_random_rows():
    rows, y = make_blobs(1000, centers=2.6 * np.eye(4, 6), random_state=2)
    learner, held = scal.ActiveLearner(rows, 4, prove=0.85, n_init=3, random_state=2), []
    while not (progress := learner.progress()).is_proven:
        if progress.is_auditing:
            held.append(progress.low <= truth(learner, y) <= progress.high)
        ask(learner, y, 1)
    assert np.mean(held) >= 0.9


def test_random_rows_prevail_where_they_contradict_the_model_and_otherwise_narrow_its_range():
    by_model = ErrorRange(0.05, 0.0, 0.4)
    assert by_model.given(ErrorRange(0.3, 0.2, 0.45)) == (0.3, 0.2, 0.45)
    assert by_model.given(ErrorRange(0.06, 0.02, 0.12)) == (0.05, 0.02, 0.12)


def test_many_small_classes_are_not_too_early_for_long():
    rows, y = make_blobs(400, 20, centers=40, random_state=0)
    learner = scal.ActiveLearner(rows, 40, n_init=3, random_state=0)
    ask(learner, y, 76, batch=4)
    for _ in range(10):
        ask(learner, y, 4, batch=4)
        assert assert_holds_the_truth(learner, y).answers_needed == 0


@pytest.fixture(scope="module")
def rare():
    """One row in 40 is of a class that overlaps the other."""
    rows, y = make_blobs([780, 20], centers=[[0, 0, 0], [3, 0, 0]], random_state=0)
    return rows, np.array(["out", "in"])[y]


def test_a_very_common_class_is_pointed_out_with_the_recalls(rare):
    rows, y = rare
    learner = taught(rows, y, np.unique(y, return_index=True)[1], 2)
    ask(learner, y, 100)
    progress = learner.progress(0.9)
    assert progress.answers_needed == 0
    assert progress.advice == f"An accuracy of 90% is no reason to stop here. {progress.caveat}"
    assert "are labelled out, so always naming it" in progress.caveat
    assert f"recall at in {int(100 * progress.recalls['in'])}%, out 9" in progress.caveat
    assert list(progress.recalls) == ["in", "out"]
    assert not learner.progress(0.999).caveat


def test_chance_on_the_questions_does_not_cap_the_accuracy_where_one_label_is_very_common():
    def least_error(confusion):
        estimate = Estimate(0.4, np.array(confusion), [], is_learning=False, unnamed=0.0)
        return ErrorRange.of(estimate, Record(100, 0, 0, 0, miss_rate=0.1)).low

    assert least_error([[0.3, 0.2], [0.2, 0.3]]) == pytest.approx(0.025)
    assert least_error([[0.59, 0.4], [0.0, 0.01]]) == 0


def test_recalls_follow_from_the_probabilities():
    learner = scal.ActiveLearner(X, 4, n_init=3, random_state=0)
    assert learner.progress().recalls == {}
    ask(learner, Y, 30)
    table, labels = learner.probabilities_, learner.labels_
    expected = {
        name: table[labels == cluster, cluster].sum() / table[:, cluster].sum()
        for cluster, name in enumerate(learner.cluster_names_)
    }
    assert learner.progress().recalls == pytest.approx(expected, abs=1e-4)
    assert not learner.progress().caveat


@pytest.mark.parametrize("method", ["committee", "kscc"])
def test_a_proof_points_out_a_very_common_class_to_the_end(method):
    rows, y = make_blobs([290, 10], centers=[[0, 0, 0], [30, 30, 30]], random_state=0)
    options = {"method": method, "init": y, "subspace_dim": 1, "prove": 0.9, "random_state": 0}
    learner = scal.ActiveLearner(rows, 2, **options)
    learner.teach(firsts := np.unique(y, return_index=True)[1], y[firsts])
    ask(learner, y, 10)
    assert "always naming it" in str(learner.progress())
    while not learner.progress().is_proven:
        ask(learner, y, 1)
    said = str(learner.progress())
    assert said.startswith("At least 90% of these labels are right")
    assert "always naming it" in said
