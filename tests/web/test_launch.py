"""`scal.label` and `scal demo --page`, with a real server."""

import json
import logging
import os
import pickle
import signal
import subprocess
import sys
import warnings
from pathlib import Path
from urllib.error import URLError
from urllib.request import ProxyHandler, Request, build_opener

import numpy as np
import pandas as pd
import pytest
from PIL import Image

import scal
from scal.job import Project

X = np.random.default_rng(0).normal(size=(40, 3)) + 20 * (np.arange(40) % 2)[:, None]
QUIET = {"browser": False, "block": False, "n_jobs": 1}
fetch = build_opener(ProxyHandler({})).open


def get(url, route):
    with fetch(url + route) as reply:
        return json.load(reply)


def answer(url, row, name):
    step = {"action": "answer", "row": row, "name": name}
    body = json.dumps(step | {"revision": get(url, "api/state")["revision"]}).encode()
    fetch(Request(f"{url}api/steps", body, {"Origin": "/".join(url.split("/")[:3])})).close()


def names(learner, clusters):
    return [learner.cluster_names_[cluster] for cluster in clusters]


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_learner_and_the_page_share_their_answers():
    with scal.label(X, 2, project="p.scal", **QUIET) as learner:
        assert isinstance(learner, scal.ActiveLearner)
        answer(url := learner.url, 0, "low")
        assert learner.answers_ == {0: "low"}
        learner.teach([1, 3], ["tall", "tall"])
        learner.rename("tall", "high")
        learner.skip([4])
        learner.confirm([1])
        learner.teach(2, "wrong")
        learner.undo()
        assert names(learner, learner.predict(X[:2] + 0.1)) == ["low", "high"]
        assert url in learner._repr_html_()
        twin = pickle.loads(pickle.dumps(learner))
        answer(url, 6, "low")
    with pytest.raises(URLError):
        fetch(url)
    assert (learner.url, twin.url, len(twin.answers_)) == (None, None, 3)
    assert learner.answers_ == {0: "low", 1: "high", 3: "high", 6: "low"}
    assert names(learner, learner.labels_) == ["low", "high"] * 20
    learner.teach(8, "low")
    learner.save(learner.path)
    assert scal.ActiveLearner.load("p.scal", X).answers_ == learner.answers_


def test_with_no_project_the_same_call_finds_its_answers(capsys):
    frame = pd.DataFrame(X, columns=list("abc"))
    first = scal.label(frame, 2, **QUIET)
    answer(first.url, 0, "low")
    with scal.label(frame[::-1], **QUIET) as second, scal.label(X + 1, 2, **QUIET) as other:
        assert (first.url, first.answers_) == (None, {0: "low"})
        assert (second.path, second.answers_, other.answers_) == (first.path, {39: "low"}, {})
    assert capsys.readouterr().err.count(f"changed version of that in {first.path.name}") == 1


def test_a_file_is_read_as_its_project_remembers():
    pd.DataFrame(X, columns=list("abc")).to_csv("t.csv", index=False)
    with Project.open("t.csv.scal", scal.read("t.csv", ignore="c"), n_clusters=2) as project:
        project.store.log_change("reading", {"ignore": ["c"]})
    with scal.label("t.csv", **QUIET) as learner:
        learner.teach([0, 1], ["low", "high"])
        assert (set(learner.importances_), learner.path.name) == ({"a", "b"}, "t.csv.scal")


def test_rows_are_the_learners_where_a_picture_cannot_be_read():
    Path("photos").mkdir()
    Path("photos/0.png").write_text("damaged")
    for shade in (10, 20, 200):
        Image.new("L", (4, 4), shade).save(f"photos/{shade}.png")
    with scal.label("photos", 2, **QUIET) as learner:
        answer(learner.url, 1, "dark")
        learner.teach(2, "light")
        assert learner.answers_ == {0: "dark", 2: "light"}


