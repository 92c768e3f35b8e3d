from pathlib import Path

import pytest
from sheets import PETS, answer, answered, parse, read_rows, write_rows


@pytest.fixture
def taught(ok):
    """The class of each answered tag, in a project on pets.csv."""
    ok("query pets.csv -k 3 -n 6 -o q.csv")
    lines = answer("q.csv")
    ok("teach pets.csv q.csv")
    return {line["tag"]: line["answer"] for line in lines}


def by_tag(lines):
    return {line["tag"]: line["answer"] for line in lines}


@pytest.mark.parametrize("source", ["pets.csv", "pets.csv.scal", "x --project pets.csv.scal"])
def test_answers_are_exported_when_the_data_is_gone(ok, taught, source):
    Path("pets.csv").unlink()
    ok(f"export {source} -o answers.csv")
    lines = read_rows("answers.csv")
    assert list(lines[0]) == ["row", "tag", "answer", "former_row"]
    assert by_tag(lines) == taught
    assert all(PETS[int(line["row"])]["tag"] == line["tag"] for line in lines)


def test_an_export_has_the_present_names_and_starts_a_new_project(ok, taught):
    ok("rename pets.csv cat =lion")
    ok("export pets.csv -o answers.xlsx")
    before = answered(ok)
    Path("pets.csv.scal").unlink()
    ok("teach pets.csv answers.xlsx")
    assert answered(ok) == before
    assert (before.keys(), "cat" in before.values()) == (taught.keys(), False)


def test_an_answer_whose_row_has_left_keeps_its_identifiers(ok, taught):
    gone = min(taught)
    write_rows("pets.csv", [pet for pet in PETS if pet["tag"] != gone])
    ok("status pets.csv")
    result = ok("export pets.csv")
    lines = parse(result.out)
    assert by_tag(lines) == taught
    assert (lines[-1]["row"], PETS[int(lines[-1]["former_row"])]["tag"]) == ("", gone)
    assert "had left the data" in result.err


def test_an_export_replaces_only_an_earlier_export(ok, fails, taught):
    assert "would replace the input" in fails("export pets.csv -o pets.csv")
    assert "would replace the input" in fails("export pets.csv.scal -o pets.csv")
    assert "holds answers of its own" in fails("export pets.csv -o q.csv")
    ok("export pets.csv -o answers.csv")
    ok("undo pets.csv")
    ok("export pets.csv -o answers.csv")
    assert read_rows("answers.csv") == []


def test_there_must_be_a_project(fails):
    assert "no project file pets.csv.scal" in fails("export pets.csv")
    assert not Path("pets.csv.scal").exists()


@pytest.mark.parametrize("line", ["cluster", "status", "query", "undo", "label --no-browser"])
def test_missing_data_points_to_export(fails, taught, line):
    Path("pets.csv").unlink()
    assert "scal export pets.csv.scal -o answers.csv" in fails(f"{line} pets.csv")
    assert "export" not in fails(f"{line} other.csv")
