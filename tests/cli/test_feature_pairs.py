"""Where two features meet, the result is right or there is a refusal in a sentence."""

import copy
import pickle
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from sheets import parse, read_rows
from situations import N_ROWS, NOTE, NOTED, SKIPPED, Situation
from starlette.testclient import TestClient
from threadpoolctl import threadpool_limits

import scal
from scal.job import Project
from scal.web.app import ServerState, application
from scal.web.pictures import Pictures
from scal.web.shared_project import SharedProject
from topics import texts_on

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

MIXTURES = [
    "tags tree guesses team changed",
    "names find fields changed tree",
    "numbers guesses proof fields team",
    "numbers kscc proof tree changed",
    "numbers spectral find team",
    "pictures tags find proof",
    "documents names team changed",
]
"""Each is put to every one of the `USES`."""


def check_labels(situation, lines):
    """Most are right, and so is each that was answered."""
    items = {item: line for line in lines if (item := situation.item_in(line)) is not None}
    wrong = {item for item, line in items.items() if line["label"] != situation.truth(item)}
    assert len(wrong) < len(items) / 4
    assert wrong.isdisjoint(situation.answered)
    return items


def label(ok, it):
    lines = check_labels(it, parse(ok(f"cluster {it.data} --field label").out))
    assert sorted(lines) == sorted(it.items)
    assert {item: line["note"] for item, line in lines.items() if line["note"]} == {NOTED: NOTE}


def leave_rows_out(ok, it):
    flags = f"--field label --without {it.classes[1]} --without-skipped --test 0.3"
    lines = check_labels(it, parse((result := ok(f"cluster {it.data} {flags}")).out))
    assert SKIPPED not in lines
    assert it.classes[1] not in {line["label"] for line in lines.values()}
    assert all(lines[item]["split"] == lines[item + 24]["split"] for item in (30, 32, 33))
    assert ("not about a part of them" in result.err) == ("proof" in it.features)


def look_back(ok, it):
    assert f"row {it.row_of(NOTED)}" in ok(f"history {it.data} --show noted").out
    for command in ("status", "groups", "report"):
        ok(f"{command} {it.data}")


def predict(ok, it):
    ok(f"export {it.data} --model m.model --field label")
    for origin in ("m.model", f"{it.data} --field label"):
        assert len(check_labels(it, parse(ok(f"predict {origin} {it.new}").out))) == 12


def hand_over(ok, it):
    before = ok(f"export {it.data}").out
    ok(f"export {it.data} -o export.csv --label-studio tasks.json --dataset dataset")
    for file in ("export.csv", "tasks.json"):
        ok(f"teach {it.data} {file}")
        assert ok(f"export {it.data}").out == before


def load_in_python(_, it):
    has_fields = "fields" in it.features
    kind = scal.TagLearner if "tags" in it.features else scal.ActiveLearner
    kind = scal.FieldLearner if has_fields else kind
    (loaded := kind.load(f"{it.data}.scal", it.read())).save("saved.scal")
    for each in (loaded, pickle.loads(pickle.dumps(loaded)), kind.load("saved.scal", it.read())):
        learner = each["label"] if has_fields else each
        history = learner.history()
        assert {it.items[entry.row] for entry in history} == set(it.answered)
        assert all(it.truth(it.items[entry.row]) in entry.answer for entry in history)
        assert [it.items[entry.row] for entry in history if entry.note] == [NOTED]
        assert sum(group.size for group in learner.groups()) == len(it.items)


def open_the_page(_, it):
    name, dataset = it.classes[1], it.read()
    routes = f"""state tabs/one history?show=all&class={name} groups hints suspects waiting
        items/{it.row_of(NOTED)} table.csv?test=20&one_of_each labels.xlsx?groups&without={name}"""
    with Project.open(Path(f"{it.data}.scal"), dataset) as project:
        project.encoding.encode_sample()
        with closing(SharedProject(project, it.data, Pictures(dataset, None))) as shared:
            app = application(ServerState(project=shared), "token")
            client = TestClient(app, base_url="http://127.0.0.1:8000/token/api/")
            assert [route for route in routes.split() if client.get(route).is_error] == []


USES = [label, leave_rows_out, look_back, predict, hand_over, load_in_python, open_the_page]


@pytest.mark.parametrize("features", MIXTURES)
def test_features_work_together(ok, features):
    situation = Situation(ok, features.split())
    with threadpool_limits(1):  # On such small data, more threads only wait for each other.
        for use in USES:
            use(ok, situation)


@pytest.mark.parametrize(
    ("features", "line", "reason"),
    [
        ("numbers kscc", "query data.csv -o q.csv --field size --tags a,b", "fill one field"),
        ("numbers spectral", "cluster data.csv --guesses old", "no probabilities"),
        ("numbers tags", "cluster data.csv --method kscc", "tags need the default method"),
        ("numbers spectral", "duplicates data.csv", "the default method's features"),
        ("documents kscc", "duplicates data", "the default method's features"),
        ("numbers tags", "groups data.csv --of cars", "a tag has no parts"),
        ("numbers", "groups data.csv --of cars --name 1=?", "is no class"),
        ("numbers tree", "cluster data.csv --without hom", "there is no class 'hom'"),
    ],
)
def test_other_pairs_are_refused(ok, run, features, line, reason):
    Situation(ok, features.split())
    assert reason in run(*line.split()).code


