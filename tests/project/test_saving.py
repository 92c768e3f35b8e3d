import copy
import pickle
import sqlite3
import zlib
from contextlib import closing

import numpy as np
import pytest
from scipy import sparse

from scal import ActiveLearner, SubspaceClustering
from scal.methods import CommitteeMethod
from scal.project import cache, pickling


def taught(X, **settings):
    learner = ActiveLearner(X, **{"n_clusters": 3, "n_jobs": 1, "random_state": 0} | settings)
    learner.teach([0, 1], ["1", 1])
    learner.skip([7])
    learner.teach(2, "x")
    learner.rename("x", "=1+1")
    return learner


def state(learner, X):
    arrays = learner.labels_, learner.confidence_, learner.query(60), learner.predict(X[:9])
    return [array.tolist() for array in arrays], learner.answers_, learner.cluster_names_


def assert_same_past_and_future(learner, other, X):
    for each in (learner, other):
        each.teach(4, 1)
    for _ in range(5):
        assert state(learner, X) == state(other, X)
        learner.undo()
        other.undo()
    assert state(learner, X) == state(other, X)


def alter(path, statement):
    with closing(sqlite3.connect(path)) as database, database:
        database.execute(statement)


@pytest.fixture
def builds(monkeypatch):
    calls, build = [], cache.build
    monkeypatch.setattr(cache, "build", lambda *arguments: calls.append(1) or build(*arguments))
    return calls


@pytest.mark.parametrize("cached", [True, False])
def test_load_gives_the_saved_learner(X, path, settings, cached, builds):
    learner = taught(X, **settings)
    learner.save(path)
    if not cached:
        alter(path, "DELETE FROM cache")
    assert_same_past_and_future(learner, ActiveLearner.load(path, X, n_jobs=1), X)
    assert len(builds) == (not cached)


@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda it: pickle.loads(pickle.dumps(it))])
def test_copies_need_no_data(X, settings, duplicate):
    learner = taught(X, **settings)
    assert_same_past_and_future(learner, duplicate(learner), X)


def test_wide_sparse_data(path):
    X = sparse.random(40, 400, density=0.1, format="csr", random_state=0)
    learner = taught(X)
    learner.save(path)
    assert_same_past_and_future(learner, ActiveLearner.load(path, X, n_jobs=1), X)
    assert ActiveLearner.load(path, X.toarray(), n_jobs=1).answers_[2] == "=1+1"


def test_another_build_replays_a_pickle(X, settings, monkeypatch):
    learner = taught(X, **settings)
    pickled = pickle.dumps(learner)
    monkeypatch.setattr(pickling, "build_id", lambda: "another")
    monkeypatch.delattr(pickling, "revive")
    assert_same_past_and_future(learner, pickle.loads(pickled), X)


def test_another_build_reads_a_pickled_estimator(X, monkeypatch):
    model = SubspaceClustering(3, n_jobs=1).fit(X)
    pickled = pickle.dumps(model)
    assert np.array_equal(pickle.loads(pickled).predict(X), model.predict(X))
    monkeypatch.setattr(pickling, "build_id", lambda: "another")
    assert np.array_equal(pickle.loads(pickled).predict(X), model.predict(X))


def test_rows_changed_behind_its_back_are_never_replayed(X, monkeypatch):
    own = X.copy()
    learner = taught(own)
    own[:] = 0
    with pytest.warns(UserWarning, match="X was changed"):
        pickled = pickle.dumps(learner)
    assert state(pickle.loads(pickled), X) == state(learner, X)
    monkeypatch.setattr(pickling, "build_id", lambda: "another")
    with pytest.raises(ValueError, match="without its rows"):
        pickle.loads(pickled)


def test_reopening_neither_starts_up_nor_replays(opened, X, builds, monkeypatch):
    with opened(X) as project:
        for row in range(6):
            project.teach(row, row % 3)
        before = project.labels(), project.query(5)
    monkeypatch.delattr(CommitteeMethod, "teach")
    project = opened(X)
    assert (project.labels(), project.query(5)) == before
    assert len(builds) == 1


def rewritten(change, part):
    """Changes a part of each cached bundle, and gives it a valid checksum."""

    def spoil(path):
        with closing(sqlite3.connect(path)) as database, database:
            database.create_function("changed", 1, change)
            database.create_function("crc", 1, zlib.crc32)
            database.execute(f"UPDATE cache SET content = changed(content) WHERE part = {part}")
            database.execute("UPDATE cache SET checksum = crc(content)")

    return spoil


