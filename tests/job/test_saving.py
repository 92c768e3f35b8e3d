import copy
import pickle
import shutil

import numpy as np
import pytest
from scipy import sparse

from scal import ActiveLearner, SubspaceClustering
from scal.job import building, cache, pickling
from scal.methods import CommitteeMethod
from scal.store.cache import ProjectCache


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


@pytest.fixture
def builds(monkeypatch):
    calls, build = [], building.build
    monkeypatch.setattr(building, "build", lambda *arguments: calls.append(1) or build(*arguments))
    return calls


@pytest.mark.parametrize("cached", [True, False])
def test_load_gives_the_saved_learner(X, path, settings, cached, builds):
    learner = taught(X, **settings)
    learner.save(path)
    builds.clear()
    if not cached:
        shutil.rmtree(ProjectCache(path).folder)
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


def each_file(change):
    def spoil(path):
        for file in ProjectCache(path).folder.glob("*.npz"):
            file.write_bytes(change(file.read_bytes()))

    return spoil


def swap_files(path):
    files = sorted(ProjectCache(path).folder.glob("*.npz"))
    contents = [file.read_bytes() for file in files]
    for file, content in zip(files, [*contents[1:], contents[0]], strict=True):
        file.write_bytes(content)


def flipped(content, at):
    return content[:at] + bytes([content[at] ^ 1]) + content[at + 1 :]


SPOILERS = {
    "deleted": lambda path: shutil.rmtree(ProjectCache(path).folder),
    "empty": each_file(lambda _: b""),
    "zeros": each_file(lambda content: bytes(len(content))),
    "cut short": each_file(lambda content: content[: len(content) // 2]),
    "one bit": each_file(lambda content: flipped(content, 300)),
    "no layout": each_file(lambda content: content.replace(b"'shape'", b"'shade'")),
    "vast layout": each_file(
        lambda content: content.replace(b",), }" + b" " * 9, b"0" * 9 + b",), }")
    ),
    "a pickle": each_file(lambda _: pickle.dumps({"model": 1})),
    "swapped": swap_files,
}


@pytest.mark.parametrize("cause", [*SPOILERS, "another build"])
def test_an_unusable_cache_is_replaced_quietly(opened, X, path, builds, monkeypatch, cause):
    learner = taught(X)
    learner.save(path)
    builds.clear()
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
