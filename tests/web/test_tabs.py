"""What the server asks each tab, and what it does with their steps."""

import csv
import io
import time

import numpy as np
import pytest
import samples
from scipy import sparse

import scal
from scal.job import Project
from scal.web import map_layout, shared_project, tabs
from scal.web.fields import Fields


@pytest.fixture
def truth(tmp_path):
    return samples.messages(tmp_path / "m.csv")


@pytest.fixture
def texts(connect, truth, tmp_path):
    return connect(tmp_path / "m.csv", encoder="none")


@pytest.fixture
def taught(texts, truth):
    texts.project.teach(range(18), truth[:18])
    texts.state()  # It waits for the model.
    return texts


def rows_of(view):
    return [tile["row"] for tile in view["screenful"]["tiles"]]


def found(client, path):
    return [tile["row"] for tile in client.get(f"api/{path}").json()["tiles"]]


def test_nothing_waits_for_a_busy_model(taught, truth):
    tab, asked = taught.tab(), set()
    with taught.project.pinned_model():
        view = tab.view()
        for _ in range(2):
            asked |= set(rows := rows_of(view))
            view = tab.teach({view["screenful"]["name"]: rows}, odd=[]).json()
        view = tab.step("ask_singly").json()
        for _ in range(30):  # more than the model has chosen in advance
            asked.add(row := view["question"]["row"])
            view = tab.answer(row, truth[row]).json()
        assert (len(asked), view["answers"], view["is_current"]) == (110, 128, False)
        for path in ("search/words?text=late", "search/meaning?text=late", "rows/0/similar"):
            assert found(taught, path)
        for path in ("members?class=refund", "items/5", "suspects", "disagreements", "map/classes"):
            assert taught.get(f"api/{path}").is_success
    taught.state()
    assert tab.view()["is_current"]


def test_steps_taken_ahead_of_the_model_replay_to_the_same_state(taught, truth, tmp_path):
    tab, project = taught.tab(), taught.project
    tab.step("ask_singly")
    for burst in (5, 1, 3):
        with project.pinned_model():
            for _ in range(burst):
                row = tab.view()["question"]["row"]
                tab.answer(row, truth[row])
            assert not tab.step("skip", row=tab.view()["question"]["row"]).json()["is_current"]
        taught.state()
        tab.step("undo")
        tab.answer(burst, "delivery")
    with Project.open(project.path, project.dataset) as cold:  # No model is stored before closing.
        assert cold.labels() == project.labels()
        assert cold.query(10) == project.query(10)


def test_a_disputed_answer_is_no_example(texts, truth):
    texts.project.teach(range(18), truth[:18], by="first")
    view = texts.tab(annotator="second").answer(0, "delivery").json()
    examples = [tile["row"] for each in view["classes"] for tile in each["examples"]]
    assert (len(examples), 0 in examples) == (12, False)


def test_tabs_get_different_questions_and_lose_nothing(texts):
    group = [texts.tab(f"tab-{n}", f"annotator-{n}") for n in range(12)]
    rows = [tab.view()["question"]["row"] for tab in group]
    assert len(set(rows)) == 12
    assert all(tab.answer(row, "a").is_success for tab, row in zip(group, rows, strict=True))
    assert group[3].step("undo").json()["undone"] == "step"
    assert group[3].view()["question"]["row"] == rows[3]
    assert "nothing to undo" in group[3].step("undo").text
    given = {row: {f"annotator-{n}": "a"} for n, row in enumerate(rows) if n != 3}
    assert texts.project.answers_by_annotator() == given


def test_only_its_own_step_moves_a_tab_on(texts):
    tab = texts.tab()
    row = tab.view()["question"]["row"]
    texts.tab("other").answer(row, "a")
    question = tab.view()["question"]
    assert (question["row"], question["answer"]) == (row, "a")
    assert tab.step("skip", row=row).json()["question"]["row"] != row


@pytest.mark.parametrize("leaves", [True, False])
def test_an_absent_tabs_rows_go_to_another(taught, monkeypatch, leaves):
    first, second = taught.tab(), taught.tab("other")
    rows = rows_of(first.view())
    if leaves:
        first.step("leave")
    else:
        monkeypatch.setattr(tabs, "monotonic", lambda: time.monotonic() + tabs.AWAY_SECONDS)
    assert rows_of(second.view()) == rows
    assert set(rows_of(first.view())).isdisjoint(rows)


def test_an_audits_rows_are_asked_nowhere_else(taught):
    first, second = taught.tab(), taught.tab("other")
    second.view()
    views = [first.step("audit", size=60).json(), second.view()]
    assert len({view["audit"]["question"]["row"] for view in views}) == 2
    for view in views:
        assert set(rows_of(view)).isdisjoint(taught.project.audit_pending())
        assert {view["audit"]["question"][k] for k in ("label", "suggestion", "ranking")} == {None}


def test_a_step_that_arrives_twice_is_taken_once(texts):
    tab = texts.tab()
    for row in range(2):
        tab.answer(row, "a")
    assert [tab.step("undo", id="same").json()["answers"] for _ in range(2)] == [1, 1]


def test_a_renamed_class_is_not_brought_back(taught):
    tab = taught.tab()
    view = tab.view()
    name, rows = view["screenful"]["name"], rows_of(view)
    with taught.project.pinned_model():
        taught.project.rename(name, "other")
        assert "may have been renamed" in tab.teach({name: rows}, odd=[]).text
        assert "may have been renamed" in tab.answer(rows[0], name, create=False).text
        assert name not in tab.view()["question"]["ranking"]
    assert len(taught.project.answers) == 18


