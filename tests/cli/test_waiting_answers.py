"""An answer whose row cannot be told waits, and a person can place it."""

import pickle
from pathlib import Path

import pytest
from sheets import parse, write_rows

import scal
from scal.job import Project

SHOPS = ["Aldi", "Shell", "Boots", "Ikea", "Zara"]
BILLS = [
    {
        "date": f"2024-03-{1 + at % 28:02}",
        "merchant": SHOPS[at % 5],
        "amount": f"{3 + at * 7 % 61}.50",
    }
    for at in range(60)
]
READ = "bills.csv --category merchant"


def labelled(ok):
    lines = parse(ok("cluster bills.csv").out)
    return {int(line["row"]): line["label"] for line in lines if line["answered"] == "True"}


@pytest.fixture
def changed(ok):
    """Row 7, which two people answered, has moved to the end with another amount."""
    write_rows("bills.csv", BILLS)
    ok(f"cluster {READ} -k 2")
    with Project.open("bills.csv.scal", scal.read("bills.csv", category="merchant")) as project:
        project.teach([2, 7], ["food", "health"], by="A")
        project.teach(7, "beauty", by="B")
    edited = BILLS[7] | {"amount": "99.00"}
    write_rows("bills.csv", [*BILLS[:7], *BILLS[8:], edited])


def test_it_is_announced_listed_placed_and_undone(ok, changed):
    result = ok("status bills.csv")
    assert "followed their rows: 1." in result.err
    assert "scal waiting" in result.err
    listed = ok("waiting bills.csv")
    assert listed.out.splitlines()[:2] == [
        "answer 2: beauty",
        "  was row 7: date: 2024-03-08; merchant: Boots; amount: 52.50",
    ]
    assert "perhaps row 59" in listed.out
    assert "scal place bills.csv ANSWER ROW" in listed.err
    assert ok("place bills.csv 2 59").out == "Row 59 is beauty; 0 answers still waiting.\n"
    assert labelled(ok) == {2: "food", 59: "beauty"}
    assert "row 59: A: health; B: beauty" in ok("disagreements bills.csv").out
    assert (ok("waiting bills.csv").out, ok("status bills.csv").err) == (
        "No answer is waiting.\n",
        "",
    )
    assert [line["row"] for line in parse(ok("export bills.csv").out)] == ["2", "59"]
    ok("undo bills.csv")
    assert (labelled(ok), ok("waiting bills.csv").out[:8]) == ({2: "food"}, "answer 2")


def test_it_keeps_its_number_and_follows_renames_through_further_changes(ok, changed):
    ok("rename bills.csv food groceries")
    write_rows("bills.csv", BILLS[8:])
    assert [line for line in ok("waiting bills.csv").out.splitlines() if line[0] == "a"] == [
        "answer 1: groceries",
        "answer 2: beauty",
    ]


def test_a_wrong_number_or_row_is_refused(fails, changed):
    assert "no answer with the number 1 is waiting" in fails("place bills.csv 1 59")
    assert "row 2 already has the answer 'food'" in fails("place bills.csv 2 2")
    assert "out of range" in fails("place bills.csv 2 60")


def test_an_export_does_not_put_it_on_a_row_that_looks_alike(ok, changed):
    ok("status bills.csv")
    ok("export bills.csv -o all.csv")
    Path("bills.csv.scal").unlink()
    ok(f"teach {READ} all.csv")
    assert labelled(ok) == {2: "food"}


def test_python_places_it_and_saves_that(ok, changed):
    with pytest.warns(UserWarning) as warned:  # noqa: PT030
        learner = scal.ActiveLearner.load(
            "bills.csv.scal", scal.read("bills.csv", category="merchant")
        )
    assert any("waiting()" in str(warning.message) for warning in warned)
    (answer,) = learner.waiting()
    assert (answer.name, answer.cells["amount"], answer.candidates) == ("beauty", "52.50", [59])
    with pytest.warns(UserWarning, match="lacks 1 waiting answer"):
        learner.save("other.scal")
    learner.place(answer.number, 59)
    learner.undo()
    assert learner.waiting() == [answer]
    learner.place(answer.number, 59)
    assert (learner.waiting(), learner.answers_) == ([], {2: "food", 59: "beauty"})
    pickle.loads(pickle.dumps(learner)).save("bills.csv.scal")
    assert (labelled(ok), ok("waiting bills.csv").out[:2]) == ({2: "food", 59: "beauty"}, "No")


def test_identical_items_with_different_answers_are_named_until_confirmed(ok):
    write_rows("bills.csv", [bill | {"id": f"n{at}"} for at, bill in enumerate([*BILLS, BILLS[3]])])
    write_rows("a.csv", [{"row": 3, "answer": "x"}, {"row": 4, "answer": "x"}])
    write_rows("b.csv", [{"row": 60, "answer": "y"}])
    notice = "Identical items have different answers: rows 3 (x), 60 (y)."
    assert "Identical" not in ok(f"teach {READ} a.csv").err
    assert notice in ok("teach bills.csv b.csv").err
    assert notice in ok("status bills.csv").out
    ok("confirm bills.csv 3 60")
    assert "Identical" not in ok("status bills.csv").out
