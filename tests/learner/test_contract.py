"""What a learner promises, whatever its method."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest

from scal.job import replay


def class_of(learner, row):
    return learner.cluster_names_[learner.labels_[row]]


def test_a_new_learner_has_clusters_but_no_names(make_learner, clean, same_groups):
    X, y = clean
    learner = make_learner(X)
    assert same_groups(learner.labels_, y)
    assert set(learner.labels_) == {0, 1, 2}
    assert learner.cluster_names_ == [None, None, None]
    assert learner.answers_ == {}


def test_query_gives_distinct_rows_and_changes_nothing(learner, state):
    before = state(learner)
    rows = learner.query(7)
    assert rows.dtype.kind == "i"
    assert len(set(rows)) == 7
    assert learner.query(7).tolist() == rows.tolist()
    assert learner.query().tolist() == [rows[0]]
    assert learner.query(0).shape == (0,)
    assert state(learner) == before


def test_query_offers_only_the_rows_that_are_left(learner, noisy):
    _, y = noisy
    learner.teach(range(110), y[:110])
    learner.skip([110, 111])
    assert sorted(learner.query(2**62)) == list(range(112, 120))
    learner.teach(range(112, 120), y[112:])
    assert learner.query().shape == (0,)


def test_labels_agree_with_every_answer_even_a_wrong_one(learner):
    given = {}
    for name in np.random.default_rng(0).choice(["a", "b", "c"], 40).tolist():
        (row,) = learner.query()
        learner.teach(row, name)
        given[row] = name
        assert {row: class_of(learner, row) for row in given} == given
    assert list(learner.answers_.items()) == list(given.items())


def test_one_answer_names_a_whole_cluster(make_learner, clean):
    learner = make_learner(clean[0])
    learner.teach([0, 80], ["cat", 7])
    assert [class_of(learner, row) for row in range(120)] == ["cat"] * 40 + [None] * 40 + [7] * 40


@pytest.mark.parametrize("names", [(1, "1", -1), ("", "ß 猫", 10**30)])
def test_any_str_or_int_is_a_class(learner, names):
    learner.teach([0, 40, 80], names)
    assert tuple(class_of(learner, row) for row in (0, 40, 80)) == names


@pytest.mark.parametrize("container", [list, tuple, iter, np.array, pd.Series])
def test_teach_takes_any_sequence(learner, container):
    learner.teach(container([3, 50]), container(["cat", "dog"]))
    assert learner.answers_ == {3: "cat", 50: "dog"}


def test_numpy_scalars_and_whole_floats_become_plain_classes(learner):
    learner.teach([np.uint8(0), np.int64(40), 80], [np.str_("cat"), np.int32(4), 2.0])
    assert repr(learner.answers_) == "{0: 'cat', 40: 4, 80: 2}"


def test_a_second_answer_replaces_the_first(learner):
    learner.teach([0, 40, 80], ["cat", "dgo", "eel"])
    learner.teach(40, "dog")
    assert learner.answers_ == {0: "cat", 40: "dog", 80: "eel"}
    assert sorted(learner.cluster_names_) == ["cat", "dog", "eel"]
    assert class_of(learner, 40) == "dog"


def test_a_class_goes_with_its_last_answer(learner):
    learner.teach([0, 1], ["cat", "dog"])
    learner.teach(0, "dog")
    assert [name for name in learner.cluster_names_ if name] == ["dog"]
    assert class_of(learner, 0) == class_of(learner, 1) == "dog"


def test_a_skipped_row_is_not_asked_again_but_may_be_taught(learner):
    labels, (row,) = learner.labels_, learner.query()
    learner.skip(row)
    assert row not in learner.query(120)
    assert learner.answers_ == {}
    assert np.array_equal(learner.labels_, labels)
    learner.teach(row, "cat")
    assert class_of(learner, row) == "cat"


@pytest.mark.parametrize("replay_seconds", [-1, np.inf], ids=["checkpoints", "replay only"])
def test_undo_walks_back_through_every_state(
    make_learner, noisy, state, monkeypatch, replay_seconds
):
    monkeypatch.setattr(replay, "REPLAY_SECONDS", replay_seconds)
    X, y = noisy
    learner, states = make_learner(X), []
    for step in range(12):
        states.append(state(learner))
        rows = learner.query(1 + step % 3)
        if step % 4 == 1:
            learner.skip(rows)
        elif step % 4 == 3:
            learner.teach(next(iter(learner.answers_)), step % 3)
        else:
            learner.teach(rows, y[rows])
    assert states[0]["labels"] != learner.labels_.tolist()
    for earlier in reversed(states):
        learner.undo()
        assert state(learner) == earlier


def test_an_undone_answer_leaves_no_trace_on_later_ones(make_learner, noisy, state):
    X, y = noisy
    corrected, direct = make_learner(X), make_learner(X)
    corrected.teach([0, 1, 2], ["a", "b", "c"])
    corrected.undo()
    for learner in (corrected, direct):
        learner.teach(range(0, 120, 7), y[::7])
    assert state(corrected) == state(direct)


def test_an_empty_batch_is_not_a_step(learner):
    learner.teach([], [])
    learner.skip([])
    with pytest.raises(ValueError, match="nothing to undo"):
        learner.undo()


@pytest.mark.parametrize("options", [{}, {"n_components": 6}])
def test_predict_puts_unseen_rows_with_their_class(make_learner, clean, state, options):
    X, y = clean
    learner = make_learner(X[::2], **options)
    learner.teach([0, 20, 40], [0, 1, 2])
    before = state(learner)
    assert [learner.cluster_names_[k] for k in learner.predict(X[1::2])] == y[1::2].tolist()
    assert learner.predict(X[:1]).tolist() == [learner.labels_[0]]
    assert state(learner) == before


def test_confidence_is_lower_on_wrong_rows_and_full_on_answered_ones(learner, noisy):
    _, y = noisy
    learner.teach(range(0, 120, 5), y[::5])
    confidence = learner.confidence_
    assert ((confidence >= 0) & (confidence <= 1)).all()
    assert (confidence[::5] == 1).all()
    wrong = np.array(learner.cluster_names_)[learner.labels_] != y
    unanswered = np.arange(120) % 5 > 0
    assert confidence[wrong].mean() < confidence[unanswered & ~wrong].mean()


def test_changing_a_result_does_not_change_the_learner(learner, state):
    learner.teach(0, "cat")
    before = state(learner)
    for array in (learner.labels_, learner.confidence_, learner.query(5)):
        array[:] = 0
    learner.answers_.clear()
    learner.cluster_names_.clear()
    learner.weights_.clear()
    assert state(learner) == before


@pytest.mark.parametrize("seed", [int, np.random.default_rng, np.random.RandomState])
def test_one_seed_gives_one_result(make_learner, noisy, state, seed):
    first, second = (make_learner(noisy[0], random_state=seed(5), n_jobs=n) for n in (1, 3))
    assert state(first) == state(second)


def test_threads_may_share_a_learner(learner, noisy):
    _, y = noisy
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(learner.teach, range(120), y))
    assert [class_of(learner, row) for row in range(120)] == y.tolist()


def test_repr_sums_up_the_session(learner, method):
    learner.teach([0, 1], ["cat", "cat"])
    assert repr(learner) == f"<ActiveLearner {method}: 120 rows, 3 clusters, 2 answers>"
