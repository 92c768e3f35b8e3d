"""The page starts on a sample, and the other rows join as they are encoded."""

import time
from contextlib import contextmanager
from threading import Condition, Thread

import numpy as np
import pytest
from PIL import Image

import scal
from encoders.tiny_models import write_bert, write_dinov2
from scal.features import backlog, details
from scal.features.encoders.runtime import Network
from scal.job import Project

N_ROWS, SAMPLE = 300, 30
CLASSES = [f"class {3 * row // N_ROWS}" for row in range(N_ROWS)]  # sorted, as files often are


class Gate:
    """Holds back the encoder of a background thread once it has run `allowed` items."""

    def __init__(self):
        self.count, self.allowed, self.fault, self._changed = 0, SAMPLE, None, Condition()

    def take(self, n):
        with self._changed:
            assert self._changed.wait_for(lambda: self.count < self.allowed, 60)
            if self.fault:
                raise self.fault
            self.count += n

    def allow(self, n=np.inf):
        with self._changed:
            self.allowed = n
            self._changed.notify_all()


@pytest.fixture
def gate(monkeypatch, tmp_path):
    gate, run = Gate(), Network.run
    monkeypatch.setattr(Network, "run", lambda own, batch: gate.take(len(batch)) or run(own, batch))
    monkeypatch.setattr(backlog, "SAMPLE", {"picture": SAMPLE, "text": SAMPLE})
    monkeypatch.setenv("SCAL_CACHE", str(tmp_path / "cache"))
    return gate


@pytest.fixture
def texts(texts_with_details, monkeypatch):
    """Details are fitted to a sample of their own, which would blur the gate's counts."""
    monkeypatch.setattr(details.TextDetails, "fit", lambda *_: None)
    return texts_with_details


