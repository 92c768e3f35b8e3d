import csv
import io
import time

import numpy as np
import pytest
from openpyxl import load_workbook
from PIL import Image

import scal
from scal.io.pictures import PictureShape
from scal.job import Project
from scal.web.app import ServerState
from scal.web.map_layout import MapLayout
from scal.web.pictures import SMALL, Pictures
from scal.web.server import serving


def pixels(content):
    return np.asarray(Image.open(io.BytesIO(content)))


def test_start_up_reports_its_stage(starting):
    assert starting.get("api/status").json() == {"ready": False, "stage": "Reading faces"}
    assert starting.get("api/state").status_code == 503


def test_a_repeated_step_is_taken_once(client):
    client.step("answer", row=0, name="round")
    for action, fields in (("answer", {"row": 1, "name": "narrow"}), ("undo", {})):
        seen = client.project.revision
        first, second = (client.step(action, revision=seen, **fields) for _ in range(2))
        assert first.json() == second.json()
        assert client.project.revision == seen + 1
    assert client.project.answers == {0: "round"}


def test_a_stale_step_is_refused(client):
    seen = client.project.revision
    with Project.open(client.project.path, client.project.dataset) as other:
        other.teach([0], ["round"])
    for action, fields in {
        "answer": {"row": 0, "name": "wide"},
        "skip": {"row": 1},
        "undo": {},
        "rename": {"old": "round", "name": "wide"},
        "audit": {"size": 3},
    }.items():
        assert client.step(action, revision=seen, **fields).status_code == 409
    assert (client.project.revision, client.state()["answers"]) == (seen + 1, 1)


def test_bad_steps_are_explained_and_change_nothing(client):
    seen = client.project.revision
    for action, fields, cause in [
        ("delete", {}, "an action"),
        ("answer", {"row": 0}, "name (str)"),
        ("answer", {"row": True, "name": "a"}, "row (int)"),
        ("answer", {"row": 99, "name": "a"}, "99"),
        ("answer", {"row": 0, "name": " "}, "empty"),
        ("answer", {"row": 0, "name": "a\x1b"}, "control codes"),
        ("answer", {"row": 0, "name": "a" * 201}, "200 characters"),
        ("undo", {}, "nothing to undo"),
        ("audit", {"size": 5}, "answer some questions"),
    ]:
        reply = client.step(action, **fields)
        assert reply.is_client_error
        assert cause in reply.text
    assert client.project.revision == seen


def test_changed_labels_are_counted_and_undone(client, classes):
    expected = []
    for row in range(3):
        before = client.project.labels().label
        client.step("answer", row=row, name=classes[row])
        after = client.project.labels().label
        expected.append(sum(old != new for old, new in zip(before, after, strict=True)))
    client.step("skip", row=5)
    assert client.step("undo").json()["changes"] == expected
    assert client.step("undo").json()["changes"] == expected[:2]


def test_a_gallery_has_the_least_confident_first(client, classes):
    client.project.teach([0, 1, 2], classes[:3])
    labels = client.project.labels()
    *open_rows, last = (t["row"] for t in client.get("api/gallery/0?class=round").json()["tiles"])
    assert {*open_rows, last} == {row for row, name in enumerate(labels.label) if name == "round"}
    confidence = [labels.confidence[row] for row in open_rows]
    assert (confidence, last) == (sorted(confidence), 0)
    assert client.get("api/gallery/0?class=absent").status_code == 404


def test_an_audit_hides_the_suggestion(client, classes):
    client.project.teach([0, 1, 2], classes[:3])
    labels = client.project.labels().label
    audit, n_right = client.step("audit", size=4).json()["audit"], 0
    while asked := audit["question"]:
        assert (asked["ranking"], asked["suggestion"]) == (None, None)
        name = "other" if audit["left"] == 1 else classes[asked["row"]]
        n_right += labels[asked["row"]] == name
        audit = client.step("answer", row=asked["row"], name=name).json()["audit"]
    assert (audit["accuracy"]["n_right"], audit["accuracy"]["n_checked"]) == (n_right, 4)


