"""Several annotators' sheets."""

import shutil
import time
from pathlib import Path

import pytest
from sheets import KINDS, PETS, answer, answered, parse, read_rows, write_rows


def ask(ok, sheet, more=""):
    ok(f"query pets.csv -k 3 -n 6 -o {sheet} {more}")
    return {line["tag"] for line in read_rows(sheet)}


def sheet(path, **answers):
    write_rows(path, [{"row": row[1:], "answer": name} for row, name in answers.items()])


@pytest.fixture
def disputed(ok):
    """What teaching the second of two sheets printed. They differ on rows 1 and 2."""
    sheet("a.csv", r0="cat", r1="dog", r2="eel", r3="cat")
    sheet("b.csv", r0="Cat", r1="eel", r2="dog", r4="dog")
    ok("teach pets.csv a.csv --annotator A")
    return ok("teach pets.csv b.csv --annotator B")


def test_a_second_sheet_is_kept_beside_the_first(ok, disputed):
    assert disputed.out.startswith("4 new answers by B; 5 in all.\n2 disagreements")
    assert "row 1: A: dog; B: eel. For now eel counts.\n  007" in ok("disagreements pets.csv").out
    status = ok("status pets.csv").out
    assert "1 of 3 rows answered by two or more (33.3%); Krippendorff's alpha 0.17" in status
    assert "2 disagreements to settle: row 1, 2" in status
    assert "      4        3        1  B" in status
    again = ok("teach pets.csv a.csv --annotator a").out
    assert again == "0 new answers by A, 4 already taught; 5 in all.\n"


def test_a_sheet_of_disagreements_settles_them(ok, fails, disputed):
    ok("disagreements pets.csv -o d.csv --annotator lead")
    assert read_rows("d.csv")[0]["disagreement"] == "A: dog; B: eel"
    answer("d.csv", "DOG", "")
    assert "not yet taught" in fails("disagreements pets.csv -o d.csv")
    taught = ok("teach pets.csv d.csv").out
    assert taught == "1 row settled by lead, 1 left blank; 1 disagreement left.\n"
    assert "1 already taught" in ok("teach pets.csv d.csv").out
    assert ok("settle pets.csv 2 eel").out == "Row 2 is eel; 0 disagreements left.\n"
    for line in ("a.csv --annotator A", "b.csv --annotator B"):
        assert "4 already taught" in ok(f"teach pets.csv {line}").out
    assert answered(ok) == dict(list(KINDS.items())[:5])
    assert ok("disagreements pets.csv").out == "There are no disagreements.\n"
    assert ok("undo pets.csv").out.startswith("Took back the settling of 1 row")
    assert "no answer to settle in row 9" in fails("settle pets.csv 9 cat")


def test_correcting_ones_own_answer_is_no_disagreement(ok):
    for name in ("dog", "cat"):
        sheet("a.csv", r0=name)
        out = ok("teach pets.csv a.csv --annotator A").out
    assert out.startswith("0 new answers by A, 1 changed")
    assert ok("disagreements pets.csv").out == "There are no disagreements.\n"


@pytest.mark.parametrize("first", ["", "--annotator A"])
def test_an_unnamed_sheet_never_changes_an_answer_in_silence(ok, first):
    sheet("a.csv", r0="dog")
    sheet("b.csv", r0="cat")
    ok(f"teach pets.csv a.csv {first}")
    taught = ok("teach pets.csv b.csv")
    assert "row 0 (dog to cat)" in taught.err
    assert ("A: dog; (unnamed): cat" in taught.out) == bool(first)


def test_each_annotator_undoes_their_own(ok, fails, disputed):
    assert ok("undo pets.csv --annotator A").out == "Took back 4 answers by A; 4 answers left.\n"
    assert "nothing to undo among the steps of A" in fails("undo pets.csv --annotator A")
    assert list(answered(ok).values()) == ["cat", "eel", "dog", "dog"]


def test_an_export_names_the_annotators_and_teaches_them(ok, disputed):
    ok("export pets.csv -o all.csv")
    lines = [(x["answer"], x["annotator"], x["other_answers"]) for x in read_rows("all.csv")]
    assert lines[:2] == [("cat", "A; B", ""), ("eel", "B", "A: dog")]
    ok("teach pets.csv all.csv --project new.scal")
    copied = parse(ok("export new.scal").out)
    assert [(x["answer"], x["annotator"]) for x in copied] == [line[:2] for line in lines]


@pytest.mark.parametrize("names", [("", ""), ("--annotator A", "--annotator B")])
def test_sheets_that_are_out_together_differ_and_lose_nothing(ok, names):
    first, second = ask(ok, "a.csv", names[0]), ask(ok, "b.csv", names[1])
    assert len(first | second) == 12
    assert "6 questions in b.csv" in ok("status pets.csv").out
    for path in ("b.csv", "a.csv"):
        answer(path)
        ok(f"teach pets.csv {path}")
    assert answered(ok) == {tag: KINDS[tag] for tag in first | second}
    assert "Not yet taught" not in ok("status pets.csv").out


