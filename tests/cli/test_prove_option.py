"""`--prove` with sheets, in the terminal and in a simulation."""

import io
import re
import sys
from pathlib import Path

import numpy as np
import pytest
from prompt_toolkit.application import create_app_session
from prompt_toolkit.formatted_text import fragment_list_to_text
from prompt_toolkit.input import create_pipe_input
from prompt_toolkit.output import DummyOutput
from sheets import parse, read_rows, write_rows

import scal
from scal.cli.terminal.choices import Choice
from scal.cli.terminal.questioner import AUDITING, Questioner
from scal.cli.terminal.screen import Screen
from scal.job import Project
from scal.store.database import Database

N = 900
TRUTH = ["cat", "dog", "eel"] * (N // 3)
STATEMENT = "At least 90% of these labels are right, with 95% confidence."


@pytest.fixture(autouse=True)
def data(ok):
    values = np.random.default_rng(0).normal(size=(N, 3)) + 4 * np.tile(np.eye(3), (N // 3, 1))
    rows = [dict(zip("abc", row, strict=True)) for row in values.round(4)]
    write_rows("d.csv", rows)
    write_rows("known.csv", [row | {"kind": name} for row, name in zip(rows, TRUTH, strict=True)])


def opened(**settings):
    return Project.open("d.csv.scal", scal.read("d.csv"), **settings)


def answer_until(flag):
    with opened(n_clusters=3, prove=0.9, random_state=0) as project:
        while not getattr(project.progress(), flag):
            project.teach(rows := project.query(), [TRUTH[rows[0]]])


def fill(path, n_blank=0):
    lines = read_rows(path)
    for line in lines[n_blank:]:
        line["answer"] = TRUTH[int(line["row"])]
    write_rows(path, lines)
    return lines


def rows_in(path):
    return [int(line["row"]) for line in read_rows(path)]


@pytest.mark.parametrize("method", ["committee", "kscc -q 0"])
def test_a_whole_proven_job_with_sheets(ok, method):
    ok(f"cluster d.csv -k 3 --prove 90% --method {method}")
    taught, n_audit_sheets = "", 0
    while STATEMENT not in taught:
        said = ok("query d.csv -o q.csv").err
        is_drawn = "suggestion" not in fill("q.csv")[0]
        assert is_drawn == all(words in said for words in ("random", "blank", "? counts as wrong"))
        n_audit_sheets += is_drawn
        taught = ok("teach d.csv q.csv").out
        assert "prove" in taught or STATEMENT in taught
    assert n_audit_sheets
    status, labels = ok("status d.csv").out, ok("cluster d.csv")
    assert STATEMENT in status
    assert "Accuracy:" not in status
    assert STATEMENT in labels.err
    assert np.mean([line["label"] for line in parse(labels.out)] == np.array(TRUTH)) >= 0.9
    last = ok("query d.csv")
    assert (last.out, "No more answers are needed" in last.err) == ("", True)
    assert len(parse(ok("query d.csv -n 3").out)) == 3
    assert "none of these new labels" in ok("predict d.csv known.csv").err
    assert STATEMENT not in ok("undo d.csv").out + ok("status d.csv").out


def test_a_sheet_has_the_draws_still_needed_and_others_get_the_next(ok):
    answer_until("is_auditing")
    with opened() as project:
        draws, needed = project.query(200), project.progress().answers_needed
    ok("query d.csv -o q.csv")
    ok("query d.csv -o q.csv")
    assert rows_in("q.csv") == draws[:needed]
    ok("query d.csv -o q.csv -n 7 --annotator Ann")
    ok("query d.csv -o bob.csv --annotator Bob")
    assert rows_in("q.csv") + rows_in("bob.csv") == draws[:needed]
    fill("bob.csv")
    assert "waits for 7 rows in sheets" in ok("teach d.csv bob.csv").out


def test_blanks_are_asked_first_in_the_next_sheet(ok):
    answer_until("is_auditing")
    ok("query d.csv -o q.csv -n 10")
    blanks = [int(line["row"]) for line in fill("q.csv", n_blank=3)[:3]]
    assert STATEMENT not in ok("teach d.csv q.csv").out
    ok("query d.csv -o q.csv")
    assert rows_in("q.csv")[:3] == blanks


def test_the_proven_labels_are_delivered_by_another_model(ok):
    def labels(options=""):
        return [line["label"] for line in parse(ok(f"cluster d.csv {options}").out)]

    answer_until("is_proven")
    proven = labels()
    assert labels("--method kscc -q 2") == proven
    assert labels("--prove 0") != proven
    assert "At least" not in ok("status d.csv").out
    assert labels("--prove 0.9") == proven


def test_folders_get_the_proven_labels(ok):
    Path("notes").mkdir()
    rng = np.random.default_rng(0)
    for row, name in enumerate(TRUTH[:300]):
        words = [f"{name}{n}" for n in rng.integers(6, size=4)]
        Path(f"notes/{row:03}.txt").write_text(" ".join([*words, "is a note on a pet"]))
    settings = {"n_clusters": 3, "encoder": "none", "prove": 0.9, "random_state": 0}
    with Project.open("notes.scal", scal.read("notes"), **settings) as project:
        while not project.progress().is_proven:
            project.teach(rows := project.query(), [TRUTH[rows[0]]])
        proven = project.labels().label
    ok("cluster notes --method kscc -q 0")
    assert STATEMENT in ok("export notes --folders out").err
    files = sorted(Path("out").glob("*/*.txt"), key=lambda file: file.name)
    assert [file.parent.name for file in files] == proven


@pytest.mark.parametrize(("given", "share"), [("95", 0.95), ("95%", 0.95), ("99.9", 0.999)])
def test_a_share_may_be_a_percentage(ok, given, share):
    ok(f"cluster d.csv -k 3 --prove {given} --risk 1%")
    with opened() as project:
        assert (project.settings.prove, project.settings.risk) == (share, 0.01)


@pytest.mark.parametrize("option", ["--prove 1", "--prove 100%", "--prove most", "--risk 0"])
def test_an_impossible_share_is_refused(run, option):
    result = run("cluster", "d.csv", *option.split())
    assert result.code != 0
    assert "such as" in f"{result.code}{result.err}"
    assert not Path("d.csv.scal").exists()


def test_another_target_is_said_to_be_ignored(ok):
    assert "ignored" not in ok("cluster d.csv -k 3 --prove 0 --target 0.8").err
    assert "ignored" not in ok("cluster d.csv --prove 0.9").err
    assert "ignored" not in ok("status d.csv --target 90").err
    for command in ("status", "cluster"):
        assert ok(f"{command} d.csv --target 0.95").err.count("95% is ignored") == 1


def test_an_audit_cannot_begin_in_a_read_only_project(ok, fails, monkeypatch):
    def refuse(_):
        raise PermissionError("read-only")

    answer_until("is_auditing")
    monkeypatch.setattr(Database, "writing", refuse)
    ok("status d.csv")
    assert re.search("time to audit.*d.csv.scal is read-only", fails("query d.csv"))


def test_a_simulation_runs_until_it_is_proven(ok):
    out = ok("simulate known.csv --truth kind --prove 0.9").out
    assert re.search(rf"answers to a proof: \d+ .*\n{STATEMENT}\nThat is true: 8\d\d of 900", out)
    assert "not reached in 5" in ok("simulate known.csv --truth kind --prove 0.9 --budget 5").out


def test_lines_are_blind_in_the_audit_and_end_with_the_statement(ok, monkeypatch):
    answer_until("is_auditing")
    with opened() as project:
        draws = project.query(300)
    monkeypatch.setattr(sys, "stdin", io.StringIO("\n" + "".join(f"{TRUTH[r]}\n" for r in draws)))
    out = ok("label d.csv --terminal").out
    assert out.splitlines()[-1] == STATEMENT
    assert "There is no suggestion" in out
    assert "Likeliest" not in out
    assert AUDITING in out
    assert len(set(re.findall("^Classes: .*", out, re.MULTILINE))) == 1
    assert sys.stdin.read()

    monkeypatch.setattr(sys, "stdin", io.StringIO(""))
    assert re.search(f"{STATEMENT}.*Likeliest", ok("label d.csv --terminal").out, re.DOTALL)


def on_screen(project, keys):
    """The screen after these keys, and how many answers they added."""
    before = len(project.answers)
    with create_pipe_input() as pipe, create_app_session(pipe, DummyOutput()):
        pipe.send_text(keys + "\x03")
        (screen := Screen(Questioner(project), None)).run()
        return fragment_list_to_text(screen._text()), len(project.answers) - before


def test_the_screen_selects_no_class_in_the_audit():
    answer_until("is_auditing")
    with opened() as project:
        text, n_added = on_screen(project, "\r")
        assert (n_added, ">" in text, "A skip counts as wrong" in text) == (0, False, True)
        assert on_screen(project, "\t\r")[1] == on_screen(project, "cat\r\r")[1] == 1


def test_the_screen_ends_with_the_statement_and_can_go_on():
    answer_until("is_auditing")
    with opened() as project:
        questioner = Questioner(project)
        while not questioner.is_proven:
            questioner.answer(Choice(TRUTH[questioner.row]))
        text, n_added = on_screen(project, "1?cat")
        assert (n_added, project.skipped) == (0, [])
        assert text.startswith("Proven")
        assert STATEMENT in text
        assert on_screen(project, "\t\r")[1] == 1
        assert STATEMENT not in on_screen(project, "\x1a\x1a")[0]
