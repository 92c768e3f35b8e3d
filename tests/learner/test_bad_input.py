"""Bad input gets an error that names the cause, and changes nothing."""

import numpy as np
import pandas as pd
import pytest


def ones_with(value, dtype=float):
    X = np.ones((10, 8), dtype=dtype)
    X[7, 2] = value
    return X


BAD_MATRICES = [
    (ones_with(np.nan), ValueError, "NaN at row 7, column 2"),
    (ones_with(np.inf), ValueError, "infinity at row 7, column 2"),
    (ones_with(-np.inf, np.float32), ValueError, "infinity at row 7, column 2"),
    (ones_with(1e200), ValueError, "row 7, column 2, which is too large"),
    (ones_with("cat", object), ValueError, "'cat' at row 7, column 2"),
    (ones_with(None, object), ValueError, "NaN at row 7, column 2"),
    (np.ma.masked_equal(ones_with(5), 5), ValueError, "NaN at row 7, column 2"),
    (pd.DataFrame(ones_with(np.inf), columns=list("abcdefgh")), ValueError, "inf.*'c'"),
    (pd.DataFrame(ones_with(np.nan)).astype("Int64"), ValueError, "row 7, column 2"),
    (np.full((10, 8), 1e-200), ValueError, "too small"),
    (np.ones(8), ValueError, "2 dimensions"),
    (np.ones((4, 4, 8)), ValueError, "2 dimensions"),
    (None, ValueError, "2 dimensions"),
    (np.ones((0, 8)), ValueError, "empty"),
    (np.ones((8, 0)), ValueError, "empty"),
    ([[1, 2], [3]], ValueError, "same length"),
    (ones_with(1j, complex), TypeError, "real numbers"),
]


@pytest.mark.parametrize(("X", "error", "cause"), BAD_MATRICES)
def test_a_bad_matrix_is_refused_at_the_start(make_learner, X, error, cause):
    with pytest.raises(error, match=cause):
        make_learner(X)


def test_predict_refuses_the_same_matrices(learner, state):
    before = state(learner)
    for X, error, cause in BAD_MATRICES:
        with pytest.raises(error, match=cause):
            learner.predict(X)
    assert state(learner) == before


@pytest.mark.parametrize(
    ("options", "error", "cause"),
    [
        ({"n_clusters": 121}, ValueError, "n_clusters=121 is more than the number of rows"),
        ({"n_clusters": 0}, ValueError, "n_clusters must be at least 1"),
        ({"n_clusters": 2.5}, TypeError, "n_clusters must be a whole number"),
        ({"n_clusters": True}, TypeError, "n_clusters must be a whole number"),
        ({"subspace_dim": 8}, ValueError, "subspace_dim=8 must be less than"),
        ({"subspace_dim": -1}, ValueError, "subspace_dim must be at least 0"),
        ({"subspace_dim": 2**70}, ValueError, "subspace_dim must be at most"),
        ({"n_components": 2}, ValueError, "subspace_dim=2 must be less than"),
        ({"n_components": 9}, ValueError, "n_components must be at most 8"),
        ({"strategy": "best"}, ValueError, "strategy must be one of .*'best'"),
        ({"init": "best"}, ValueError, "init must be one of .*'best'"),
        ({"init": [0, 1, 2]}, ValueError, "init has 3 labels, but X has 120 rows"),
        ({"init": np.arange(120) % 4}, ValueError, "init has 4 different labels"),
        ({"init": [0] * 119 + [-1]}, ValueError, "row 119 has -1"),
        ({"affine": "no"}, TypeError, "affine must be True or False"),
        ({"n_init": 0}, ValueError, "n_init must be at least 1"),
        ({"n_jobs": 0}, ValueError, "n_jobs must not be 0"),
        ({"random_state": -1}, ValueError, "random_state must be at least 0"),
        ({"random_state": 2**64}, ValueError, "random_state must be at most"),
    ],
)
def test_a_bad_setting_is_named(make_learner, noisy, options, error, cause):
    with pytest.raises(error, match=cause):
        make_learner(noisy[0], **options)


@pytest.mark.parametrize(
    ("call", "arguments", "error", "cause"),
    [
        ("teach", (120, "cat"), IndexError, "row 120 is out of range"),
        ("teach", (-1, "cat"), IndexError, "row -1 is out of range"),
        ("teach", (2**70, "cat"), IndexError, "out of range"),
        ("teach", (1.5, "cat"), TypeError, "row must be a whole number"),
        ("teach", ([True, False], ["cat", "dog"]), TypeError, "row must be a whole number"),
        ("teach", ([[1, 2]], ["cat"]), TypeError, "row must be a whole number"),
        ("teach", ({1, 2}, ["cat", "dog"]), TypeError, "not a set"),
        ("teach", ([1, 2], "cat"), ValueError, "2 rows but 1 classes"),
        ("teach", ([1, 120, 2], ["eel"] * 3), IndexError, "row 120 is out of range"),
        ("teach", ([1, 2], ["eel", 0.5]), TypeError, "class must be a str or an int, not 0.5"),
        ("skip", ([1, 120],), IndexError, "row 120 is out of range"),
        ("likely_classes", (120,), IndexError, "row 120 is out of range"),
        ("audit", (0,), ValueError, "n must be at least 1"),
        ("query", (-1,), ValueError, "n must be at least 0"),
        ("query", ("3",), TypeError, "n must be a whole number"),
        ("predict", (np.ones((2, 7)),), ValueError, "7 columns, but the learner was given 8"),
    ],
)
def test_a_bad_call_leaves_the_learner_as_it_was(learner, state, call, arguments, error, cause):
    start = state(learner)
    learner.teach([0, 40], ["cat", "dog"])
    before = state(learner)
    with pytest.raises(error, match=cause):
        getattr(learner, call)(*arguments)
    assert state(learner) == before
    learner.undo()
    assert state(learner) == start


def test_predict_matches_reordered_columns_or_refuses_them(make_learner, method, noisy):
    frame = pd.DataFrame(noisy[0], columns=list("abcdefgh"))
    learner, reordered = make_learner(frame), frame.iloc[:, ::-1]
    if method == "committee":
        assert learner.predict(reordered).tolist() == learner.predict(frame).tolist()
    else:
        with pytest.raises(ValueError, match="same columns, in the same order"):
            learner.predict(reordered)


def test_a_gap_in_a_named_column_is_reported_or_refused(make_learner, method, noisy, caplog):
    frame = pd.DataFrame(noisy[0], columns=list("abcdefgh"))
    frame.loc[7, "c"] = np.nan
    if method == "committee":
        make_learner(frame)
        assert "Filled 1 missing cell with estimates, in 1 column: c" in caplog.text
    else:
        with pytest.raises(ValueError, match=r"NaN at row 7, column 2 \('c'\)"):
            make_learner(frame)