def test_asking_again_for_the_same_file_or_person_gives_the_same_rows(ok):
    assert ok("query pets.csv -k 3").out == ok("query pets.csv").out
    assert ask(ok, "q.csv") == ask(ok, "./q.csv")
    assert ask(ok, "a.csv", "--annotator A") == ask(ok, "again.csv", "--annotator a")
    assert ask(ok, "x.csv", "--annotator A").isdisjoint(ask(ok, "x.csv", "--annotator B"))


def test_rows_are_free_again_after_a_week_or_once_their_sheet_is_back(ok, monkeypatch):
    first, later = ask(ok, "a.csv"), time.time() + 8 * 86_400
    shutil.move("a.csv", "returned.csv")
    ok("teach pets.csv returned.csv")
    assert ask(ok, "b.csv") == first
    monkeypatch.setattr(time, "time", lambda: later)
    assert ask(ok, "c.csv") == first


def test_rows_stay_out_when_the_data_is_reordered(ok):
    ok("query pets.csv -k 3 -n 40 -o a.csv")
    write_rows("pets.csv", PETS[::-1])
    assert ask(ok, "b.csv") == KINDS.keys() - {line["tag"] for line in read_rows("a.csv")}
    assert "repeats their questions" in ok("query pets.csv -o c.csv").err


def test_a_sheet_that_cannot_be_written_holds_no_rows(ok, fails, monkeypatch):
    def refuse(*_, **__):
        raise OSError("the disk is full")

    monkeypatch.setattr("scal.cli.outputs.write_table", refuse)
    fails("query pets.csv -k 3 -o a.csv")
    assert "Not yet taught" not in ok("status pets.csv").out


@pytest.mark.parametrize("is_taught", [False, True])
def test_overlap_measures_agreement(ok, fails, is_taught):
    first = ask(ok, "a.csv", "--annotator A")
    answer("a.csv")
    if is_taught:
        ok("teach pets.csv a.csv")
    assert len(first & ask(ok, "b.csv", "--annotator B --overlap 4")) == 4
    assert not any(line["suggestion"] for line in answer("b.csv") if line["tag"] in first)
    ok("teach pets.csv a.csv")
    assert "not yet taught" in fails("query pets.csv -o b.csv")
    ok("teach pets.csv b.csv")
    assert "4 of 4 rows answered by two or more" in ok("status pets.csv").out
    assert "needs --annotator" in fails("query pets.csv --overlap 2")


def test_sheets_pasted_into_one_keep_their_annotators(ok):
    Path("q.csv").write_text("row,answer,Annotator\n0,cat,A\n0,dog,B\n1,dog,a\n")
    assert "row 0: A: cat; B: dog" in ok("teach pets.csv q.csv").out


def test_odd_spaces_make_no_second_annotator_or_class(ok):
    Path("q.csv").write_text("row,answer,annotator\n0,big cat,A B\n3,big\xa0cat,A\xa0 B\n", "utf-8")
    assert (
        ok("teach pets.csv q.csv").out == "2 new answers by A B; 2 in all.\nNew classes: big cat\n"
    )


def test_a_sheet_that_has_lost_its_annotator_is_known_by_its_rows(ok):
    ask(ok, "a.csv", "--annotator A")
    write_rows("back.csv", [{"token": x["token"], "answer": x["answer"]} for x in answer("a.csv")])
    taught = ok("teach pets.csv back.csv")
    assert "its rows are those given to A" in taught.err
    assert taught.out.startswith("6 new answers by A")


def test_teaching_a_sheet_again_leaves_its_twin_out(ok):
    assert ask(ok, "a.csv", "--annotator A") == ask(ok, "b.csv", "--annotator B --overlap 6")
    answer("a.csv")
    for _ in range(2):
        ok("teach pets.csv a.csv")
    assert "Not yet taught: 6 questions in b.csv, for B." in ok("status pets.csv").out


def test_an_audit_is_shared_out(ok, disputed):
    ok("query pets.csv --audit -n 10")
    assert ask(ok, "x.csv", "--audit").isdisjoint(rest := ask(ok, "y.csv", "--audit"))
    assert len(rest) == 4


def test_a_column_of_the_data_is_not_taken_for_annotators(ok):
    write_rows("pets.csv", [row | {"annotator": "x", "disagreement": "y"} for row in PETS])
    for path, flag, by in (("q.csv", "", ";"), ("a.csv", "--annotator =A", " by =A;")):
        ask(ok, path, flag)
        answer(path)
        assert ok(f"teach pets.csv {path}").out.startswith(f"6 new answers{by}")


def test_known_answers_are_nobodys(ok):
    write_rows("pets.csv", [row | {"kind": "" if at else "cat"} for at, row in enumerate(PETS)])
    ok("query pets.csv -k 3 --known kind --annotator A")
    assert "annotator" not in parse(ok("export pets.csv").out)[0]


def test_a_blank_name_leaves_no_project(run, ok):
    assert "annotator's name" in run("query", "pets.csv", "--annotator", " ").code
    assert not Path("pets.csv.scal").exists()
