import shlex
from pathlib import Path

import openpyxl
import pytest
from sheets import KINDS, PETS, answer, answered, parse, read_rows, write_rows

ASK, TEACH = "query pets.csv -k 3 -n 6 -o q.csv", "teach pets.csv q.csv"


@pytest.fixture
def filled(ok):
    """The lines of q.csv, answered but not taught."""
    ok(ASK)
    return answer("q.csv")


def by_tag(rows):
    return {row["tag"]: row["answer"] for row in rows}


def test_a_few_answers_label_every_row(ok, filled):
    assert list(filled[0]) == ["row", "tag", "token", "suggestion", "answer", "a", "b", "c"]
    assert ok(TEACH).out == "6 new answers; 6 in all.\nNew classes: cat, dog, eel\n"
    assert {row["tag"]: row["label"] for row in parse(ok("cluster pets.csv").out)} == KINDS
    following = parse(ok("query pets.csv -n 5").out)
    assert [row["suggestion"] for row in following] == [KINDS[row["tag"]] for row in following]
    assert len(by_tag(following).keys() - by_tag(filled).keys()) == 5


def test_the_command_that_query_prints_teaches_its_file(ok):
    notes = ok("query pets.csv -k 3 -n 6", "-o", "my $q.csv", "--project", "other place").err
    answer("my $q.csv")
    _, *arguments = shlex.split(notes.partition("then run: ")[2])
    ok("", *arguments)
    assert "6 answers" in ok("status pets.csv --project", "other place").out


def test_teaching_twice_changes_nothing(ok, filled):
    ok(TEACH)
    assert ok(TEACH).out == "0 new answers, 6 already taught; 6 in all.\n"
    assert ok("undo pets.csv").out == "Took back 6 answers; 0 answers left.\n"


@pytest.mark.parametrize(
    ("encoding", "delimiter"), [("utf-8-sig", ";"), ("utf-16", "\t"), ("cp1252", ",")]
)
def test_the_file_survives_resaving_sorting_and_half_filling(ok, filled, encoding, delimiter):
    said = [" Café", "CAFÉ ", "1", "1.0", "", ""]
    rows = [
        {"Answer": given, "my notes": "", "token": row["token"], "tag": int(row["tag"]), "row": 0}
        for row, given in zip(filled, said, strict=True)
    ]
    write_rows("q.csv", rows[::-1], encoding, delimiter=delimiter)
    assert ok(TEACH).out.startswith("4 new answers, 2 left blank")
    labels = [answered(ok)[row["tag"]] for row in filled[:4]]
    assert labels[0] == labels[1] in ("Café", "CAFÉ")
    assert labels[2] == labels[3] in ("1", "1.0")


def test_a_first_line_without_numbers_is_not_taken_for_units(ok, filled):
    write_rows("q.csv", [filled[0] | {"row": "n/a"}, *filled[1:]])
    ok(TEACH)
    assert answered(ok) == by_tag(filled)


def test_a_column_of_the_data_named_answer_is_not_taken_for_answers(ok):
    write_rows("pets.csv", [row | {"answer": "agree"} for row in PETS])
    for line in (ASK, "cluster pets.csv -o q.csv", ASK):
        ok(line)
        assert read_rows("q.csv")[0]["input_answer"] == "agree"


def test_a_workbook_makes_the_round_trip(ok):
    ok("query pets.csv -k 3 -n 3 -o q.xlsx")
    book = openpyxl.load_workbook("q.xlsx")
    for cell, given in zip(("E2", "E3", "E4"), (1, "007", "?"), strict=True):
        book.active[cell] = given
    book.save("q.xlsx")
    assert ok("teach pets.csv q.xlsx").out.startswith("2 new answers, 1 can't tell")
    assert answered(ok) == {book.active["B2"].value: "1", book.active["B3"].value: "007"}


def test_a_class_like_a_formula_stays_text_and_stays_one_class(ok, filled):
    answer("q.csv", "=1+1", "'=1+1", *[""] * 4)
    assert ok(TEACH).out.endswith("New classes: =1+1\n")
    assert list(answered(ok).values()) == ["'=1+1"] * 2


def test_answers_follow_their_rows_when_the_data_has_changed(ok, filled):
    gone = filled[0]["tag"]
    write_rows("pets.csv", [row for row in PETS[::-1] if row["tag"] != gone])
    assert "Left out 1 answer with no row in the data: line 2" in ok(TEACH).err
    assert answered(ok) == by_tag(filled[1:])


