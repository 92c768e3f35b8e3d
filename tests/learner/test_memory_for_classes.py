"""More classes than the memory holds are refused before any of it is taken."""

import pickle
import re

import numpy as np
import pytest

import scal
from scal import _memory
from scal.job import Project
from scal.methods import Footprint, capabilities

X = np.random.default_rng(0).normal(size=(300, 4))
WORDS = ["the", "parcel", "came", "late", "and", "its", "box", "was", "torn", "open", "again"]
COMMITTEE = Footprint(capabilities("committee"), len(X))


@pytest.fixture
def memory(monkeypatch):
    return lambda n_bytes: monkeypatch.setattr(_memory, "machine_memory", lambda: n_bytes)


def test_a_thousand_classes_on_five_thousand_rows_are_allowed_in_two_gigabytes():
    measured_peak = 1.87e9
    assert measured_peak < COMMITTEE._replace(n_rows=5000).n_bytes(1000, 1000) < 2e9


@pytest.mark.parametrize("method", ["committee", "kscc", "spectral"])
def test_the_count_that_a_refusal_names_fits(memory, method):
    memory(Footprint(capabilities(method), len(X)).n_bytes(7, 7))
    with pytest.raises(ValueError, match=r"^100 classes on 300 rows would take .* at most 7 fit"):
        scal.ActiveLearner(X, 100, method=method)
    learner = scal.ActiveLearner(X, 7, method=method, n_init=1)
    learner.teach(range(7), range(7))
    assert len(learner.classes_) == 7


@pytest.mark.parametrize("name", ["SubspaceClustering", "KSubspaces", "SparseSubspaceClustering"])
def test_the_estimators_refuse(memory, name):
    memory(200_000)
    with pytest.raises(ValueError, match="would take"):
        getattr(scal, name)(n_clusters=100).fit(X)


def test_a_class_too_many_is_refused_and_the_answers_stay(memory):
    memory(COMMITTEE.n_bytes(5, 5))
    learner = scal.ActiveLearner(X, 2)
    learner.teach(range(5), range(5))
    with pytest.raises(ValueError, match=r"^6 classes on 300 rows .* at most 5 fit"):
        learner.teach([5], [5])
    learner.teach([5], [4])
    assert len(learner.answers_) == 6


def test_clusters_that_fit_only_without_their_answers_give_a_warning(memory):
    memory(COMMITTEE.n_bytes(10, 4))
    with pytest.warns(UserWarning, match="room for answers in only 4 of the 10 classes"):
        scal.ActiveLearner(X, 10)


def test_copies_of_a_row_take_no_room(memory):
    memory(COMMITTEE.n_bytes(10, 10))
    assert len(scal.ActiveLearner(np.tile(X, (20, 1)), 10).labels_) == 6000


def test_each_view_counts(memory):
    texts = [" ".join(each) for each in np.random.default_rng(0).choice(WORDS, (len(X), 9))]
    frame = pytest.importorskip("pandas").DataFrame({"size": X[:, 0], "remark": texts})
    learner = scal.ActiveLearner(frame, 2, encoder="none")
    memory(COMMITTEE.n_bytes(9, 9))
    with pytest.raises(ValueError, match=r"9 classes on 300 rows in \d views"):
        learner.teach(range(9), range(9))


def test_a_table_of_probabilities_too_large_is_refused(memory):
    learner = scal.ActiveLearner(X, 3)
    learner.teach([0, 1], ["a", "b"])
    memory(5000)
    with pytest.raises(ValueError, match="a table of 300 rows by 3 clusters would take"):
        learner.predict_proba(X)


def test_a_pickle_from_a_larger_machine_is_refused(memory):
    pickled = pickle.dumps(scal.ActiveLearner(X, 20))
    memory(COMMITTEE.n_bytes(19))
    with pytest.raises(ValueError, match=r"^20 classes on 300 rows"):
        pickle.loads(pickled)


def test_a_project_from_a_larger_machine_opens_and_takes_fewer_clusters(memory, tmp_path):
    np.save(tmp_path / "rows.npy", X)
    path, data = tmp_path / "rows.scal", scal.read(tmp_path / "rows.npy")
    with Project.open(path, data, n_clusters=20) as project:
        project.teach([0, 1], ["a", "b"])
    memory(COMMITTEE.n_bytes(5, 5))
    with Project.open(path, data) as project, pytest.raises(ValueError, match="lower") as refusal:
        project.query()
    most = int(re.search(r"at most (\d+)", str(refusal.value))[1])
    with Project.open(path, data, n_clusters=most) as project:
        assert project.query()
        assert len(project.store.answers.by_row) == 2
