"""The reader's notes, and the text that a question is about."""

import io
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from prompt_toolkit.formatted_text import fragment_list_to_text, fragment_list_width
from sheets import parse, write_rows

import scal
from scal.cli.terminal import layout
from scal.cli.terminal.questioner import Questioner
from scal.io.tables.column import SEPARATOR, Column
from scal.job import Project


def test_notes_are_shown_once_and_again_when_they_change(ok):
    assert "Numbers, 3 columns" in ok("cluster pets.csv -k 3").err
    assert "Numbers" not in ok("query pets.csv").err
    assert "Numbers" not in ok("status pets.csv").err
    assert "Numbers, 3 columns" in ok("status pets.csv --notes").err
    assert "Numbers, 2 columns" in ok("query pets.csv --ignore c").err
    assert "Numbers" not in ok("cluster pets.csv").err


def test_a_project_that_cannot_be_written_shows_them_each_time(ok, monkeypatch):
    def refuse(*_):
        raise PermissionError("read-only")

    ok("cluster pets.csv -k 3")
    monkeypatch.setattr("scal.store.database.Database.writing", refuse)
    for _ in range(2):
        assert "Numbers, 2 columns" in ok("cluster pets.csv --ignore c").err


@pytest.fixture
def documents(ok):
    Path("docs").mkdir()
    texts = [f"Letter {row}\n" + f"about {row % 3} 猫猫 " * 4000 for row in range(9)]
    for row, text in enumerate(texts):
        Path(f"docs/{row}.txt").write_text(text, "utf-8")
    return texts


def test_a_sheet_has_the_start_of_each_document(ok, documents):
    lines = parse(ok("query docs -k 3 -n 2").out)
    assert len(lines) == 2
    for line in lines:
        assert line["text"] == documents[int(line["row"])][:4999] + "…"
    assert "text" not in parse(ok("cluster docs").out)[0]


def test_plain_lines_show_the_document(ok, documents, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.StringIO())
    assert "text: Letter " in ok("label docs -k 3 --terminal").out


@pytest.mark.parametrize("width", [40, 100])
def test_the_screen_wraps_the_document(documents, width):
    with Project.open("p.scal", scal.read("docs"), n_clusters=3, n_jobs=1) as project:
        lines = layout.page(Questioner(project), layout.Menu([], 0, {}), lambda _: [], width, 24)
    texts = list(map(fragment_list_to_text, lines))
    assert sum("about" in text for text in texts) >= 8
    assert any("Type its class's name" in text for text in texts)
    assert max(map(fragment_list_width, lines)) <= width


def test_the_pages_of_the_screen_hold_the_whole_text(ok):
    words = [f"word{number}" for number in range(400)]
    write_rows("texts.csv", [{"text": f"{row} " + " ".join(words)} for row in range(9)])
    with Project.open("p.scal", scal.read("texts.csv", text=["text"]), n_clusters=2) as project:
        questioner, menu = Questioner(project), layout.Menu([], 0, {})
        pages = [layout.page(questioner, menu, lambda _: [], 80, 24, at) for at in range(5)]
    shown = " ".join(fragment_list_to_text(line) for page in pages for line in page)
    assert "Page 1 of" in shown
    assert set(words) <= set(shown.split())


def test_fields_come_in_order_of_importance(ok, monkeypatch):
    values = np.random.default_rng(0).normal(size=(90, 40)).round(3)
    rows = [
        {"colour": ["red", "blue"][at % 2], "size": "big" if row[37] > 0 else "small"}
        | {f"x{column}": value for column, value in enumerate(row)}
        for at, row in enumerate(values)
    ]
    write_rows("wide.csv", rows)
    write_rows("q.csv", [{"row": at, "answer": rows[at]["size"] + "!"} for at in range(60)])
    ok("teach wide.csv q.csv")
    (line,) = parse(ok("query wide.csv -n 1").out)
    assert list(line)[:7] == ["row", "size", "colour", "token", "suggestion", "answer", "x37"]
    assert (len(line), line["x37"]) == (6 + 30, str(values[int(line["row"]), 37]))
    monkeypatch.setattr(sys, "stdin", io.StringIO())
    names = [text.partition(":")[0] for text in ok("label wide.csv --terminal").out.splitlines()]
    assert set(names[3:5]) == {"size", "x37"}


def test_a_picture_is_shown_with_its_path(ok, monkeypatch):
    Path("photos").mkdir()
    for number in range(6):
        Image.new("L", (8, 8), 40 * number).save(f"photos/{number}.png")
    (line,) = parse(ok("query photos -k 2 -n 1 --encoder none").out)
    assert Path(line["path"]) == Path.cwd() / "photos" / line["file"]
    monkeypatch.setattr(sys, "stdin", io.StringIO())
    assert line["path"] in ok("label photos --terminal").out.splitlines()


def test_a_few_cells_are_those_of_the_whole_column():
    column = Column("name", SEPARATOR.join(["", " 猫😀 ", "1,5", "last"]))
    assert column.cells_at([3, 0, 1, 2]) == ["last", "", "猫😀", "1,5"]
