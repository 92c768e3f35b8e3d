"""Guesses as steps: undo, renames, files and pickles, and what is refused."""

import copy
import pickle

import numpy as np
import pandas as pd
import pytest
from guessed_data import ROWS, TRUTH, X, answer, learner_with, noisy
from numpy.testing import assert_array_equal

import scal

GOOD = noisy(0.12)


def test_one_undo_takes_back_all_of_one_call():
    learner = answer(learner_with(), 10)
    before, questions = learner.probabilities_, learner.query(5)
    learner.add_guesses(ROWS, GOOD)
    assert not np.array_equal(learner.probabilities_, before)
    learner.undo()
    assert_array_equal(learner.probabilities_, before)
    assert_array_equal(learner.query(5), questions)
    assert (learner.guess_sources(), learner.result().changed) == ({}, None)


def test_later_guesses_replace_a_sources_own_and_a_blank_removes_one():
    learner = learner_with(GOOD)
    learner.add_guesses([0, 1, 2, 3], ["dog", None, "", np.nan], source="old system")
    assert learner.result().guesses["old system"][:5] == ["dog", None, None, None, GOOD[4]]
    learner.add_guesses(0, "ant", source="old system")
    assert "dog" not in learner.classes_


def test_guesses_follow_renames_and_merges_and_take_the_answers_spelling():
    learner = learner_with(np.char.upper(GOOD))
    learner.teach([0], ["ant"])
    learner.rename("BEE", "wasp")
    assert learner.classes_.tolist() == ["CAT", "ant", "wasp"]
    learner.rename("CAT", "wasp")
    assert learner.result().guesses["old system"] == np.where(GOOD == "ant", "ant", "wasp").tolist()
    learner.undo()
    assert learner.classes_.tolist() == ["CAT", "ant", "wasp"]


def test_guesses_survive_saving_copying_and_pickling(tmp_path):
    learner = learner_with()
    confidence = [None if row % 7 == 0 else row / len(ROWS) for row in ROWS]
    learner.add_guesses(ROWS[::-1], GOOD[::-1], confidence, source="model")
    learner.add_guesses([5, 9], [1, 2], source="numbers")
    answer(learner, 12).save(tmp_path / "p.scal")
    learner.save(tmp_path / "p.scal")
    loaded = scal.ActiveLearner.load(tmp_path / "p.scal", X)
    for twin in (loaded, copy.copy(learner), pickle.loads(pickle.dumps(learner))):
        assert twin.guess_sources() == learner.guess_sources()
        assert_array_equal(twin.probabilities_, learner.probabilities_)
        assert_array_equal(twin.query(5), learner.query(5))


@pytest.mark.filterwarnings("ignore:The data has changed")
def test_guesses_follow_their_rows(tmp_path):
    learner_with(GOOD).save(tmp_path / "p.scal")
    loaded = scal.ActiveLearner.load(tmp_path / "p.scal", X[:9:-1])
    assert loaded.result().guesses["old system"] == GOOD[:9:-1].tolist()


def test_saving_never_drops_guesses_that_the_learner_lacks(tmp_path):
    answer(learner := learner_with(), 3).save(tmp_path / "p.scal")
    other = scal.ActiveLearner.load(tmp_path / "p.scal", X)
    other.add_guesses(ROWS, GOOD)
    other.save(tmp_path / "p.scal")
    with pytest.raises(FileExistsError, match="holds guesses that this learner lacks"):
        learner.save(tmp_path / "p.scal")
    other.undo()
    other.save(tmp_path / "p.scal")
    learner.save(tmp_path / "p.scal")


def test_the_result_and_the_report_say_what_was_changed(tmp_path):
    learner = learner_with()
    learner.add_guesses(ROWS, GOOD, source="<b>old</b>")
    table = answer(learner, 60).result().to_pandas()
    assert list(table) == ["label", "confidence", "answered", "guess", "changed"]
    assert_array_equal(table["changed"], table["label"] != GOOD)
    (source,) = learner.guess_sources().values()
    asked = list(learner.answers_)
    assert (source.n_guessed, source.n_changed) == (len(ROWS), table["changed"].sum())
    assert (source.n_answered, source.n_right) == (60, np.sum(GOOD[asked] == TRUTH[asked]))
    assert abs(source.accuracy - np.mean(GOOD == TRUTH)) < 0.1
    learner.report(tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text("utf-8")
    assert f"and {source.n_changed} of them now have another label: about" in page
    assert "&lt;b&gt;old&lt;/b&gt;" in page


def test_a_series_with_gaps_is_taken_as_it_is():
    learner = learner_with()
    learner.add_guesses([0, 1, 2], pd.Series([1, None, 2]), pd.Series([0.5, 0.5, None]))
    assert learner.result().guesses["guesses"][:4] == [1, None, 2, None]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([0, 1], ["a"]), "2 rows but 1 classes"),
        (([0], ["a"], [0.1, 0.2]), "1 rows but 2 confidences"),
        (([0], ["a"], [80]), "from 0 to 1, but row 0 has 80"),
        (([0], ["a"], ["high"]), "a confidence must be"),
        (([9999], ["a"]), "out of range"),
        (([0], [0.5]), "must be a str or an int"),
        (([0], ["a"], None, ""), "a source's name needs"),
        (([0], ["a"], None, "names"), "stands for the class names"),
        ((ROWS, [f"text {row}" for row in ROWS]), "looks like free text"),
    ],
)
def test_bad_guesses_are_refused_and_change_nothing(arguments, message):
    learner = learner_with()
    with pytest.raises((ValueError, TypeError, IndexError), match=message):
        learner.add_guesses(*arguments)
    assert learner.result().guesses == {}


def test_the_papers_methods_and_dask_refuse_guesses():
    with pytest.raises(ValueError, match="kscc has no probabilities"):
        learner_with(GOOD, method="kscc")
    with pytest.raises(TypeError, match="X must be in memory"):
        learner_with(GOOD, data=pytest.importorskip("dask.array").from_array(X, chunks=(225, 5)))
