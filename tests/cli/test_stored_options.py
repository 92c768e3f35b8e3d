"""What a project carries from one command to the next."""

import unicodedata
from pathlib import Path

import numpy as np
import pytest
from sheets import PETS, answer, answered, parse, write_rows


@pytest.fixture
def started(ok):
    write_rows("pets.csv", [row | {"label": at % 3} for at, row in enumerate(PETS)])
    return ok("cluster pets.csv -k 3 --ignore label")


def test_a_forgotten_option_is_remembered_and_told(ok, started):
    again = ok("cluster pets.csv")
    assert again.out == started.out
    assert "remembered --ignore label" in again.err
    assert "remembered" not in started.err
    assert "remembered" not in ok("cluster pets.csv").err
    assert ok("status pets.csv --notes").err.count("remembered --ignore label") == 1
    ok("status pets.csv --ignore c")
    assert "remembered --ignore label --ignore c" in ok("status pets.csv").err


@pytest.mark.parametrize(
    ("options", "features"),
    [
        ("--encoding utf-8", "a, b, c."),
        ("--ignore c", "a, b."),
        ("--known label", "a, b, c."),
        ("--use Label", "a, b, c, label."),
        ("--forget-options", "a, b, c, label."),
    ],
)
def test_new_options_join_or_overrule_the_old(ok, started, options, features):
    for line in (f"status pets.csv {options}", "status pets.csv"):
        assert f"columns: {features}" in ok(line, "--notes").err


def test_options_of_one_file_do_not_reach_another(ok):
    write_rows("wide.csv", PETS, "utf-16", delimiter=";")
    first = ok("cluster wide.csv -k 3 --project p --encoding utf-16 --delimiter ; --ignore c")
    assert ok("cluster pets.csv --project p").out == first.out


def test_remembered_features_move_with_the_folder_and_are_protected(ok, fails):
    Path("old").mkdir()
    np.savetxt("old/f.csv", [[row["a"], row["b"]] for row in PETS], delimiter=",")
    first = ok("cluster pets.csv -k 3 --features old/f.csv --project old/p")
    Path("old").rename("new")
    assert ok("cluster pets.csv --project new/p").out == first.out
    assert "would replace the input" in fails("cluster pets.csv --project new/p -o new/f.csv")


def test_no_encoder_is_remembered_as_such_beside_a_folder_named_none(ok):
    Path("none").mkdir()
    Path("notes.txt").write_text("".join(f"my parcel is {n} days late\n" for n in range(12)))
    first = ok("cluster notes.txt -k 2 --encoder none")
    assert ok("cluster notes.txt").out == first.out


def test_a_file_of_answers_and_skips_is_one_step(ok, fails):
    ok("query pets.csv -k 3 -n 3 -o q.csv")
    answer("q.csv", "cat", "?", "dog")
    ok("teach pets.csv q.csv")
    assert ok("status pets.csv").out.startswith("45 rows, 2 answers, 1 skipped")
    assert ok("undo pets.csv").out == "Took back 2 answers and 1 skip; 0 answers left.\n"
    assert "nothing to undo" in fails("undo pets.csv")


def test_accents_match_whether_composed_or_not(ok):
    def save(form, row):
        accent = unicodedata.normalize(form, "é")
        write_rows("pets.csv", [pet | {"tag": accent + pet["tag"]} for pet in PETS])
        write_rows("q.csv", [{"tag": "é" + PETS[row]["tag"], "answer": f"caf{accent}"}])

    save("NFC", 0)
    ok("teach pets.csv q.csv")
    token = ok("query pets.csv -n 1").out.split(",")[-3]
    save("NFD", 3)
    assert token in ok("query pets.csv -n 1").out
    ok("teach pets.csv q.csv")
    assert list(answered(ok).values()) == ["café", "café"]


def test_the_random_strategy_is_seeded_and_lasts_until_the_default_is_named(ok):
    def asked(project, options=""):
        sheet = ok(f"query pets.csv -k 3 -n 8 -o - --project {project} {options}").out
        return [line["tag"] for line in parse(sheet)]

    usual, drawn = asked("a"), asked("b", "--strategy random")
    assert usual != drawn == asked("b") == asked("a", "--strategy random")
    assert asked("c", "--strategy random --seed 1") != drawn
    assert asked("b", "--strategy default") == usual == asked("b")