def overwritten(table):
    def spoil(path):
        with closing(sqlite3.connect(path)) as database:
            query = "SELECT rootpage FROM sqlite_master WHERE name = ?"
            ((page,),) = database.execute(query, [table])
        with path.open("r+b") as file:
            file.seek((page - 1) * 4096)
            file.write(b"\x05" * 4096)

    return spoil


SPOILERS = {
    "wrong checksum": lambda path: alter(path, "UPDATE cache SET content = x'00' WHERE part = 1"),
    "missing part": lambda path: alter(path, "DELETE FROM cache WHERE part = 0"),
    "missing table": lambda path: alter(path, "DROP TABLE cache"),
    "zeros": rewritten(lambda content: bytes(len(content)), 1),
    "one number": rewritten(lambda content: content[:-2] + b"\x01\x02", 1),
    "too long": rewritten(lambda content: content * 2, 1),
    "no layout": rewritten(lambda _: b"[", 0),
    "empty layout": rewritten(lambda _: b"{}", 0),
    "vast layout": rewritten(lambda _: b'{"model": ["|u1", [1000000000000000]]}', 0),
    "table page": overwritten("cache"),
    "index page": overwritten("sqlite_autoindex_cache_1"),
}


@pytest.mark.parametrize("cause", [*SPOILERS, "another build"])
def test_an_unusable_cache_is_replaced_quietly(opened, X, path, builds, monkeypatch, cause):
    learner = taught(X)
    learner.save(path)
    if cause in SPOILERS:
        SPOILERS[cause](path)
    else:
        monkeypatch.setattr(cache, "build_id", lambda: "another")
    assert state(ActiveLearner.load(path, X), X) == state(learner, X)
    for _ in range(2):
        with opened(X) as project:
            assert project.labels().confidence == learner.confidence_.tolist()
    assert state(ActiveLearner.load(path, X), X) == state(learner, X)
    assert len(builds) == 2
    with closing(sqlite3.connect(path)) as database:
        assert database.execute("PRAGMA integrity_check").fetchall() == [("ok",)]


def test_a_project_and_a_learner_share_a_file(opened, X, path):
    ids = {"name": [f"n{row}" for row in range(60)]}
    opened(X, ids=ids).teach(0, "a")
    learner = ActiveLearner.load(path, X, n_jobs=1)
    learner.teach(1, "b")
    learner.save(path)
    project = opened(X, ids=ids)
    assert (project.answers, project.notes) == ({0: "a", 1: "b"}, [])


def test_saving_keeps_answers_that_the_learner_lacks(opened, X, path):
    learner = taught(X)
    learner.save(path)
    learner.undo()
    learner.undo()
    learner.save(path)
    assert opened(X).answers == {0: "1", 1: 1}
    opened(X).teach(9, "theirs")
    before = path.read_bytes()
    with pytest.raises(FileExistsError, match="answers that this learner lacks"):
        learner.save(path)
    with pytest.raises(ValueError, match="other data"):
        taught(X + 1).save(path)
    assert path.read_bytes() == before
    learner.save(path, overwrite=True)
    assert opened(X).answers == learner.answers_


def test_own_start_and_graph_follow_their_rows(opened, X, path):
    graph = np.equal.outer(np.arange(60) // 20, np.arange(60) // 20)
    order = np.random.default_rng(0).permutation(60)
    for own in ({"method": "spectral", "affinity": graph}, {"init": np.arange(60) // 20}):
        ActiveLearner(X, 3, n_jobs=1, random_state=0, **own).save(path)
        loaded = ActiveLearner.load(path, X[order], n_jobs=1)
        moved = {"affinity": graph[order][:, order]} if "affinity" in own else {"init": order // 20}
        expected = ActiveLearner(X[order], 3, n_jobs=1, random_state=0, **own | moved)
        assert state(loaded, X) == state(expected, X)
    assert "own start" in opened(np.vstack([X, X[:1] + 1])).notes[0]


def test_a_rename_moves_no_row_and_a_merge_is_one_step(X, settings):
    learner = taught(X, **settings)
    arrays = state(learner, X)[0]
    learner.rename(1, "one")
    before = state(learner, X)
    assert before[:2] == (arrays, {0: "1", 1: "one", 2: "=1+1"})
    learner.rename("one", "1")
    assert learner.labels_[0] == learner.labels_[1]
    learner.undo()
    assert state(learner, X) == before
    with pytest.raises(ValueError, match="no class 'two'"):
        learner.rename("two", "1")