def test_settings_of_the_learner_pass_through():
    def encode(texts):
        return np.array([[text.count("refund"), text.count("parcel"), 1] for text in texts])

    texts = [f"day {day} with no {word}" for day in range(15) for word in ("refund", "parcel")]
    with scal.label(texts, classes=["refund", "parcel"], encoder=encode, **QUIET) as learner:
        assert names(learner, learner.predict(["a parcel", "a refund"])) == ["parcel", "refund"]
    with scal.label(X, 2, method="kscc", init=np.arange(40) % 2, **QUIET) as learner:
        assert learner.members_ == scal.ActiveLearner(X, 2, method="kscc").members_


def test_a_command_may_change_the_settings_meanwhile():
    with scal.label(X, 2, project="p.scal", **QUIET) as learner:
        with Project.open("p.scal", scal.Dataset(X, np.arange(40), 40), n_clusters=4):
            pass
        assert len(learner.cluster_names_) == 4


def test_answers_from_the_page_and_from_python_have_the_annotator():
    with scal.label(X, 2, project="p.scal", annotator="first", **QUIET) as learner:
        answer(learner.url, 0, "low")
        learner.teach(1, "high")
    assert [step.source.annotator for step in learner._job.store.answer_steps] == ["first", "first"]


def test_bad_settings_leave_no_file():
    with pytest.raises(ValueError, match="n_clusters"):
        scal.label(X, 99, **QUIET)
    with pytest.raises(ValueError, match="n_cluster"):
        scal.label(X, n_cluster=2, **QUIET)
    assert not list(Path().iterdir())


def test_the_callers_logging_and_warnings_are_left_alone():
    handler = logging.FileHandler("log", "w")
    with scal.label(X, 2, **QUIET):
        warnings.filterwarnings("ignore", "set while the page is open")
    assert "set while the page is open" in str(warnings.filters)
    assert handler.stream
    handler.close()


def test_a_notebook_is_not_blocked(monkeypatch):
    monkeypatch.setitem(sys.modules, "IPython", type("IPython", (), {"get_ipython": object}))
    with scal.label(X, 2, browser=False) as learner:
        assert get(learner.url, "api/status")["ready"]


def run_until(number, arguments, answers):
    """Runs a program, answers on its page, and signals it. Returns its exit code and output."""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    Path("temp").mkdir()
    env = os.environ | {"TMPDIR": str(Path("temp").absolute())}
    with subprocess.Popen([sys.executable, *arguments], env=env, **pipes) as child:
        try:
            url = child.stdout.readline().split()[-1]
            assert any("Ready" in line for line in child.stderr)
            for row, name in answers.items():
                answer(url, row, name)
            child.send_signal(number)
            output = child.stdout.read() + child.stderr.read()
            return child.wait(), output
        finally:
            child.kill()


@pytest.mark.skipif(os.name == "nt", reason="needs POSIX signals")
def test_a_script_waits_for_ctrl_c_and_goes_on():
    np.save("x.npy", X)
    script = "import scal; print(scal.label('x.npy', 2, browser=False).answers_)"
    code, output = run_until(signal.SIGINT, ["-c", script], {3: "high"})
    assert (code, "{3: 'high'}" in output) == (0, True)


@pytest.mark.skipif(os.name == "nt", reason="needs POSIX signals")
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_the_demo_leaves_nothing_behind(number):
    code, output = run_until(number, ["-m", "scal", "demo", "--page", "--no-browser"], {0: "0"})
    assert (code, "After 1 answer" in output) == ((0, True) if number == 2 else (143, False))
    assert list(Path().rglob("*")) == [Path("temp")]


def test_a_function_chooses_the_questions_of_the_page_and_of_its_learner(capsys):
    options = {"project": "p.scal", **QUIET}
    for last in (39, 38):  # The second time, the project's settings do not change.
        with scal.label(X, 2, strategy=lambda state: np.arange(40), **options) as learner:
            assert get(learner.url, "api/state")["question"]["row"] == last
            answer(learner.url, last, "high")
            assert learner.query().tolist() == [last - 1]
        assert learner.query().tolist() == [last - 1]
    assert "stands in" not in capsys.readouterr().err
    with scal.label(X, **options) as learner:
        assert learner.answers_ == {39: "high", 38: "high"}
    assert capsys.readouterr().err.count("The default strategy stands in") == 1
