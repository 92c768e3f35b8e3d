"""`--target`, the advice, and `scal confirm`."""

import io
import re
from pathlib import Path

import numpy as np
import pytest
from sheets import read_rows, write_rows

SLIP = 4


@pytest.fixture
def blobs(ok):
    """Three blobs, of which 30 rows have answers. One of those is wrong."""
    classes = np.arange(90) % 3
    X = np.random.default_rng(0).normal(size=(90, 3)) + 9 * np.eye(3)[classes]
    known = ["abc"[0 if row == SLIP else classes[row]] if row < 30 else "" for row in range(90)]
    lines = [f"{x},{y},{z},{name}" for (x, y, z), name in zip(X, known, strict=True)]
    Path("blobs.csv").write_text("\n".join(["x,y,z,kind", *lines]))
    return ok("cluster blobs.csv -k 3 --known kind --target 100")


def suspects(ok):
    found = re.search("contradict: row (.*)", ok("status blobs.csv").out)
    return list(map(int, found[1].split(", "))) if found else []


def test_cluster_status_and_the_terminal_give_the_same_advice(ok, blobs, monkeypatch):
    assert "rows that scal did not choose" in blobs.err.splitlines()[-1]
    ok("query blobs.csv -n 30 -o q.csv")
    lines = [row | {"answer": "abc"[int(row["row"]) % 3]} for row in read_rows("q.csv")]
    write_rows("q.csv", lines)
    ok("teach blobs.csv q.csv")
    line = ok("cluster blobs.csv --target 100").err.splitlines()[-1]
    assert re.fullmatch(
        r"Estimated \d+% right \(\d+% to \d+%\)\. Keep going: .* reach 100%\.", line
    )
    assert line in ok("status blobs.csv --target 1").out
    monkeypatch.setattr("sys.stdin", io.StringIO("?\n"))
    shown = ok("label blobs.csv --terminal --target 100%").out
    # The terminal gives its advice after the skip, which widens the range.
    assert re.search("Estimated .*", ok("status blobs.csv --target 1").out)[0] in shown


@pytest.mark.parametrize("target", ["0.3", ".3", "30", "30%"])
def test_a_target_is_a_share_or_a_percentage(ok, blobs, target):
    assert "The target of 30% looks reached" in ok("status blobs.csv --target", target).out


@pytest.mark.parametrize("target", ["0", "101", "-5", "nan", "high", ""])
def test_a_bad_target_is_refused(run, target):
    code, _, err = run("status", "blobs.csv", "--target", target)
    assert (code, "--target" in err, "such as 0.95" in err) == (2, True, True)


def test_a_confirmed_answer_leaves_the_suspects_until_that_is_undone(ok, fails, blobs):
    ok("cluster blobs.csv --method kscc -q 0")
    assert SLIP in suspects(ok)  # though --known has been read twice
    assert ok(f"confirm blobs.csv {SLIP}").out == "Confirmed 1 answer.\n"
    assert ok(f"confirm blobs.csv {SLIP}").out == "Confirmed 0 answers; 1 already checked.\n"
    assert SLIP not in suspects(ok)
    assert "no answer to confirm in row 50" in fails("confirm blobs.csv 0 50")
    assert ok("undo blobs.csv").out.startswith("Took back the confirmation of 1 answer;")
    Path("again.csv").write_text(f"row,answer\n{SLIP},a\n")
    ok("teach blobs.csv again.csv")
    assert SLIP in suspects(ok)
