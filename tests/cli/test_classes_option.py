"""--classes, and what the project remembers of it."""

import shlex
from pathlib import Path

import numpy as np
import pytest
from sheets import answer, answered, parse, read_rows, write_rows

from scal.features.encoders.function import FunctionEncoder

WORDS = ["refund", "parcel", "login"]


@pytest.fixture
def tickets(ok, monkeypatch):
    """Texts that each mention one of the `WORDS`, and an encoder that counts those."""

    def encode(texts):
        return np.array([[text.count(word) for word in WORDS] + [1] for text in texts])

    monkeypatch.setattr(
        "scal.features.fitted.text_encoder", lambda *_, **__: FunctionEncoder(encode)
    )
    texts = [f"I have waited {row} days for help with my {WORDS[row % 3]}" for row in range(30)]
    write_rows(Path("tickets.csv"), [{"text": text} for text in texts])


def test_classes_set_the_count_and_the_spelling(ok):
    ok("query pets.csv --classes Cat,Dog,Eel -o q.csv")
    answer("q.csv")
    assert "New classes" not in ok("teach pets.csv q.csv").out
    assert set(answered(ok).values()) == {"Cat", "Dog", "Eel"}
    assert "in 4 clusters" in ok("cluster pets.csv --classes Cat,Dog,Eel,Fox").err


def test_a_slip_for_a_declared_class_teaches_nothing_unless_it_is_meant(ok, fails):
    Path("q.csv").write_text("row,answer\n0,cat\n1,dgo\n2,newt\n")
    assert "'dgo' for 'Dog'" in fails("teach pets.csv q.csv --classes Cat,Dog,Eel")
    assert answered(ok) == {}
    assert "New classes: dgo, newt" in ok("teach pets.csv q.csv --new-classes").out
    assert list(answered(ok).values()) == ["Cat", "dgo", "newt"]


def test_another_slip_is_taken_with_the_command_that_mends_it(ok):
    Path("q.csv").write_text("row,answer\n0,tabyy cat\n3,tabby cat\n6,tabby cat\n1,s1\n4,s2\n")
    (warning,) = [line for line in ok("teach pets.csv q.csv").err.splitlines() if "slip" in line]
    ok("", *shlex.split(warning.partition("run: scal")[2]))
    assert set(answered(ok).values()) == {"tabby cat", "s1", "s2"}


@pytest.mark.usefixtures("tickets")
def test_descriptions_in_a_file_give_labels_and_suggestions(ok):
    Path("classes.csv").write_text("money,a refund\npost,a parcel\naccount,my login\n")
    assert "from the class names alone" in ok("cluster tickets.csv --classes classes.csv").err
    Path("classes.csv").unlink()
    assert ok("rename tickets.csv POST delivery").out == "Renamed post to delivery: 0 answers.\n"
    expected = ["money", "delivery", "account"] * 10
    assert [row["label"] for row in parse(ok("cluster tickets.csv").out)] == expected
    ok("query tickets.csv -o q.csv")
    assert all(row["suggestion"] == expected[int(row["row"])] for row in read_rows("q.csv"))


@pytest.mark.usefixtures("tickets")
def test_meaningless_names_are_reported_once(ok):
    first, second = (ok("cluster tickets.csv --classes a,b,c") for _ in range(2))
    assert [run.err.count("do not match") for run in (first, second)] == [1, 0]
    assert {row["label"] for row in parse(second.out)} == {""}


def test_bad_classes_leave_no_project(fails):
    assert "there is no file classes.txt" in fails("cluster pets.csv --classes classes.txt")
    assert "have the same name" in fails("cluster pets.csv --classes cat,Cat")
    assert not Path("pets.csv.scal").exists()
