"""Which rows a search asks about, from each kind of start."""

import pickle

import numpy as np
import pytest
from PIL import Image
from scipy import sparse
from searches import blobs, messages, read, with_examples

import scal
from scal.goals.finding import ranker


def finder(X, **settings):
    return scal.ActiveLearner(X, **{"find": "in", "random_state": 0} | settings)


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
def test_from_examples_it_finds_a_class_of_numbers(form):
    X, y = blobs()
    assert read(with_examples(finder(form(X)), y), y, 45) >= 27


def test_it_works_beside_the_papers_method():
    X, y = blobs()
    assert read(with_examples(finder(X, method="kscc"), y), y, 60) >= 25


def test_rare_words_find_texts_and_are_named():
    texts, y = messages()
    learner = with_examples(finder(texts), y)
    assert read(learner, y, 60) == 20
    assert "battery" in learner._job.goal.telling_words(learner._job.model)[:2]


def test_it_finds_pictures():
    random, y = np.random.default_rng(0), np.where(np.arange(120) % 12 == 0, "in", "other")
    pixels = (
        random.integers(120, size=(120, 8, 8, 3)) + np.outer(y == "in", [120, 0, 0])[:, None, None]
    )
    learner = with_examples(finder([Image.fromarray(each.astype(np.uint8)) for each in pixels]), y)
    assert read(learner, y, 20) == 10


def test_from_finds_alone():
    X, y = blobs()
    learner = finder(X)
    learner.teach(np.flatnonzero(y == "in")[:3], ["in"] * 3)
    assert (y[learner.query(10)] == "in").sum() >= 8


def test_from_a_description_or_a_name():
    texts, y = messages()
    described = finder(texts, classes={"in": "a battery on fire", "other": ""})
    assert y[described.query()[0]] == y[finder(texts, find="battery").query()[0]] == "in"


def test_from_nothing():
    X, y = blobs(shift=6)
    assert read(finder(X), y, 70) == 30


def test_a_group_unlike_the_finds_is_reached_before_95_looks_reached():
    random = np.random.default_rng(0)
    centres = np.repeat([[8, 0], [0, 0], [-8, 0], [-16, 6]], [30, 500, 440, 30], axis=0)
    y = np.where(np.abs(centres[:, 0] + 4) > 5, "in", "other")
    learner = with_examples(finder(centres + random.normal(size=centres.shape)), y)
    while learner.progress().answers_needed:
        read(learner, y, 10, batch=10)
    assert learner.progress().finds.n_found == 60
    assert len(learner.answers_) < 500


def test_the_questions_follow_from_the_answers_alone(tmp_path, monkeypatch):
    monkeypatch.setattr(ranker, "SHORTLIST", 60)
    texts, y = messages()
    learner = with_examples(finder(texts), y)
    read(learner, y, 70)
    expected = learner.query(8).tolist()
    learner.save(tmp_path / "p.scal")
    loaded, unpickled = scal.ActiveLearner.load(tmp_path / "p.scal", texts), pickle.dumps(learner)
    read(learner, y, 5)
    learner.undo()
    for each in (learner, loaded, pickle.loads(unpickled)):
        assert each.query(8).tolist() == expected
        assert each.progress() == learner.progress()


def test_every_open_row_is_offered_once(monkeypatch):
    monkeypatch.setattr(ranker, "SHORTLIST", 20)
    X, y = blobs(100, 5)
    learner = finder(X)
    assert sorted(learner.query(200)) == list(range(100))
    learner.skip([99])
    read(with_examples(learner, y), y, 50)
    assert sorted([*learner.query(200), *learner.answers_]) == list(range(99))


def test_a_pickle_holds_no_text():
    texts, y = messages()
    assert texts[7].encode() not in pickle.dumps(with_examples(finder(texts), y))
