import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from sheets import KINDS, PETS, answered, parse, read_rows, write_rows

import scal

SCAL = [sys.executable, "-m", "scal"]


def n_clusters(result):
    return len({row["cluster"] for row in parse(result.out)})


def test_every_row_gets_a_line_and_notes_stay_out_of_the_table(ok):
    result = ok("cluster pets.csv -k 3")
    rows = parse(result.out)
    assert list(rows[0]) == ["row", "tag", "cluster", "label", "confidence", "answered"]
    assert [(int(row["row"]), row["tag"]) for row in rows] == list(enumerate(KINDS))
    assert len({(row["cluster"], KINDS[row["tag"]]) for row in rows}) == n_clusters(result) == 3
    assert "a, b, c" in result.err
    assert ok("cluster pets.csv -o labels.csv").out == ""
    assert read_rows("labels.csv") == rows


def test_k_is_estimated_or_remembered(ok):
    estimated = ok("cluster pets.csv")
    assert (n_clusters(estimated), "rough estimate" in estimated.err) == (3, True)
    ok("cluster pets.csv -k 2")
    remembered = ok("cluster pets.csv")
    assert (n_clusters(remembered), "rough estimate" in remembered.err) == (2, False)


def test_two_new_projects_agree(ok):
    first, second = (ok(f"query pets.csv -k 5 --project {name}").out for name in "ab")
    assert first == second
    assert not Path("pets.csv.scal").exists()


def test_a_column_of_the_users_is_never_lost_to_one_of_ours(ok):
    write_rows("pets.csv", [row | {"label": "mine", "input_label": "too"} for row in PETS])
    row = parse(ok("cluster pets.csv -k 3").out)[0]
    assert (row["input_input_label"], row["input_label"], row["label"]) == ("mine", "too", "")


def test_known_answers_are_taken_once_and_can_be_overruled(ok):
    kinds = ["cat", "dog", "eel", *[""] * 42]
    write_rows("pets.csv", [row | {"kind": kind} for row, kind in zip(PETS, kinds, strict=True)])
    data = "pets.csv --known kind"
    assert [row["label"] for row in parse(ok(f"cluster {data} -k 3").out)] == [*KINDS.values()]
    Path("q.csv").write_text("row,answer\n1,wolf\n")
    ok(f"teach {data} q.csv")
    ok(f"rename {data} cat lion")
    assert answered(ok, data) == {"000": "lion", "007": "wolf", "014": "eel"}
    assert "Later answers overrule kind in row 1." in ok(f"status {data}").err


def test_an_unreadable_image_is_named_and_has_an_empty_label(ok):
    Path("photos").mkdir()
    Path("photos/0.png").write_text("no picture")
    for n in range(1, 9):
        Image.new("L", (n, 9), 200 * (n % 2) + n).save(f"photos/{n}.png")
    result = ok("cluster photos/ -k 2")
    clusters = [row["cluster"] for row in parse(result.out)]
    assert clusters in (["", *"01" * 4], ["", *"10" * 4])
    assert "Cannot read 0.png" in result.err
    assert Path("photos.scal").is_file()
    assert ok("status photos").out.startswith("9 rows, 0 answers, 1 unreadable")


def test_status_starts_no_project(ok):
    assert ok("status pets.csv").out == "45 rows, 0 answers\n"
    assert not Path("pets.csv.scal").exists()


def test_data_in_a_read_only_folder_can_be_clustered(ok, fails, monkeypatch):
    monkeypatch.setattr(os, "access", lambda path, _: Path(path).resolve() != Path.cwd())
    assert n_clusters(ok("cluster pets.csv -k 3")) == 3
    assert "--project" in fails("query pets.csv")
    assert not Path("pets.csv.scal").exists()


def test_users_text_puts_no_control_codes_on_the_terminal(ok, fails):
    code = "\x1b[2J\x9b"
    write_rows("pets.csv", [row | {f"note{code}": f"x{code}"} for row in PETS])
    Path("q.csv").write_text(f"row,answer\n1,y{code}\n", "utf-8")
    for line in ("teach pets.csv q.csv", "status pets.csv", "cluster pets.csv", "query pets.csv"):
        _, out, err = ok(line)
        assert "y\\x1b[2J\\x9b" in out
        assert (out + err).replace("\n", "").isprintable()
    assert "\\x1b" in fails(f"cluster {code}.csv")


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("cluster absent.csv", "absent.csv: No such file"),
        ("cluster pets.csv -o ./pets.csv", "would replace the input"),
        ("query pets.csv -o p.csv --project p.csv", "would replace the input"),
        ("cluster pets.csv --features f.csv -o f.csv", "would replace the input"),
        ("cluster pets.csv -o out.doc", "must end in"),
        ("cluster pets.csv -k 46", "more than the number of rows"),
        ("cluster pets.csv --ignore tab", "did you mean 'tag'"),
        ("cluster pets.csv -o out.parquet", "pip install '.[parquet]'"),
        ("teach pets.csv absent.csv", "absent.csv: No such file"),
        ("undo pets.csv", "there is no project file"),
        ("rename pets.csv a b", "there is no project file"),
    ],
)
def test_a_failure_names_its_cause_and_leaves_nothing_behind(fails, monkeypatch, line, cause):
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    before = Path("pets.csv").read_bytes()
    assert cause in fails(line)
    assert [file.read_bytes() for file in Path().iterdir()] == [before]


@pytest.mark.parametrize("line", ["cluster", "cluster a -k many", "clutter", "query a --nope"])
def test_a_wrong_command_line_is_one_line(run, line):
    code, out, err = run(*line.split())
    assert (code, out, len(err.splitlines())) == (2, "", 1)


def test_a_closed_pipe_is_one_line(ok):
    reader, writer = os.pipe()
    os.close(reader)
    with os.fdopen(writer) as pipe:
        process = subprocess.run(
            [*SCAL, "status", "pets.csv"], stdout=pipe, stderr=subprocess.PIPE, text=True
        )
    assert process.returncode == 1
    assert process.stderr.endswith("\nscal: the output was closed before all of it was written\n")


def test_the_version_is_the_package_s(run):
    assert run("--version") == (0, f"scal {scal.__version__}\n", "")


@pytest.mark.parametrize(
    ("line", "expected"), [("--help", {"typer"}), ("cluster a.npy -k 2", {"typer", "numpy"})]
)
def test_only_the_libraries_in_use_are_loaded(tmp_path, line, expected):
    np.save(tmp_path / "a.npy", np.random.default_rng(0).random((20, 3)))
    command = [sys.executable, "-X", "importtime", *SCAL[1:], *line.split()]
    process = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    loaded = {line.split("|")[-1].strip() for line in process.stderr.splitlines()}
    assert loaded & {"typer", "numpy", "sklearn", "matplotlib", "pandas", "openpyxl"} == expected


def test_the_mice_work_as_they_are(ok, data):
    result = ok("cluster -k 8 --ignore label --project p", data / "tables" / "mice-proteins.csv")
    assert (len(parse(result.out)), n_clusters(result)) == (1080, 8)
    assert "1,396 missing cells" in result.err
