"""A sheet that is taught again takes back no correction, and drops no line that is meant."""

from pathlib import Path

import pytest
from sheets import PETS, answer, answered, read_rows, write_rows

import scal
from scal.job import Project


def on_the_page(tag, name, annotator=None):
    with Project.open("pets.csv.scal", scal.read("pets.csv"), annotator=annotator) as project:
        project.answer([pet["tag"] for pet in PETS].index(tag), name)


@pytest.fixture
def tags(ok):
    """The rows of q.csv, of which the first two have been taught as cats."""
    ok("query pets.csv -k 3 -n 5 -o q.csv")
    lines = answer("q.csv", "cat", "cat")
    ok("teach pets.csv q.csv")
    return [line["tag"] for line in lines]


def test_a_name_that_is_a_class_again_means_that_class(ok, tags):
    ok("rename pets.csv cat dog")
    on_the_page(tags[4], "cat")
    assert "2 changed" in ok("teach pets.csv q.csv").out
    assert set(answered(ok).values()) == {"cat"}


def test_a_name_that_is_no_class_any_more_follows_the_rename(ok, tags):
    ok("rename pets.csv cat dog")
    assert "2 already taught" in ok("teach pets.csv q.csv").out
    assert set(answered(ok).values()) == {"dog"}


def test_a_sheet_that_brings_a_name_back_means_it_in_every_line(ok, tags):
    ok("rename pets.csv cat dog")
    answer("q.csv", *["cat"] * 3)
    assert "1 new answer, 2 changed" in ok("teach pets.csv q.csv").out
    assert "3 already taught" in ok("teach pets.csv q.csv").out
    assert answered(ok) == dict.fromkeys(tags[:3], "cat")


def test_a_correction_stands_against_a_copy_that_lost_most_of_its_lines(ok, tags):
    on_the_page(tags[0], "eel")
    first, _, third, *_ = answer("q.csv", *["cat"] * 3)
    write_rows("rest.csv", [third, first])
    assert "1 new answer, 1 corrected since" in ok("teach pets.csv rest.csv").out
    assert answered(ok) == {tags[0]: "eel", tags[1]: "cat", tags[2]: "cat"}


@pytest.mark.parametrize("saved_as", ["q.csv", "q (1).csv"])
def test_a_correction_stands_however_often_the_sheet_is_taught(ok, tags, saved_as):
    on_the_page(tags[0], "eel")
    Path("q.csv").rename(saved_as)
    for n_filled in (3, 4):
        answer(saved_as, *["cat"] * n_filled)
        result = ok("teach pets.csv", saved_as)
        assert "1 new answer" in result.out
        assert "the correction stands" in result.err
        assert answered(ok) == dict.fromkeys(tags[:n_filled], "cat") | {tags[0]: "eel"}
    ok("teach pets.csv --overrule", saved_as)
    assert answered(ok)[tags[0]] == "cat"


def test_a_correction_in_another_sheet_stands(ok, tags):
    write_rows("mended.csv", [{"tag": tags[0], "answer": "eel"}])
    ok("teach pets.csv mended.csv")
    ok("teach pets.csv q.csv")
    assert answered(ok)[tags[0]] == "eel"


def test_a_line_that_was_changed_is_taken_and_may_be_changed_back(ok, tags):
    on_the_page(tags[0], "eel")
    for name in ("dog", "cat"):
        answer("q.csv", name)
        ok("teach pets.csv q.csv")
        assert answered(ok)[tags[0]] == name


def test_a_new_sheet_may_give_an_old_answer_again(ok, tags):
    on_the_page(tags[0], "eel")
    write_rows("new.csv", [{"tag": tags[0], "answer": "cat"}])
    ok("teach pets.csv new.csv")
    assert answered(ok)[tags[0]] == "cat"


def test_a_line_that_repeated_the_page_does_not_take_back_its_correction(ok, tags):
    on_the_page(tags[2], "cat")
    answer("q.csv", *["cat"] * 4)
    ok("teach pets.csv q.csv")
    on_the_page(tags[2], "eel")
    ok("teach pets.csv q.csv")
    assert answered(ok)[tags[2]] == "eel"


def test_an_annotator_keeps_their_own_correction(ok):
    ok("query pets.csv -k 3 -n 3 -o q.csv --annotator A")
    tag = answer("q.csv", "cat")[0]["tag"]
    ok("teach pets.csv q.csv")
    on_the_page(tag, "eel", "A")
    ok("teach pets.csv q.csv")
    assert answered(ok) == {tag: "eel"}


def test_a_sheet_of_disagreements_does_not_take_back_a_later_decision(ok):
    ok("cluster pets.csv -k 3")
    on_the_page("000", "cat", "A")
    on_the_page("000", "dog", "B")
    ok("disagreements pets.csv -o d.csv")
    answer("d.csv", "cat")
    ok("teach pets.csv d.csv")
    ok("settle pets.csv 0 dog")
    ok("teach pets.csv d.csv")
    assert answered(ok) == {"000": "dog"}


def test_an_undone_sheet_is_taught_anew(ok, tags):
    ok("undo pets.csv")
    assert "2 new answers" in ok("teach pets.csv q.csv").out


def test_a_sheet_whose_lines_are_meant_is_not_written_over(ok, fails, tags):
    on_the_page(tags[0], "eel")
    write_rows("new.csv", [{"tag": tags[0], "answer": "cat"}])
    assert "not yet taught" in fails("query pets.csv -o new.csv")
    ok("query pets.csv -o q.csv")
    assert not any(line["answer"] for line in read_rows("q.csv"))