def test_downloads_keep_formulas_as_text(client):
    client.step("answer", row=0, name="=1+1")
    assert next(csv.DictReader(io.StringIO(client.get("api/labels.csv").text)))["label"] == "'=1+1"
    cell = load_workbook(io.BytesIO(client.get("api/labels.xlsx").content)).active["D2"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")


def test_rows_keep_their_numbers_past_an_unreadable_image(connect, classes, tmp_path):
    folder = tmp_path / "faces"
    (folder / "00.png").write_text("damaged")
    Image.new("RGB", (1000, 500), "red").save(folder / "14.png")
    client = connect(folder)
    assert client.get("api/rows/0/picture").status_code == 404
    assert client.get("api/rows/3").json()["fields"] == [["file", "03.png"]]
    shown = pixels(client.get("api/rows/3/picture").content)
    assert np.array_equal(shown, pixels((folder / "03.png").read_bytes()))
    assert pixels(client.get("api/rows/14/picture?small").content).shape == (SMALL // 2, SMALL, 3)
    (folder / "03.png").unlink()
    assert "no longer" in client.get("api/rows/3/picture").text


def test_a_picture_carries_nothing_but_pixels(connect, classes, tmp_path):
    folder = tmp_path / "faces"
    Image.new("RGB", (400, 400)).save(folder / "15.jpg", comment="private", icc_profile=b"private")
    client = connect(folder)
    for size in ("", "?small"):
        shown = Image.open(io.BytesIO(client.get(f"api/rows/15/picture{size}").content))
        assert not shown.info.keys() & {"comment", "icc_profile"}


@pytest.mark.filterwarnings("error::PIL.Image.DecompressionBombWarning")
def test_a_large_picture_is_served_without_a_warning(client, monkeypatch):
    shown = pixels(client.get("api/rows/0/picture").content)
    monkeypatch.setattr(Image, "MAX_IMAGE_PIXELS", shown.shape[0] * shown.shape[1] - 1)
    with serving(ServerState()):
        assert client.get("api/rows/0/picture").status_code == 200


def test_a_matrix_is_shown_as_pictures(connect, tmp_path):
    X = np.random.default_rng(0).integers(0, 256, (20, 12))
    X[0, :2] = 0, 255
    np.save(tmp_path / "x.npy", X)
    client = connect(tmp_path / "x.npy", PictureShape(3, 4))
    assert np.array_equal(pixels(client.get("api/rows/7/picture").content), X[7].reshape(3, 4))
    for shape, expected in [
        (PictureShape(3, 4, by_column=True), X[7].reshape(4, 3).T),
        (PictureShape(2, 2), X[7].reshape(2, 2, 3)),
    ]:
        content, _ = Pictures(client.project.dataset, shape).encoded(7, SMALL)
        assert np.array_equal(pixels(content), expected)


def test_a_table_plots_the_column_that_tells_classes_apart(connect, tmp_path):
    X = np.random.default_rng(0).normal(size=(30, 25))
    X[:, 20] += 30 * (np.arange(30) % 3)
    X[0, 1] = np.nan
    np.save(tmp_path / "x.npy", X)
    client = connect(tmp_path / "x.npy")
    client.project.teach(range(30), np.arange(30) % 3)
    profile = client.get("api/rows/0").json()["profile"]
    (line,) = (line for line in profile["plotted"] if line["name"] == "column 20")
    assert (profile["classes"][0], line["value"]) == ("0", X[0, 20])
    assert line["bands"][0][1] < 0.2 < line["bands"][1][0]
    assert profile["listed"][1]["value"] is None


@pytest.mark.parametrize("shape", [(2, 1), (5, 4), (40, 2), (40, 6)])
def test_the_map_keeps_groups_apart(shape):
    group = np.arange(shape[0]) % 2
    X = np.random.default_rng(0).normal(size=shape) + 50 * group[:, None]
    layout = MapLayout(X, are_pictures=False)
    while layout.points() is None:
        time.sleep(0.02)
    points = np.array(layout.points())
    assert 0 <= points.min() < points.max() <= 1
    apart = np.linalg.norm(points[:, None] - points, axis=2)
    assert apart[group[:, None] == group].mean() < apart[group[:, None] != group].mean()


def test_a_slip_is_a_suspect_and_the_last_example(connect, tmp_path):
    group = np.arange(90) % 3
    X = np.random.default_rng(0).normal(size=(90, 3)) + 9 * np.eye(3)[group]
    np.save(tmp_path / "x.npy", X)
    client = connect(tmp_path / "x.npy")
    client.project.teach(range(30), [2, *group[1:30]])
    state = client.state()
    suspect = state["suspects"][0]
    assert (suspect["row"], suspect["answer"], suspect["rival"]) == (0, "2", "0")
    assert [tile["row"] for tile in state["classes"][0]["examples"]] == [2, 5, 8, 11]


@pytest.mark.parametrize(("action", "fields"), [("confirm", {}), ("answer", {"name": "round"})])
def test_an_answer_is_checked_by_keeping_or_repeating_it(client, action, fields):
    assert client.step("confirm", row=0).status_code == 400
    client.step("answer", row=0, name="round")
    assert client.step(action, row=0, **fields).json()["answers"] == 1
    assert client.project.checked == {0}
    client.step("undo")
    assert (client.project.checked, client.project.answers) == (set(), {0: "round"})


def test_the_state_has_the_progress(client, classes):
    assert not client.state()["progress"]["is_estimated"]
    client.project.teach(range(6), classes[:6])
    shown, progress = client.state()["progress"], client.project.progress()
    assert (shown["accuracy"], shown["text"]) == (progress.accuracy, str(progress))


def test_renaming_merges_classes(client, classes):
    client.project.teach([0, 1, 2], classes[:3])
    state = client.step("rename", old="round", name="WIDE").json()
    assert {c["name"]: c["answers"] for c in state["classes"]} == {"wide": 2, "narrow": 1}


def test_an_audit_is_undone_or_cancelled_without_touching_an_answer(client, classes):
    assert client.step("cancel_audit").status_code == 400
    for row in range(3):
        before = client.step("answer", row=row, name=classes[row]).json()
    client.step("audit", size=4)
    seen = client.project.revision
    for _ in range(2):  # The second is the same request, sent again.
        state = client.step("undo", revision=seen).json()
        assert (state["undone"], state["audit"]["left"], state["answers"]) == ("audit", 0, 3)
    client.step("audit", size=4)
    assert client.step("cancel_audit", revision=seen).status_code == 409
    assert client.step("cancel_audit").json()["audit"]["left"] == 0
    state = client.step("undo").json()
    assert (state["undone"], state["audit"]["left"]) == ("cancel_audit", 4)
    assert state["changes"] == before["changes"]


def test_declared_classes_are_offered_before_they_have_answers(classes, connect, tmp_path):
    faces = tmp_path / "faces"
    Project.open(tmp_path / "p.scal", scal.read(faces), classes=["x", "y", "z"]).close()
    client = connect(faces)
    assert client.state()["question"]["ranking"] == ["x", "y", "z"]
    client.step("answer", row=0, name="Y")
    client.step("rename", old="z", name="w")
    listed = [(each["name"], each["answers"]) for each in client.state()["classes"]]
    assert listed == [("x", 0), ("y", 1), ("w", 0)]


def test_a_class_too_many_for_the_memory_is_refused(client, monkeypatch):
    client.step("answer", row=0, name="a")
    monkeypatch.setattr("scal._memory.machine_memory", lambda: 1000)
    reply = client.tab().answer(1, "b")
    assert (reply.status_code, "of memory" in reply.text) == (400, True)
    assert client.project.store.answers.by_row == {0: "a"}
