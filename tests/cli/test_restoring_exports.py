"""An export restores all that it holds, and on the right rows."""

import random
from pathlib import Path

import pytest
from PIL import Image
from sheets import PETS, answer, answered, read_rows, write_rows

import scal
from scal.job import Project
from scal.store.project_file import stored_answers

WORDS = ["n/a", "NA", "can't tell", "#REF!", "?", "nan", "null", "-1", "#N/A", "=1+1", "'=a", "007"]
PROGRAMS = ["Cat", "cat", " cat", "", 1, "1", "two\nlines", "a; b: c", "\x1b[0m"]


def records(path="pets.csv.scal"):
    return {each.row: each.record[:3] for each in stored_answers(Path(path))}


def restored(ok, export):
    ok("export pets.csv -o", export)
    ok("teach pets.csv --project new.scal", export)
    return records("new.scal")


def save(names):
    learner = scal.ActiveLearner(scal.read("pets.csv"), 3, random_state=0)
    learner.teach(range(len(names)), names)
    learner.save("pets.csv.scal")


@pytest.mark.parametrize("export", ["all.csv", "all.xlsx", "all.parquet", "all.tsv"])
@pytest.mark.parametrize("names", [WORDS, PROGRAMS], ids=["words", "values"])
def test_any_class_comes_back(ok, names, export):
    save(names)
    assert [name for name, *_ in restored(ok, export).values()] == names


def test_a_sheet_may_give_such_a_class_once_the_project_has_it(ok):
    save(WORDS[:5])
    ok("query pets.csv -n 6 -o q.csv")
    tags = [line["tag"] for line in answer("q.csv", *WORDS[:6])]
    assert "4 new answers, 1 can't tell, 1 left blank" in ok("teach pets.csv q.csv").out
    assert [answered(ok).get(tag) for tag in tags] == [*WORDS[:4], None, None]


@pytest.mark.parametrize("seed", range(4))
def test_every_annotators_answers_and_decisions_come_back(ok, seed):
    rng, people = random.Random(seed), ["A", "B; C", "D: E", "(unnamed)", None]
    with Project.open("pets.csv.scal", scal.read("pets.csv"), n_clusters=3) as project:
        for _ in range(60):
            row, name, who = rng.randrange(12), rng.choice(["x", "y; z", "n/a"]), rng.choice(people)
            is_decision = row in project.answers and rng.random() < 0.2
            (project.settle if is_decision else project.answer)(row, name, by=who)
    assert restored(ok, "all.xlsx") == records()
    assert ok("teach pets.csv all.xlsx --project new.scal").out.startswith("0 new answers")
    ok("undo pets.csv --project new.scal")
    assert records("new.scal") == {}


@pytest.fixture
def team(ok):
    with Project.open("pets.csv.scal", scal.read("pets.csv"), n_clusters=3) as project:
        for who, names in {"A": "xxx", "B": "xyy", "C": "xyy"}.items():
            project.teach(range(3), list(names), by=who)
        project.settle(2, "x", by="lead")
    ok("export pets.csv -o all.csv")
    return read_rows("all.csv")


def test_an_export_without_records_restores_the_other_answers_too(ok, team):
    write_rows("old.csv", [{k: v for k, v in line.items() if k != "record"} for line in team])
    ok("teach pets.csv old.csv --project new.scal")
    for row, (name, votes, _) in records("new.scal").items():
        assert name == records()[row][0]
        assert set(votes) - {("lead", "x")} == set(records()[row][1])


def test_an_answer_that_was_edited_in_the_export_counts(ok, team):
    write_rows("all.csv", [team[0] | {"answer": "z"}, *team[1:]])
    ok("teach pets.csv all.csv --project new.scal")
    assert [name for name, *_ in records("new.scal").values()] == ["z", "y", "x"]
    assert records("new.scal")[0][1] == (("A", "x"), ("B", "x"), ("C", "x"))


def test_an_export_is_known_without_its_empty_column(ok, team):
    write_rows("all.csv", [{k: v for k, v in line.items() if k != "former_row"} for line in team])
    ok("teach pets.csv all.csv --project new.scal")
    assert records("new.scal") == records()