@pytest.fixture
def texts_with_details(tmp_path):
    """A file of distinct texts, and an encoder for them."""
    rng = np.random.default_rng(0)
    words = rng.integers(20, size=(N_ROWS, 8)) + 20 * (3 * np.arange(N_ROWS) // N_ROWS)[:, None]
    lines = (" ".join(f"w{word}" for word in own) + f" row{row}x" for row, own in enumerate(words))
    (tmp_path / "texts.txt").write_text("\n".join(lines))
    return tmp_path / "texts.txt", write_bert(tmp_path / "bert")


@pytest.fixture
def photos(tmp_path):
    (folder := tmp_path / "photos").mkdir()
    (folder / "-damaged.png").write_text("so that rows differ from places in the matrix")
    rng = np.random.default_rng(0)
    for row in range(1, N_ROWS):
        pixels = rng.uniform(0, 60, (8, 8, 3)) + 180 * np.eye(3)[3 * row // N_ROWS]
        Image.fromarray(np.uint8(pixels)).save(folder / f"{row:03}.png")
    return folder, write_dinov2(tmp_path / "dinov2")


@pytest.fixture
def start(connect, gate):
    """Gives a client of the page. It opens the gate before the project is closed."""
    yield lambda data, **options: connect(data[0], encoder=data[1], **options)
    gate.allow()


def until(tab, is_there):
    deadline = time.monotonic() + 60
    while not is_there(view := tab.view()):
        assert time.monotonic() < deadline, view
        time.sleep(0.02)
    return view


def answer_some(tab, count):
    tab.step("ask_singly")
    for _ in range(count):
        row = tab.view()["question"]["row"]
        assert tab.answer(row, CLASSES[row]).is_success


def labels_of_a_cold_start(project, path, tmp_path):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SCAL_CACHE", str(tmp_path / "empty"))
        with Project.open(project.path, scal.read(path)) as cold:
            return cold.labels()


@pytest.mark.parametrize("kind", ["texts", "photos"])
def test_rows_join_until_the_model_is_that_of_a_cold_start(start, gate, request, tmp_path, kind):
    client = start(data := request.getfixturevalue(kind))
    project, tab = client.project, client.tab()
    view, sample = tab.view(), project.encoding.provisional.model.rows.rows
    assert (view["joined"], view["encoding"]["done"], gate.count) == (SAMPLE, SAMPLE, SAMPLE)
    assert len({CLASSES[row] for row in sample}) == 3
    answer_some(tab, 9)
    tab.step("skip", row=tab.view()["question"]["row"])
    assert {*project.answers, *project.skipped} <= {*sample}
    view = until(tab, lambda view: view["is_current"])
    assert (view["progress"]["is_reached"], view["history"], view["unnamed"]) == (False, [], 0)
    tiles = client.get("api/members?class=class 1").json()["tiles"]
    assert {tile["row"] for tile in tiles} == {row for row in sample if CLASSES[row] == "class 1"}

    gate.allow(2 * SAMPLE)
    assert until(tab, lambda view: view["joined"] > SAMPLE)["joined"] == 2 * SAMPLE
    answer_some(tab, 3)
    gate.allow()
    assert until(tab, lambda view: not view["encoding"])["joined"] == len(project.dataset.rows)
    assert (len(project.answers), gate.count) == (12, len(project.dataset.rows))

    assert labels_of_a_cold_start(project, data[0], tmp_path) == project.labels()


def test_a_search_begun_on_a_sample_claims_nothing_from_it(start, gate, texts):
    client = start(texts)
    tab = client.tab()
    answer_some(tab, 9)
    assert tab.step("find", name="class 1").is_success
    for _ in range(SAMPLE - 9):
        row = until(tab, lambda view: view["question"])["question"]["row"]
        assert tab.answer(row, CLASSES[row]).is_success
    assert "once all is encoded" in tab.view()["progress"]["advice"]
    gate.allow(2 * SAMPLE)
    assert until(tab, lambda view: view["joined"] > SAMPLE)["failure"] is None
    gate.allow()
    view = until(tab, lambda view: not view["encoding"])
    assert "answer at least 30 more" in view["progress"]["advice"]


def test_the_details_of_texts_join_with_their_rows(
    start, gate, texts_with_details, tmp_path, monkeypatch
):
    monkeypatch.setattr(details, "_FITTED_TEXTS", 10)
    gate.allow(SAMPLE + 10)
    client = start(texts_with_details)
    project, tab = client.project, client.tab()
    _, tokens = project.encoding.provisional.model.views.details["text"]
    assert SAMPLE <= len(tokens) <= SAMPLE + 10
    assert tokens.any(axis=(1, 2)).all()
    answer_some(tab, 9)
    gate.allow()
    until(tab, lambda view: not view["encoding"])
    assert gate.count == N_ROWS
    assert labels_of_a_cold_start(project, texts_with_details[0], tmp_path) == project.labels()


def test_a_row_that_is_answered_out_of_turn_joins_early(start, gate, texts):
    client = start(texts)
    project, tab = client.project, client.tab()
    row = int(project.encoding._started.backlog.waiting()[-1])
    (found,) = client.get(f"api/search/words?text=row{row}x").json()["tiles"]
    assert (found["row"], found["label"]) == (row, None)
    assert "has not joined yet" in client.get(f"api/rows/{row}/similar").text
    tab.answer(row, "rare")
    tab.step("rename", old="rare", name="scarce")
    assert until(tab, lambda view: view["is_current"])["failure"] is None
    gate.allow(4 * SAMPLE + 1)
    until(tab, lambda view: view["joined"] > 2 * SAMPLE)
    assert "scarce" in project.encoding.provisional.model.cluster_names()
    similar = {tile["row"] for tile in client.get(f"api/rows/{row}/similar").json()["tiles"]}
    assert row in similar <= {*project.encoding.provisional.model.rows.rows}


def test_empty_texts_are_no_sample(start, gate, texts):
    lines = texts[0].read_text().splitlines()
    cells = (f"{row % 7},{line * (row % 3 > 0)}" for row, line in enumerate(lines))
    (table := texts[0].with_suffix(".csv")).write_text("\n".join(["day,message", *cells]))
    vectors = start((table, texts[1])).project.encoding.provisional.model.views.first
    assert SAMPLE / 2 < vectors.any(axis=1).sum() <= SAMPLE


def test_a_download_waits_for_every_row(start, gate, texts):
    client, replies = start(texts), []
    answer_some(client.tab(), 9)
    (asking := Thread(target=lambda: replies.append(client.get("api/labels.csv")))).start()
    answer_some(client.tab(), 2)
    assert (replies, client.get("api/map/places").content) == ([], b"")
    gate.allow()
    asking.join()
    assert replies[0].text.count(",class ") == N_ROWS
    assert len(client.state()["mapped"]) == N_ROWS


def test_declared_classes_label_the_sample(start, gate, texts):
    names = {f"class {n}": " ".join(f"w{20 * n + at}" for at in range(8)) for n in range(3)}
    gate.allow(SAMPLE + len(names))
    view = start(texts, classes=names).tab().view()
    assert ([each["name"] for each in view["classes"]], view["joined"]) == (list(names), SAMPLE)


def test_a_fault_of_the_encoder_is_shown_and_answers_go_on(start, gate, texts):
    client = start(texts)
    tab = client.tab()
    gate.fault = ValueError("out of memory")
    gate.allow()
    assert "out of memory" in until(tab, lambda view: view["failure"])["failure"]
    answer_some(tab, 2)
    reply = client.get("api/labels.csv")
    assert (reply.status_code, "out of memory" in reply.text) == (500, True)


@pytest.mark.parametrize("options", [{"method": "kscc"}, {"n_clusters": 40}], ids=str)
def test_some_settings_need_every_row(start, gate, texts, options):
    gate.allow()
    view = start(texts, **options).tab().view()
    assert (view["encoding"], view["joined"], gate.count) == (None, N_ROWS, N_ROWS)


@contextmanager
def stopped_early(gate, path, **options):
    """The gate opens only once the page is stopping, as it cannot stop in the middle of an item."""
    with scal.label(path, 3, browser=False, block=False, n_jobs=1, **options) as learner:
        stop_encoding = learner._project.encoding.stop
        learner._project.encoding.stop = lambda: (stop_encoding(), gate.allow())
        yield learner


def test_stopping_loses_no_answer_and_the_encoding_resumes(gate, photos):
    path, encoder = photos
    with stopped_early(gate, path, encoder=encoder) as first:
        first.teach([0, 150], ["red", "green"])
        assert first.answers_ == {0: "red", 150: "green"}
        assert "2 answers, with rows to encode" in first._repr_html_()
    assert (len(first.answers_), gate.count < 2 * SAMPLE) == (2, True)

    gate.allow(gate.count + 2)  # only the answered rows, and the encoder is remembered
    with stopped_early(gate, path) as second:
        assert second._project.encoding.provisional.model.answers.numbers.keys() == {"red", "green"}
        second.teach(298, "blue")
    names = [second.cluster_names_[cluster] for cluster in second.labels_]
    assert names == ["red"] * 99 + ["green"] * 100 + ["blue"] * 100
    assert gate.count < N_ROWS + 10  # An item that was under way at a stop is encoded again.


def test_a_picture_that_changes_before_it_is_encoded_is_mentioned(start, gate, photos):
    project = start(photos).project
    row = project.dataset.rows[project.encoding._started.backlog.waiting()[-1]]
    Image.new("RGB", (8, 8)).save(project.dataset.images[row])
    gate.allow()
    assert project.model.inputs.plan is None  # No later command may take this model for theirs.
    assert project.notes[-1].startswith("1 image changed or went")


def test_a_second_start_does_not_wait_for_the_last_rows(start, gate, photos, monkeypatch):
    gate.allow(size := 120)
    monkeypatch.setitem(backlog.SAMPLE, "picture", size)
    with stopped_early(gate, photos[0], encoder=photos[1], project=photos[0].with_name("a.scal")):
        pass
    gate.allow(gate.count)
    assert size <= start(photos).tab().view()["joined"] < size + 10


def test_the_page_shows_the_progress_and_what_waits(visit, start, gate, texts):
    from person import answer, asked, downloaded, expect, has_answers, press

    from scal.web.server import serving

    with serving(start(texts).server_state) as address:
        page = visit(address)
        expect(page.locator("#encoding")).to_contain_text(f"Encoded {SAMPLE} of {N_ROWS}")
        answer(page, CLASSES[asked(page)])
        has_answers(page, 1)
        press(page, "Control+s")
        expect(page.locator("dialog.small")).to_contain_text("wait until every row is encoded")
        press(page, "Escape", "[")
        expect(page.locator("main")).to_contain_text("waits until they are encoded")
        gate.allow()
        expect(page.locator("#encoding")).to_be_hidden()
        expect(page.get_by_role("button", name="Prove 95%")).to_be_visible()
        assert len(downloaded(page)) == N_ROWS
