"""Searches in a project give rows of the input."""

import pandas as pd
import pytest

import scal
from scal.job import Project
from scal.job.review import Ranking
from scal.job.search import Search


@pytest.fixture
def project(tmp_path):
    topics = ["my parcel is late and lost", "please refund the card payment"]
    texts = [f"{topics[row % 2]}, case number {row}" for row in range(60)]
    table = {"text": texts, "city": ["Oslo", "Köln", "Lima"] * 20}
    pd.DataFrame(table).to_csv(tmp_path / "data.csv", index=False)
    data = scal.read(tmp_path / "data.csv")
    with Project.open(tmp_path / "data.scal", data, n_clusters=2, encoder="none") as project:
        yield project


def test_words_are_found_across_columns(project):
    assert Search(project).containing("KÖLN refund", n=3) == [1, 7, 13]


def test_likeness_to_a_text_and_to_a_row(project):
    search = Search(project)
    search.prepare()
    assert search.knows_meaning
    assert {row % 2 for row in search.similar("card refund", n=20)} == {1}
    assert {row % 2 for row in search.similar(4, n=20)} == {0}


def test_a_ranking_is_not_changed_by_later_steps(project):
    project.teach(range(12), ["parcel", "refund"] * 6)
    ranking = Ranking(project.labelling())
    rows = ranking.review("refund")
    project.teach(rows, ["refund"] * len(rows))
    assert ranking.review("refund") == rows
    assert sorted(rows) == list(range(13, 60, 2))
    assert Ranking(project.labelling()).review("refund") == []