def test_an_export_lists_the_later_answers_that_it_replaces(ok, team):
    ok("settle pets.csv 2 z --annotator lead")
    assert "Replaced the earlier answer in row 2 (z to x)" in ok("teach pets.csv all.csv").err


@pytest.mark.parametrize("cell", ["{", "[]", '{"class": "x", "answers": [[1, "x"]]}'])
def test_a_damaged_record_is_named(fails, team, cell):
    write_rows("all.csv", [team[0] | {"record": cell}, *team[1:]])
    assert "record in line 2 of all.csv cannot be read" in fails("teach pets.csv all.csv")


def test_rows_that_no_column_names_are_found_after_sorting(ok):
    rows = [{"pen": "abc"[at % 3]} | {k: pet[k] for k in "abc"} for at, pet in enumerate(PETS)]
    write_rows("pets.csv", rows)
    save(list("xyz"))
    ok("export pets.csv -o all.csv")
    write_rows("pets.csv", rows[:0:-1])
    assert "Left out 1 answer" in ok("teach pets.csv all.csv --project new.scal").err
    assert {row: name for row, (name, *_) in records("new.scal").items()} == {43: "y", 42: "z"}


def test_a_renamed_column_still_names_the_rows_after_sorting(ok):
    save(list("xyz"))
    ok("export pets.csv -o all.csv")
    write_rows("pets.csv", [{"id": pet["tag"]} | {k: pet[k] for k in "abc"} for pet in PETS[::-1]])
    ok("teach pets.csv all.csv --project new.scal")
    found = {row: name for row, (name, *_) in records("new.scal").items()}
    assert found == {44: "x", 43: "y", 42: "z"}


def test_an_export_does_not_go_by_row_when_the_column_that_named_its_rows_is_gone(ok, fails):
    save(list("xyz"))
    ok("export pets.csv -o all.csv")
    write_rows("pets.csv", [{k: pet[k] for k in "abc"} for pet in PETS[::-1]])
    assert "names its rows by tag" in fails("teach pets.csv all.csv --project new.scal")
    assert records("new.scal") == {}


def test_an_export_restores_the_rest_when_most_of_its_answers_wait(ok):
    save(list("xxxyz"))
    write_rows("pets.csv", PETS[3:])
    ok("status pets.csv")
    assert {row: name for row, (name, *_) in restored(ok, "all.csv").items()} == {0: "y", 1: "z"}


def test_a_sheet_is_no_export_for_a_column_of_the_data(ok):
    write_rows("pets.csv", [{"former_row": f"R{pet['tag']}"} | pet for pet in PETS])
    ok("query pets.csv -k 3 -n 2 -o q.csv")
    answer("q.csv", "x", "?")
    assert "1 new answer, 1 can't tell" in ok("teach pets.csv q.csv").out


def test_a_counter_that_was_renumbered_does_not_hide_the_rows(ok):
    write_rows("pets.csv", [{"id": number} | pet for number, pet in enumerate(PETS, 1)])
    save(list("xyz"))
    ok("export pets.csv -o all.csv")
    assert read_rows("all.csv")[0]["id"] == "1"
    write_rows("pets.csv", [{"id": number} | pet for number, pet in enumerate(PETS[1:], 1)])
    ok("teach pets.csv all.csv --project new.scal")
    assert {row: name for row, (name, *_) in records("new.scal").items()} == {0: "y", 1: "z"}


def test_pictures_that_swapped_names_do_not_swap_answers(ok):
    Path("photos").mkdir()
    for shade in range(6):
        Image.new("L", (8, 8), 50 * shade).save(f"photos/{shade}.png")
    write_rows("a.csv", [{"file": f"{at}.png", "answer": name} for at, name in enumerate("abcde")])
    ok("teach photos a.csv")
    ok("export photos -o all.csv")
    for old, new in ("0x", "10", "x1"):
        Path(f"photos/{old}.png").rename(f"photos/{new}.png")
    ok("teach photos all.csv --project new.scal")
    found = {row: name for row, (name, *_) in records("new.scal").items()}
    assert {0: "b", 1: "a", 2: "c", 3: "d", 4: "e"}.items() >= found.items() >= {(2, "c")}