def test_an_export_of_tags_does_not_become_classes(ok, run):
    Situation(ok, ["numbers", "tags"])
    ok("export data.csv -o export.csv")
    assert "holds tags" in run("teach", "data.csv", "export.csv", "--project", "new.scal").code
    ok("query data.csv -o q.csv --tags= --project new.scal")
    assert "24 new answers" in ok("teach data.csv export.csv --project new.scal").out


def test_an_export_restores_each_fields_notes_and_is_undone_whole(ok):
    Situation(ok, ["numbers", "fields"])
    ok("note data.csv 2 tiny --field size")
    ok("export data.csv -o export.csv")
    ok("query data.csv -o q.csv --project new.scal")
    ok("query data.csv -o r.csv --project new.scal --field size --tags=")
    ok("teach data.csv export.csv --project new.scal")
    lines = parse(ok("export data.csv --project new.scal").out)
    notes = [(line["field"], int(line["row"]), line["note"]) for line in lines if line["note"]]
    assert notes == [("label", NOTED, NOTE), ("size", 2, "tiny")]
    ok("undo data.csv --project new.scal")
    assert "Wrote 0 answers" in ok("export data.csv --project new.scal").err


def test_a_note_waits_and_is_placed_with_its_answer(ok):
    it = Situation(ok, ["numbers"])
    ok("note data.csv 40 unanswered")
    it.change(item for item in range(N_ROWS) if item not in (NOTED, 40))
    assert "Notes whose rows are not in the data: 2." in ok("status data.csv").err
    ok("note data.csv 45 mine")
    ok(f"place data.csv {NOTED + 1} 45")
    assert parse(ok("cluster data.csv").out)[45]["note"] == f"mine {NOTE}"
    ok("undo data.csv")
    assert parse(ok("cluster data.csv").out)[45]["note"] == "mine"


def test_a_split_ends_the_answers_of_absent_rows_too(ok):
    it = Situation(ok, ["numbers"])
    it.change(item for item in range(N_ROWS) if item != 2)
    ok("groups data.csv --of pets --name 1=cats --name 2=dogs")
    assert "No answer is waiting" in ok("waiting data.csv").out
    it.change(range(N_ROWS))
    assert "pets" not in {line["label"] for line in parse(ok("cluster data.csv").out)}
    ok("undo data.csv")
    ok("export data.csv -o export.csv")
    assert read_rows("export.csv")[2]["answer"] == "pets"


def test_an_unreadable_picture_is_left_out_of_folders_once(ok):
    Situation(ok, ["pictures"])
    assert ok("export data --folders sorted --test 0.3").err.count("Left out") == 1


def test_a_sure_cluster_with_no_class_is_no_sure_label(ok):
    Situation(ok, ["numbers"]).answer([0], flags="--project few.scal")
    lines = parse(ok("cluster data.csv --project few.scal -k 3 --min-confidence 0.1").out)
    assert {line["label"] for line in lines} == {"cars"}


TOPICS = np.array((["cars"] * 9 + ["food"] * 9 + ["pets", "space"]) * 30)
LUMPED = np.where(np.isin(TOPICS, ["pets", "space"]), "other", TOPICS)


def prove(learner, truth):
    while not learner.progress().is_proven:
        learner.teach(rows := learner.query(5), truth[rows])


@pytest.mark.parametrize("rest", ["pets", "other"])
def test_a_split_ends_a_proof_and_what_random_rows_measured(rest):
    learner = scal.ActiveLearner(texts_on(TOPICS), 3, prove=0.6, random_state=0)
    learner.teach(rows := [0, 9, 18, 19], LUMPED[rows])
    prove(learner, LUMPED)
    learner.teach(rows := learner._job.start_audit(100), LUMPED[rows])
    learner.split("other", {rest: [18, 38], "space": [19, 39]})
    assert not learner.progress().is_proven
    assert not learner.shares()["space"].is_measured
    assert learner._job.accuracy() is None
    (undone := copy.copy(learner)).undo()
    assert undone.progress().is_proven
    prove(learner, truth := np.where(TOPICS == "pets", rest, TOPICS))
    assert len(learner.answers_) < 200
    assert np.mean(learner.result().labels == truth) > 0.97


@pytest.mark.parametrize("step", [("note", 3, "odd"), ("define", "cars", "They drive.")])
def test_saving_does_not_drop_a_files_notes_or_definitions(tmp_path, step):
    learner = scal.ActiveLearner(texts_on(TOPICS[:40]), classes=["cars", "food"], random_state=0)
    earlier = copy.copy(learner)
    getattr(learner, step[0])(*step[1:])
    learner.save(tmp_path / "p.scal")
    with pytest.raises(FileExistsError, match="that this learner lacks"):
        earlier.save(tmp_path / "p.scal")
