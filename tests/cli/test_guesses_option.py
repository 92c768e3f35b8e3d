"""`--guesses` and `scal guess`."""

from pathlib import Path

import pytest
from sheets import parse, read_rows, write_rows

from chat_stand_in import TEXTS, TRUTH, by_topic, failure, serving

OLD = ["refund", *TRUTH[1:58], "", "n/a"]


def write_tickets(old=OLD, heading="old"):
    rows = zip(TEXTS, old, (f"{50 + at % 50}%" for at in range(60)), TRUTH, strict=True)
    headings = "text", heading, "old_confidence", "class"
    write_rows("t.csv", [dict(zip(headings, row, strict=True)) for row in rows])


def table(result):
    return parse(result.out)


def answer_all(ok, count):
    ok(f"query t.csv -n {count} -o q.csv")
    write_rows("q.csv", [row | {"answer": TRUTH[int(row["row"])]} for row in read_rows("q.csv")])
    ok("teach t.csv q.csv")


@pytest.fixture
def started(ok):
    write_tickets()
    return ok("cluster t.csv --guesses old --ignore class")


def test_a_column_gives_labels_that_are_no_answers_and_is_no_feature(started, ok):
    assert "Took guesses for 58 rows from old. They are not answers." in started.err
    assert "Taking old_confidence as the confidence of old." in started.err
    assert "old (guesses), old_confidence (guesses)" in started.err
    assert "The labels come from guesses alone." in started.err
    rows = table(started)
    assert [row["label"] for row in rows] == ["refund", *TRUTH[1:]]
    assert [row["guess"] for row in rows] == [*OLD[:58], "", ""]
    status = ok("status t.csv")
    assert "60 rows, 0 answers" in status.out
    assert "old guessed 58 rows, and scal changed 0: too early" in status.out
    assert "Took" not in status.err


@pytest.mark.usefixtures("started")
def test_exports_and_the_report_say_which_labels_were_changed(ok):
    answer_all(ok, 20)
    result = ok("cluster t.csv --all-columns")
    assert list(table(result)[0])[-4:] == ["label", "confidence", "answered", "changed"]
    assert [at for at, row in enumerate(table(result)) if row["changed"] == "True"] == [0]
    assert "old guessed 58 rows, and scal changed 1" in result.err
    ok("report t.csv")
    assert "Guesses, and what was changed" in Path("report.html").read_text("utf-8")
    assert len(table(ok("export t.csv"))) == 20
    assert "from 20 answers and guesses" in ok("predict t.csv t.csv").err


@pytest.mark.usefixtures("started")
def test_an_audits_sheet_shows_no_guess(ok):
    rows = table(ok("query t.csv --audit -n 5"))
    assert len(rows) == 5
    assert not rows[0].keys() & {"old", "old_confidence", "suggestion", "guess"}


@pytest.mark.usefixtures("started")
def test_undone_guesses_stay_undone_until_the_option_is_given_again(ok):
    assert "Took back the latest guesses of old." in ok("undo t.csv").out
    assert "guess" not in table(ok("cluster t.csv"))[0]
    assert "Took guesses for 58 rows" in ok("cluster t.csv --guesses old").err


@pytest.mark.usefixtures("started")
def test_an_edited_cell_is_taken_and_follows_a_rename(ok):
    ok("rename t.csv delivery post")
    write_tickets(["delivery", *OLD[1:]])
    result = ok("cluster t.csv")
    assert "Took guesses for 1 row from old" in result.err
    assert {row["label"] for row in table(result)[::2]} == {"post"}


def test_a_language_models_punctuation_makes_no_class(ok):
    write_tickets(["Delivery.", "**refund**", " delivery", *TRUTH[3:]])
    result = ok("cluster t.csv --guesses old")
    assert [row["label"] for row in table(result)] == TRUTH
    assert "Ignoring the marks around 'Delivery.', '**refund**' in old" in result.err


def test_several_sources_and_a_named_confidence(ok):
    write_tickets(heading="rules")
    rows = table(ok("cluster t.csv --guesses rules:old_confidence --guesses class"))
    assert (rows[0]["guess: rules"], rows[0]["guess: class"]) == ("refund", "delivery")
    assert "Took" not in ok("cluster t.csv --guesses rules:old_confidence").err


def test_a_known_column_that_covers_every_row_gets_a_note(ok):
    write_tickets()
    assert "run scal undo, and give it to --guesses instead" in ok("status t.csv --known class").err
    ok("undo t.csv")
    assert "60 rows, 0 answers" in ok("status t.csv --guesses class").out


def test_simulate_starts_from_the_guesses(ok):
    write_tickets()
    assert "      0     98.3%" in ok("simulate t.csv --truth class --guesses old --budget 2").out


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--guesses odl", "did you mean 'old'"),
        ("--guesses old --known old", "given to --known and also to --guesses"),
        ("--guesses old --category old", "given to --category and also to --guesses"),
        ("--guesses old:class", "a confidence is a number from 0 to 1 or a percentage, but line 2"),
    ],
)
def test_bad_columns_are_refused(fails, options, message):
    write_tickets()
    assert message in fails(f"cluster t.csv {options}")


def test_guess_asks_a_server_and_no_later_command_does(ok):
    Path("t.txt").write_text("\n".join(TEXTS))
    with serving() as server:
        result = ok(f"guess t.txt --classes delivery,refund --url {server.url} --model tiny -n 12")
        assert "Sending 12 rows" in result.err
        assert "Saved the guesses of tiny for 12 rows. Tokens: 600 read" in result.err
        assert [row["label"] for row in table(ok("cluster t.txt"))] == TRUTH
        assert "You sort items into classes" in ok("guess t.txt --show-prompt").out
        ok("undo t.txt")
        assert "tiny" not in ok("status t.txt").out
    assert len(server.requests) == 12


def test_a_failing_server_leaves_its_replies_in_the_project(run, ok):
    Path("t.txt").write_text("\n".join(TEXTS))
    with serving() as server:
        server.script, server.usual = [by_topic] * 5, failure(403)
        line = f"guess t.txt --classes delivery,refund --url {server.url} --model tiny -n all"
        message, _, said = run(*line.split())
    assert "answered 403" in message
    assert "Saved the guesses of tiny for 5 rows" in said
    assert "tiny guessed 5 rows" in ok("status t.txt").out


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--url http://127.0.0.1:1", "--url needs --model"),
        ("--url nowhere --model m", "the URL must be like"),
        ("--classes a,b", "give a URL and a model"),
    ],
)
def test_guess_says_what_it_lacks(fails, options, message):
    assert message in fails(f"guess pets.csv {options}")
