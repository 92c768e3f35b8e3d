"""Tiny, degenerate and sparse data, in any order and on any number of threads."""

import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from scipy import sparse
from sklearn.feature_extraction.text import TfidfTransformer

import scal
from scal.methods import committee


@pytest.mark.parametrize("n_clusters", [2, None])
def test_ten_rows_of_one_column(make_case, n_clusters):
    y = np.arange(10) // 5
    case = make_case((np.arange(10.0) + 20 * y)[:, None], y)
    assert not case.wrong(case.taught(4, n_clusters=n_clusters)).any()


def test_rows_of_zeros_are_a_class_like_any_other(blobs):
    blobs.X[blobs.y == 0] = 0
    learner = blobs.taught(12)
    assert not blobs.wrong(learner).any()
    assert np.isfinite(learner.confidence_).all()


def test_duplicates_share_one_answer(blobs):
    case = blobs.of(np.arange(12).repeat(50))
    learner = case.taught(12)
    assert len({row // 50 for row in learner.answers_}) == 12
    assert not case.wrong(learner).any()


@pytest.mark.parametrize(("n_clusters", "answers"), [(4, 4), (2, 40)])
def test_every_part_of_a_disconnected_graph_is_reached(blobs, n_clusters, answers):
    assert not blobs.wrong(blobs.taught(answers, n_clusters=n_clusters)).any()


def test_tf_idf_is_labelled_without_being_made_dense(make_case):
    n_rows, n_words, length = 1500, 20_000, 40
    generator, y = np.random.default_rng(0), np.arange(n_rows) % 3
    topical = 100 * y[:, None] + generator.integers(100, size=(n_rows, length // 2))
    words = np.hstack([topical, generator.integers(n_words, size=topical.shape)]).ravel()
    places = (np.arange(n_rows).repeat(length), words)
    counts = sparse.csr_matrix((np.ones(len(words)), places), shape=(n_rows, n_words))
    case = make_case(TfidfTransformer().fit_transform(counts), y)

    tracemalloc.start()
    try:
        learner = case.taught(10, n_components=30)
        wrong = case.wrong_predicted(learner)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert wrong.mean() < 0.01
    assert peak < 4 * n_rows * n_words, "enough memory for a dense copy in float32"


@pytest.mark.parametrize("pool", [500, 200], ids=["all in the pool", "most beyond it"])
def test_neither_row_order_nor_threads_change_a_result(few_digits, monkeypatch, pool):
    monkeypatch.setattr(committee, "POOL", pool)

    def outcome(order, n_jobs):
        learner, back = few_digits.of(order).taught(25, n_jobs=n_jobs), np.argsort(order)
        questions = order[[*learner.answers_, *learner.query(5)]]
        return questions.tolist(), learner.labels_[back].tolist(), learner.weights_

    plain = outcome(np.arange(500), 1)
    assert outcome(np.arange(500), 3) == plain
    assert outcome(np.argsort(few_digits.y), 1) == plain


def take_a_step(learner, draw, n_rows):
    """Teaches, skips or answers a batch at random; returns the new answers and skipped rows."""
    action = draw(st.sampled_from(["teach", "batch", "skip"]))
    rows = learner.query(draw(st.integers(1, 5))).tolist() if action == "batch" else []
    rows = rows or draw(st.lists(st.integers(0, n_rows - 1), min_size=1, max_size=3))
    if action == "skip":
        learner.skip(rows)
        return {}, set(rows)
    answers = {row: draw(st.integers(0, 4)) for row in rows}
    learner.teach(list(answers), list(answers.values()))
    return answers, set()


def check_promises(learner, X, answers, skipped):
    names, labels = learner.cluster_names_, learner.labels_
    assert learner.answers_ == {row: names[labels[row]] for row in answers} == answers
    assert {*labels, *learner.predict(X), *learner.predict(X / 2 + 1)} <= set(range(len(names)))
    assert ((learner.confidence_ >= 0) & (learner.confidence_ <= 1)).all()
    assert sum(learner.weights_.values()) == pytest.approx(1)
    assert set(learner.suspects()) <= set(answers)
    assert sorted(learner.likely_classes(0)) == sorted(set(answers.values()))
    batch, left = learner.query(4), set(range(len(X))) - set(answers) - skipped
    assert set(batch) <= left
    assert len(batch) == len({tuple(row) for row in X[batch]})
    assert len(batch) == min(4, len({tuple(X[row]) for row in left}))


@given(
    X=arrays(
        float,
        array_shapes(min_dims=2, max_dims=2, max_side=12),
        elements=st.sampled_from([0, 1, -1, 2, 1e-90, 1e8, 1e100]),
    ),
    pool=st.sampled_from([12, 4]),
    draws=st.data(),
)
@pytest.mark.filterwarnings("ignore:Identical items have different answers")
def test_no_session_on_degenerate_data_breaks_a_promise(X, pool, draws):
    n_clusters = draws.draw(st.none() | st.integers(1, min(pool, len(X))))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(committee, "POOL", pool)
        learner = scal.ActiveLearner(X, n_clusters, n_init=2, random_state=0)
    past, answers, skipped = [], {}, set()
    for undoes in draws.draw(st.lists(st.sampled_from([False, False, True]), min_size=4)):
        if undoes and past:
            learner.undo()
            answers, skipped, labels = past.pop()
            assert np.array_equal(learner.labels_, labels)
        else:
            past.append((answers, skipped, learner.labels_))
            taught, passed = take_a_step(learner, draws.draw, len(X))
            answers, skipped = answers | taught, skipped | passed
        check_promises(learner, X, answers, skipped)


def test_answers_spread_along_a_graph_of_many_hops(make_case):
    generator = np.random.default_rng(0)
    y, turn = generator.integers(2, size=6000), generator.uniform(2, 14, 6000)
    arms = (turn * [np.cos(turn + np.pi * y), np.sin(turn + np.pi * y)]).T
    case = make_case(arms + generator.normal(0, 0.3, arms.shape), y)
    assert case.wrong(case.taught(20)).mean() < 0.01
