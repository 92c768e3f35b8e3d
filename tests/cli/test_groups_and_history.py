"""Groups, duplicates, the history and notes, and exports that leave rows out."""

import re

import pytest
from sheets import parse, read_rows, write_rows

from topics import TEXTS, TRUTH, write_texts


@pytest.fixture(autouse=True)
def data(ok):
    write_texts("t.csv")


def teach(ok, answers):
    write_rows("a.csv", [{"row": row, "answer": name} for row, name in enumerate(answers)])
    ok("query t.csv --encoder none")
    ok("teach t.csv a.csv")


def names_for(listing):
    firsts = re.findall(r"^(\d+)\. .*\n(.*)", listing, re.MULTILINE)
    topics = {
        n: next(t for t, x in zip(TRUTH, TEXTS, strict=True) if x in line) for n, line in firsts
    }
    return " ".join(f"--name {number}={topic}" for number, topic in topics.items())


def labels(ok, options=""):
    return [row["label"] for row in parse(ok(f"cluster t.csv {options}").out)]


def test_groups_are_named_in_one_command(ok):
    ok("groups t.csv " + names_for(ok("groups t.csv -k 6 --encoder none").out))
    assert labels(ok) == TRUTH


def test_the_status_leads_to_a_split(ok):
    teach(ok, ["other" if topic < "pets" else topic for topic in TRUTH[:30]])
    status = ok("status t.csv").out
    assert "other seems to hide 3 groups" in status
    command = re.search(r"scal (groups .*)", status)[1]
    assert "Split other" in ok(f"{command} {names_for(ok(command).out)}").out
    assert labels(ok) == TRUTH


def test_notes_come_from_sheets_and_the_command(ok):
    ok("query t.csv -k 6 --encoder none -n 3 -o q.csv")
    first, *_ = rows = [row | {"note": ""} for row in read_rows("q.csv")]
    first |= {"answer": "cars", "note": "from the sheet"}
    write_rows("q.csv", rows)
    ok("teach t.csv q.csv")
    ok("note t.csv 239 later")
    assert re.findall("note: (.*)", ok("history t.csv --show noted").out) == [
        "from the sheet",
        "later",
    ]
    ok("history t.csv -o h.csv")
    (listed,) = read_rows("h.csv")
    write_rows("h.csv", [listed | {"answer": "food"}])
    ok("teach t.csv h.csv")
    assert ok("history t.csv").out.splitlines()[1:] == ["  food", "  note: from the sheet"]


def test_a_duplicate_is_asked_once_and_can_be_left_out(ok):
    write_texts("t.csv", TEXTS[:60] + [text + " thanks" for text in TEXTS[:60]])
    teach(ok, TRUTH[:12])
    asked = [int(row["row"]) % 60 for row in parse(ok("query t.csv -n 8").out)]
    assert len({*asked, *range(12)}) == 20
    assert "60 groups of duplicates" in ok("duplicates t.csv").err
    rows = parse(ok("cluster t.csv --one-of-each --without pets --test 0.2").out)
    assert len(rows) == 50
    assert sum(row["split"] == "test" for row in rows) == 10


def test_a_table_of_only_answers_says_why_it_has_no_features(fails):
    write_rows("k.csv", [{"class": name} for name in TRUTH])
    assert "all of them hold answers or guesses" in fails("cluster k.csv --known class")
