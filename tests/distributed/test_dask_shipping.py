"""How a model gets to the tasks."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from scal import ActiveLearner
from scal.methods.committee import CommitteeMethod

da = pytest.importorskip("dask.array")

X = np.random.default_rng(0).normal(size=(120, 4))


@pytest.mark.parametrize("known", [X, da.from_array(X, 12)], ids=["in memory", "on Dask"])
def test_the_committee_is_rebuilt_once_for_all_chunks(known, monkeypatch):
    learner = ActiveLearner(known, 2, random_state=0)
    expected, revived, calls = learner.predict(X), CommitteeMethod.revived, []
    monkeypatch.setattr(CommitteeMethod, "revived", lambda *a: calls.append(1) or revived(*a))
    lazy = learner.predict(da.from_array(X, 12))
    learner.teach([0, 1, 2], ["a", "b", "a"])
    calls.clear()
    assert_array_equal(lazy.compute(), expected)
    assert len(calls) == 1


def test_a_learner_that_was_given_a_frame_labels_a_dask_array():
    rows = pytest.importorskip("pandas").DataFrame(X * [1, 10, 100, 1000], columns=list("abcd"))
    learner = ActiveLearner(rows, 2, random_state=0)
    lazy = learner.predict(da.from_array(rows.to_numpy(), 50))
    assert_array_equal(lazy.compute(), learner.predict(rows))
    with pytest.raises(ValueError, match="3 columns"):
        learner.predict(da.from_array(X[:, :3]))


def test_write_labels_knows_answered_rows_in_single_precision(tmp_path):
    pd, rows = pytest.importorskip("pandas"), X.astype(np.float32)
    pytest.importorskip("pyarrow")
    learner = ActiveLearner(rows, 2, random_state=0)
    learner.teach(range(20), ["a", "b"] * 10)
    pd.DataFrame(rows, columns=list("abcd")).to_parquet(tmp_path / "new.parquet")
    learner.write_labels(tmp_path / "new.parquet", tmp_path / "out")
    assert_array_equal(pd.read_parquet(tmp_path / "out")["cluster"], learner.predict(rows))


def test_a_worker_with_another_build_says_so(monkeypatch):
    lazy = ActiveLearner(X, 2, random_state=0).predict(da.from_array(X, 60))
    monkeypatch.setattr("scal.distributed.shipped.build_id", lambda: "another")
    with pytest.raises(ValueError, match="another build"):
        lazy.compute()


def test_a_file_that_changes_meanwhile_is_refused(tmp_path):
    pd, new = pytest.importorskip("pandas"), tmp_path / "new.parquet"
    pytest.importorskip("pyarrow")

    def encode(texts):
        if new.exists():
            new.write_bytes(new.read_bytes() + b" ")
        return np.array([[len(text), 1] for text in texts])

    learner = ActiveLearner(["a", "bb", "ccc", "dddd"], 2, encoder=encode, random_state=0)
    pd.DataFrame({"text": ["a"]}).to_parquet(new)
    with pytest.raises(ValueError, match=r"new\.parquet: the file changed"):
        learner.write_labels(new, tmp_path / "out")
    assert list(tmp_path.iterdir()) == [new]


def test_a_finished_piece_is_not_labelled_again(tmp_path):
    """Dask reruns every task whose result was on a lost worker."""
    pd, dask = pytest.importorskip("pandas"), pytest.importorskip("dask")
    pytest.importorskip("pyarrow")
    rows = pd.DataFrame(X, columns=list("abcd"))
    learner = ActiveLearner(rows, 2, random_state=0)
    learner.teach([0, 1], ["a", "b"])
    rows.assign(a=np.nan).to_parquet(new := tmp_path / "new.parquet")

    def twice(graph, keys, **options):
        first = dask.get(graph, keys, **options)
        new.unlink()
        assert dask.get(graph, keys, **options) == first
        return first

    with dask.config.set(scheduler=twice), pytest.warns(UserWarning, match="Most values of a"):
        assert learner.write_labels(new, tmp_path / "out") == len(X)


def test_write_labels_needs_the_learners_own_rows():
    pytest.importorskip("pyarrow")
    unpickled = pickle.loads(pickle.dumps(ActiveLearner(X, 2, random_state=0)))
    with pytest.raises(TypeError, match="use load"):
        unpickled.write_labels("new.parquet", "out")