def test_a_failed_update_is_reported_and_loses_no_answer(texts, monkeypatch):
    tab = texts.tab()
    with monkeypatch.context() as patch:
        patch.setattr(shared_project, "Snapshot", lambda *_: int("broken"))
        assert tab.answer(0, "a").json()["answers"] == 1
        assert "Answers are saved" in texts.get("api/state").text
        assert "broken" in tab.view()["failure"]
    tab.answer(1, "b")
    assert (texts.state()["answers"], tab.view()["failure"]) == (2, None)


def test_the_course_of_the_estimate_survives_a_restart(texts, truth, connect, tmp_path):
    for count in (18, 12):
        rows = texts.project.query(count)  # Rows that a person picks give no estimate.
        texts.project.teach(rows, [truth[row] for row in rows])
        texts.state()
    history = connect(tmp_path / "m.csv").tab().view()["history"]
    assert [point["answers"] for point in history] == [18, 30]


def test_a_selection_may_be_larger_than_other_requests(connect, tmp_path):
    np.save(tmp_path / "x.npy", np.random.default_rng(0).normal(size=(5000, 2)))
    client = connect(tmp_path / "x.npy", method="kscc", subspace_dim=0, n_init=1)
    tab = client.tab()
    assert tab.teach({"all": list(range(5000))}, create=["all"]).json()["answers"] == 5000
    assert tab.step("undo").json()["answers"] == 0


def test_fields_come_by_importance_with_the_unusual_marked(connect, tmp_path):
    classes = samples.customers(tmp_path / "t.csv")
    client = connect(tmp_path / "t.csv")
    client.project.teach(range(10, 70), classes[10:70])
    client.state()
    item = client.get("api/items/7").json()
    assert [cell["name"] for cell in item["cells"]] == list(client.project.importances())
    unusual = {cell["value"]: cell["unusual"] for cell in item["cells"] if cell["unusual"]}
    assert unusual == {25: "high", "<u>gold</u>": "rare"}
    assert item["identifiers"][0]["value"] == "C00007"
    cells = client.get("api/items/9").json()["cells"]
    assert [cell["name"] for cell in cells if cell["value"] is None] == ["spend"]


def test_bad_lookups_are_explained(texts):
    for path, cause in [
        ("tiles?rows=1,x", "commas"),
        ("tiles?rows=" + ",".join("1" * 401), "400"),
        ("tiles?rows=180", "no row 180"),
        (f"items/{10**30}", "no row"),
        ("members?class=absent", "no class"),
        ("search/words?text=a&n=0", "from 1"),
        ("rows/999/similar", "999"),
    ]:
        reply = texts.get(f"api/{path}")
        assert (reply.is_client_error, cause in reply.text) == (True, True), path


def test_the_map_has_every_row_beside_its_own_kind(connect, tmp_path, monkeypatch):
    monkeypatch.setattr(map_layout, "SAMPLE", 60)
    group = np.arange(600) % 3
    X = np.random.default_rng(0).normal(size=(600, 3)) + 20 * np.eye(3)[group]
    np.save(tmp_path / "x.npy", X)
    client = connect(tmp_path / "x.npy")
    while not (content := client.get("api/map/places").content):
        time.sleep(0.02)
    assert np.frombuffer(content, "<u4", 600).tolist() == list(range(600))
    places = np.frombuffer(content, "<u2", offset=2400).reshape(600, 2).astype(float)
    centres = np.array([places[group == number].mean(axis=0) for number in range(3)])
    assert (np.linalg.norm(places[:, None] - centres, axis=2).argmin(axis=1) == group).all()


def test_both_downloads_keep_their_columns(taught):
    def header(name):
        return next(csv.reader(io.StringIO(taught.get(f"api/{name}.csv").text)))

    own = ["ticket", "message"]
    assert header("table") == [*own, "label", "confidence", "answered"]
    assert header("labels") == ["row", *own, "cluster", "label", "confidence", "answered"]


def test_a_sparse_row_is_shown_by_its_largest_values(connect, tmp_path):
    X = sparse.random(40, 5000, 0.002, "lil", random_state=0)
    X[5, 2500], X[5, 7] = 9, -20
    sparse.save_npz(tmp_path / "x.npz", X.tocsr())
    cells = connect(tmp_path / "x.npz").get("api/items/5").json()["cells"]
    shown = [(cell["name"], cell["value"]) for cell in cells]
    assert (shown[:2], len(shown)) == ([("column 7", -20), ("column 2500", 9)], X[[5]].nnz)


def test_the_users_own_columns_are_shown_and_not_a_file_of_features(truth, tmp_path):
    np.save(tmp_path / "vectors.npy", np.random.default_rng(0).normal(size=(len(truth), 4)))
    data = scal.read(tmp_path / "m.csv", features=tmp_path / "vectors.npy")
    fields = Fields(data, has_numbers=True)
    assert (list(fields.texts), fields.ordered({2: 1.0})) == (["message"], ["ticket"])


@pytest.mark.parametrize("strategy", ["random", lambda state: np.arange(len(state.labels))])
def test_another_strategy_asks_every_question(connect, truth, tmp_path, strategy):
    client = connect(tmp_path / "m.csv", encoder="none", strategy=strategy)
    tab, order = client.tab(), client.project.query(40)
    client.project.teach(order[:20], [truth[row] for row in order[:20]])
    client.state()  # It waits for the model.
    with client.project.pinned_model():  # The answers outrun it.
        for row in order[20:]:
            assert tab.view()["question"]["row"] == row
            tab.answer(row, truth[row])
    assert client.project.progress().is_early == callable(strategy)
