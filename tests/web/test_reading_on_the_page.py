"""The page asks while a folder's files are still being read."""

import json
import subprocess
import sys
import time
from contextlib import contextmanager
from threading import Event, Thread

import httpx
import numpy as np
import pytest
from PIL import Image

import scal
from scal.features import backlog, pixels
from scal.job import Project

N_FILES, SAMPLE = 300, 15
ORDER = backlog.random_order(N_FILES, 1).tolist()


def class_of(row):
    return f"class {3 * row // N_FILES}"


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("SCAL_CACHE", str(tmp_path / "cache"))
    monkeypatch.setitem(backlog.SAMPLE, "picture", SAMPLE)
    (folder := tmp_path / "photos").mkdir()
    (folder / "000.png").write_text("so that rows differ from places in the matrix")
    rng = np.random.default_rng(0)
    for row in range(1, N_FILES):
        shades = rng.uniform(0, 60, (8, 8, 3)) + 180 * np.eye(3)[3 * row // N_FILES]
        Image.fromarray(np.uint8(shades)).save(folder / f"{row:03}.png")
    return folder


@pytest.fixture
def disk(monkeypatch):
    """Until it is set, only the sample and the last file in the order can be read."""
    is_open, decode = Event(), pixels.decode_file

    def slowly(file, *rest):
        assert int(file.stem) in (*ORDER[:SAMPLE], ORDER[-1]) or is_open.wait(30)
        return decode(file, *rest)

    monkeypatch.setattr(pixels, "decode_file", slowly)
    return is_open


@contextmanager
def client_of(url):
    with httpx.Client(base_url=url, trust_env=False, timeout=60) as client:
        yield client


@pytest.fixture
def page(folder, disk):
    with scal.label(folder, 3, random_state=1, browser=False, block=False) as learner:
        with client_of(learner.url) as client:
            yield learner, client
        disk.set()


def step(client, action, **fields):
    body = {"action": action, "id": str(time.monotonic_ns()), "annotator": ""} | fields
    headers = {"Origin": f"http://{client.base_url.netloc.decode()}"}
    reply = client.post("api/tabs/one/steps", content=json.dumps(body), headers=headers)
    assert reply.is_success, reply.text
    return reply.json()


def answer_some(client, count):
    view, rows = step(client, "ask_singly"), []
    for _ in range(count):
        rows.append(row := view["question"]["row"])
        assert client.get(f"api/rows/{row}/picture").is_success
        view = step(client, "answer", row=row, name=class_of(row), create=True)
    return {row: class_of(row) for row in rows}


def test_the_download_has_every_file_and_the_labels_of_a_cold_start(page, disk, folder):
    (learner, client), replies = page, []
    view = client.get("api/tabs/one").json()
    assert (view["rows"], view["joined"]) == (N_FILES, SAMPLE)
    assert view["encoding"]["unread"] == N_FILES - SAMPLE
    answers = answer_some(client, 8)
    assert "8 answers" in repr(learner)
    assert "has not been read yet" in client.get(f"api/items/{ORDER[-2]}").text
    (asking := Thread(target=lambda: replies.append(client.get("api/labels.csv")))).start()
    disk.set()
    answers |= answer_some(client, 4)
    asking.join()
    assert replies[0].text.count(",class ") == N_FILES - 1
    assert learner.answers_ == {row - 1: name for row, name in answers.items()}
    notes = client.get("api/state").json()["notes"]
    assert sum("Cannot read 000.png" in note for note in notes) == 1
    assert client.get(f"api/rows/{ORDER[-2]}/picture").is_success
    with Project.open(learner.path, scal.read(folder)) as cold:
        assert (cold.answers, cold.labels()) == (answers, learner._project.labels())


def test_a_file_that_a_search_finds_is_read_out_of_turn(page, disk):
    (learner, client), row = page, ORDER[-1]
    (found,) = client.get(f"api/search/words?text={row:03}").json()["tiles"]
    assert client.get(f"api/rows/{found['row']}/picture").is_success
    step(client, "answer", row=row, name="rare", create=True)
    disk.set()
    assert learner.answers_ == {row - 1: "rare"}


def test_the_learner_finishes_the_reading_after_the_page_has_stopped(page, disk):
    learner, client = page
    answers, stop = answer_some(client, 8), learner._project.encoding.stop
    learner._project.encoding.stop = lambda: (stop(), disk.set())
    learner.stop()
    assert "8 answers, with rows to encode" in repr(learner)
    assert learner.answers_ == {row - 1: name for row, name in answers.items()}
    assert learner.result().labels == list(map(class_of, range(1, N_FILES)))


def test_a_killed_page_loses_no_answer(folder):
    script = f"""
import time, scal.cli, scal.job.reading
scal.features.backlog.SAMPLE["picture"] = {SAMPLE}
scal.job.reading.FolderReading.read = lambda *_: time.sleep(60)
scal.cli.main()
"""
    command = [sys.executable, "-c", script, "label", folder, "-k3", "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            with client_of(process.stdout.readline().split()[-1]) as client:
                while not client.get("api/status").json()["ready"]:
                    time.sleep(0.05)
                answers = answer_some(client, 5)
                assert client.get("api/tabs/one").json()["encoding"]["unread"]
        finally:
            process.kill()
    with Project.open(folder.with_suffix(".scal"), scal.read(folder)) as project:
        assert (project.answers, project.notes) == (answers, [])


def test_the_page_counts_the_files(visit, page, disk):
    from person import expect

    shown = visit(page[0].url)
    expect(shown.locator("#encoding")).to_contain_text(f"Read {SAMPLE} of {N_FILES} files")
    disk.set()
    expect(shown.locator("#encoding")).to_be_hidden()
