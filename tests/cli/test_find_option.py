"""`--find` with sheets, in a team, in the terminal and in a simulation."""

import csv
import io
import shutil
import sys
from pathlib import Path

import pytest
import rispy

from papers import write_exports


@pytest.fixture
def truth(ok):
    return write_exports(Path("exports"))


def fill(sheet, truth):
    with Path(sheet).open(encoding="utf-8-sig", newline="") as file:
        lines = [line | {"answer": truth[int(line["row"])]} for line in csv.DictReader(file)]
    with Path(sheet).open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, list(lines[0]))
        writer.writeheader()
        writer.writerows(lines)
    return lines


def test_sheets_lead_to_a_proof_and_a_ris_file(ok, truth):
    note = ok("query exports --find relevant --prove 0.8 -o q.csv").err
    assert "left out 10 duplicates" in note
    while "No more answers" not in note:
        assert "suggestion" not in fill("q.csv", truth)[0]
        ok("teach exports q.csv")
        note = ok("query exports -o q.csv").err
    assert (
        "The recall of relevant is at least 80%, with 95% confidence." in ok("status exports").out
    )
    ok("cluster exports -o screened.ris")
    keywords = [each["keywords"][0] for each in rispy.loads(Path("screened.ris").read_text())]
    assert (len(keywords), keywords.count("scal: relevant")) == (120, 30)
    assert keywords.count("scal unread") > 10


def test_two_people_get_other_rows_and_both_count(ok, truth):
    sheets = []
    for who in ("ann", "bo"):
        ok(f"query exports --find ritalin --annotator {who} -o {who}.csv")
        sheets.append(
            {
                line["row"]
                for line in fill(f"{who}.csv", [{"relevant": "ritalin"}.get(c, c) for c in truth])
            }
        )
    ok("teach exports ann.csv")
    ok("teach exports bo.csv")
    assert not sheets[0] & sheets[1]
    assert " in 40 answers, an estimated " in ok("status exports").out


def test_the_terminal_suggests_nothing(ok, truth, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.StringIO("\n1\n2\n"))
    shown = ok("label exports --find relevant --terminal").out
    assert "There is no suggestion" in shown
    assert "Found 1 in 2 answers" in shown


def test_switching_drops_the_share_to_prove_and_notes_a_new_class(ok, truth):
    ok("query exports --classes relevant,other --prove 0.9 -o q.csv")
    fill("q.csv", truth)
    ok("teach exports q.csv")
    assert (
        "none of the classes so far: relevant, other" in ok("cluster exports --find relevent").err
    )
    ok("cluster exports --find relevant")
    status = ok("status exports").out
    assert "Found " in status
    assert "prove" not in status
    ok("cluster exports --find=")
    assert "Found " not in ok("status exports").out


def test_answers_stay_when_an_export_is_added(ok, truth):
    ok("query exports --find relevant -o q.csv")
    answers = {line["doi"]: line["answer"] for line in fill("q.csv", truth)}
    ok("teach exports q.csv")
    records = Path("exports/scopus.ris").read_text().replace("at the clinic", "at the Clinic.")
    Path("exports/cochrane.ris").write_text(records + "TY  - JOUR\nTI  - New\nER  - \n")
    lines = csv.DictReader(io.StringIO(ok("cluster exports").out))
    assert {line["doi"]: line["label"] for line in lines if line["answered"] == "True"} == answers


def test_no_export_is_written_over(fails, truth):
    assert "would replace the input" in fails("cluster exports --find x -o exports/scopus.ris")


@pytest.mark.parametrize("folder", ["exports", "later"])
def test_a_prediction_writes_over_no_export(ok, fails, truth, folder):
    ok("query exports --find relevant -o q.csv")
    fill("q.csv", truth)
    ok("teach exports q.csv")
    shutil.copytree("exports", "later")
    before = (export := Path(folder, "scopus.ris")).read_bytes()
    assert "would replace the input" in fails(f"predict exports later --all-columns -o {export}")
    assert export.read_bytes() == before


def test_a_simulation_gives_the_true_recall(ok, fails, truth):
    rows = "".join(
        f"{n % 7 + 20 * (name == 'relevant')}.5,{n % 5}.1,{name}\n" for n, name in enumerate(truth)
    )
    Path("d.csv").write_text(f"a,b,kind\n{rows}")
    assert (
        "The true recall is 100.0%: 30 of 30."
        in ok("simulate d.csv --truth kind --find relevant").out
    )
    assert "the classes are other, relevant" in fails("simulate d.csv --truth kind --find x")
