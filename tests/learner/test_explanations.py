"""Probabilities, members and the importance of columns."""

import pickle

import dask.array as da
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image
from scipy import sparse

import scal

GENERATOR = np.random.default_rng(0)
Y = GENERATOR.integers(2, size=200)
NOISE = GENERATOR.normal(size=(200, 4))
X = np.column_stack([NOISE[:, :2], 4 * Y + NOISE[:, 2], NOISE[:, 3]])


def taught(data, **options):
    learner = scal.ActiveLearner(data, 2, **{"encoder": "none", "random_state": 0} | options)
    learner.teach(range(60), Y[:60])
    return learner


def ranked(learner):
    shares = list(learner.importances_.values())
    assert shares == sorted(shares, reverse=True)
    assert (sum(shares), shares[-1] >= 0) == (pytest.approx(1, abs=1e-5), True)
    return list(learner.importances_)


@pytest.mark.parametrize("n_answers", [0, 1, 2, 30])
def test_probabilities_agree_with_labels_and_confidence(learner, noisy, method, n_answers):
    rows = np.random.default_rng(0).permutation(120)[:n_answers]
    learner.teach(rows, noisy[1][rows])
    table = learner.probabilities_
    assert table.shape == (120, len(learner.cluster_names_))
    assert table.min() >= 0
    assert_allclose(table.sum(axis=1), 1, atol=1e-6)
    assert_array_equal(table.argmax(axis=1), learner.labels_)
    assert_array_equal(table[rows].max(axis=1), 1)
    assert sum(learner.members_.values()) == pytest.approx(1)
    assert sum(learner.weights_.values()) == pytest.approx(1)
    if method == "committee":
        assert_allclose(table.max(axis=1), learner.confidence_)
    else:
        assert learner.importances_ == {}


def test_a_matrix_has_column_numbers_and_a_frame_names():
    by_number = ranked(taught(X))
    assert (by_number[0], sorted(by_number)) == (2, [0, 1, 2, 3])
    assert ranked(taught(pd.DataFrame(X, columns=list("abcd"))))[0] == "c"


@pytest.mark.filterwarnings("ignore:Identical items have different answers")
def test_constant_data_has_finite_shares():
    assert sorted(ranked(taught(np.ones((200, 3))))) == [0, 1, 2]


def test_a_tables_features_fold_into_their_columns():
    frame = pd.DataFrame(
        {
            "size": np.where(NOISE[:, 1] > 1, np.nan, NOISE[:, 0]),
            "shop": np.array(["north", "south", "east", "west"])[2 * Y + (NOISE[:, 2] > 0)],
            "day": pd.Timestamp("2020") + pd.to_timedelta((300 * NOISE[:, 3]).round(), "D"),
            "remark": [f"parcel {n % 11} was left at the door of house {n}" for n in range(200)],
        }
    )
    learner = taught(frame)
    columns = ranked(learner)
    assert (columns[0], set(columns)) == ("shop", set(frame))
    assert {name.split("/")[0] for name in learner.members_} == {"columns", "words"}
    assert pickle.loads(pickle.dumps(learner)).importances_ == learner.importances_


@pytest.mark.filterwarnings("ignore:Identical items have different answers")
def test_an_encoders_view_and_the_plain_one_are_one_column():
    def encode(items):
        return X[: len(items)]

    texts = [f"note {n} on the {['cat', 'dog'][y]}" for n, y in enumerate(Y)]
    pictures = [Image.new("L", (8, 8), 55 * int(y) + n) for n, y in enumerate(Y)]
    assert ranked(taught(texts, encoder=encode)) == ["text"]
    assert ranked(taught(pictures, encoder=encode)) == ["picture"]


def test_the_projection_of_a_sparse_matrix_is_undone():
    wide = sparse.random(200, 3000, density=0.005, random_state=0, format="lil")
    wide[:, 1234], wide[:, 2000] = 3.0 * Y[:, None], 0
    columns = ranked(taught(wide.tocsr()))
    assert (columns[0], 2000 in columns) == (1234, False)


def test_the_estimator_has_the_learners():
    known = np.where(np.arange(200) < 60, Y, -1)
    model, learner = scal.SubspaceClustering(2, random_state=0), taught(X)
    assert not hasattr(model, "probabilities_")
    model.fit(X, known=known)
    assert_array_equal(model.probabilities_, learner.probabilities_)
    assert (model.members_, model.importances_) == (learner.members_, learner.importances_)


@pytest.mark.parametrize("method", ["committee", "kscc"])
def test_on_dask_they_are_as_in_memory(method):
    options = {"method": method, "init": Y}
    there, here = taught(da.from_array(X, (70, 4)), **options), taught(X, **options)
    assert isinstance(there.probabilities_, da.Array)
    assert_allclose(there.probabilities_.compute(), here.probabilities_, atol=1e-6)
    assert (there.members_, there.importances_) == (here.members_, here.importances_)
    assert there.progress() == here.progress()