def test_a_file_for_other_data_is_refused(ok, fails, filled):
    write_rows("other.csv", [row | {"a": -row["a"]} for row in PETS])
    assert "q.csv was made for other data" in fails("teach other.csv q.csv")
    assert answered(ok, "other.csv") == {}


@pytest.mark.parametrize(
    "text", ["row,answer\n1,x\n", "tag,answer\n7,x\n", "row,tag,answer\n9,007,x"]
)
def test_a_file_made_by_hand_needs_no_tokens(ok, text):
    Path("q.csv").write_text(text)
    assert "with no token were matched by" in ok(TEACH).err
    assert answered(ok) == {"007": "x"}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("row,class\n1,x\n", "no column named answer, only row, class"),
        ("n,answer\n1,x\n", "needs a column token, row"),
        ("row,answer\n1,x\n2,x\n1,y\n", "lines 2 and 4 of q.csv answer row 1 differently"),
        ("row,answer\n2,x\n1,#NAME?\n", "line 3 of q.csv has the spreadsheet error"),
        ("row,answer\n45,x\n-1,x\n", "made for other data"),
        ("row,tag,answer\n1,stranger,x\n", "made for other data"),
        ("row,answer\n1,x\n2,x,y\n3,x\n4,x\n", "--questions-delimiter"),
    ],
)
def test_a_faulty_file_teaches_nothing(ok, fails, text, cause):
    Path("q.csv").write_text(text)
    assert cause in fails(TEACH)
    assert answered(ok) == {}


def test_a_row_that_nobody_can_tell_is_not_asked_again(ok, fails, filled):
    answer("q.csv", "?", "Can't tell", *[""] * 4)
    assert "not yet taught" in fails(ASK)
    ok(TEACH)
    assert ok("status pets.csv").out.startswith("45 rows, 0 answers, 2 skipped\n")
    asked = by_tag(parse(ok("query pets.csv -n 99").out))
    assert KINDS.keys() - asked.keys() == by_tag(filled[:2]).keys()
    assert ok("undo pets.csv").out.startswith("Took back 2 skips")


@pytest.mark.parametrize("line", [ASK, "cluster pets.csv -o q.csv"])
def test_answers_are_not_written_over_until_they_are_taught(ok, fails, filled, line):
    assert "q.csv holds answers not yet taught" in fails(line)
    assert read_rows("q.csv") == filled
    ok(TEACH)
    answer("q.csv", "a second thought")
    assert "not yet taught" in fails(line)
    assert ok(TEACH).out.startswith("0 new answers, 1 changed, 5 already taught")
    ok(line)
    assert not any(row.get("answer") for row in read_rows("q.csv"))


def test_answers_that_cannot_be_checked_are_not_written_over(fails, filled):
    write_rows("other.csv", [row | {"a": -row["a"]} for row in PETS])
    assert "q.csv holds answers" in fails("query other.csv -o q.csv")
    Path("q.xlsx").write_bytes(b"PK\x03\x04 cut short")
    assert "q.xlsx may hold answers" in fails("query pets.csv -o q.xlsx")


def test_a_rename_outlasts_the_file_that_has_the_old_name(ok, filled):
    ok(TEACH)
    assert ok("rename pets.csv CAT lion").out.startswith("Renamed cat to lion: ")
    assert ok("rename pets.csv eel Dog").out.startswith("Merged eel into dog: ")
    ok(TEACH)
    assert set(answered(ok).values()) == {"lion", "dog"}
    ok(ASK)
    ok("undo pets.csv")
    assert set(answered(ok).values()) == {"lion", "dog", "eel"}


def test_only_an_audit_measures_the_accuracy(ok, fails, filled):
    assert "answer some questions first" in fails("query pets.csv --audit")
    ok(TEACH)
    status = ok("status pets.csv").out
    assert "Accuracy: not measured" in status
    assert "%" not in status
    assert [line.split()[1] for line in status.splitlines()[3:6]] == ["15"] * 3

    ok("query pets.csv --audit -n 10 -o audit.csv")
    sample = read_rows("audit.csv")
    assert list(sample[0])[:4] == ["row", "tag", "token", "answer"]
    assert sorted(sample[0].keys() - {"row", "tag", "token", "answer"}) == ["a", "b", "c"]
    answer("audit.csv", "newt", "?", *(KINDS[row["tag"]] for row in sample[2:6]))
    ok("teach pets.csv audit.csv")
    status = ok("status pets.csv").out
    assert "Accuracy: 80.0% (95% interval 28.4% to 99.5%; 4 of 5 random rows right)" in status
    assert "4 rows left to answer" in status
    assert parse(ok("query pets.csv --audit").out) == sample[6:]
