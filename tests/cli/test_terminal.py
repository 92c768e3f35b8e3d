import io
import os
import select
import subprocess
import sys

import numpy as np
import pytest
from PIL import Image
from prompt_toolkit.application import create_app_session
from prompt_toolkit.formatted_text import fragment_list_to_text, fragment_list_width
from prompt_toolkit.input import create_pipe_input
from prompt_toolkit.output import DummyOutput

import scal
from scal.cli.terminal import layout
from scal.cli.terminal.choices import Choice, matching
from scal.cli.terminal.pictures import draw, sparkline
from scal.cli.terminal.questioner import Questioner
from scal.cli.terminal.run import ask
from scal.cli.terminal.screen import Screen
from scal.io.dataset import Dataset
from scal.io.pictures import PictureShape
from scal.job import Project

N = 48
NAME = "[red]<b>\x1b[2J猫"
DATA = Dataset(np.random.default_rng(0).normal(size=(N, 6)), np.arange(N), N, {"id": [NAME] * N})
UNDO, DOWN = "\x1a", "\x1b[B"


@pytest.fixture
def project(tmp_path):
    with Project.open(tmp_path / "p.scal", DATA, n_clusters=2, random_state=0, n_jobs=1) as opened:
        yield opened


@pytest.fixture
def other(project):
    with Project.open(project.path, DATA, n_jobs=1) as opened:
        yield opened


def press(project, keys):
    with create_pipe_input() as pipe, create_app_session(pipe, DummyOutput()):
        pipe.send_text(keys + "\x03")
        Screen(Questioner(project), None).run()
    return list(project.answers.values())


@pytest.mark.parametrize(
    ("keys", "answers"),
    [
        ("\rhalf typed", []),
        ("cat\r\r1", ["cat"] * 3),
        ("cat\rdog\rD\t\rCAT\r", ["cat", "dog", "dog", "cat"]),
        (f"cat\rca{DOWN}\r", ["cat", "cat"]),
        ("Dana\rDan\r", ["Dana"]),
        ("Dana\rDan\r\r", ["Dana", "Dan"]),
        ("horse\rhrose\r", ["horse"]),
        ("horse\rhrose\r\t\r", ["horse"] * 2),
        ("cat\r5\r", ["cat"]),
        ("2nd\rcat\r\x1ba\x1b1", ["2nd", "cat", "2nd", "cat"]),
        (f"{UNDO}cat\rdog\r{UNDO}", ["cat"]),
        ("7\r1\r10\r1\r", ["7", "1", "10", "1"]),
        ("cat\r 1\r", ["cat", "1"]),
        ("why?\r", ["why?"]),
        ("\x1b[200~big\ncat\n\x1b[201~\r", ["big cat"]),
    ],
)
def test_keys(project, keys, answers):
    assert press(project, keys) == answers


def test_a_digit_picks_the_same_class_however_likely_it_is(project):
    project.teach([0, 1], ["cat", "dog"])
    assert press(project, "2221" * 2)[2:] == ["dog", "dog", "dog", "cat"] * 2


def test_one_of_a_hundred_classes_takes_a_few_keys(tmp_path):
    classes = [f"{first}{second} kind" for first in "abcdefghij" for second in "klmnopqrst"]
    data = Dataset(np.random.default_rng(0).normal(size=(120, 3)), np.arange(120), 120)
    with Project.open(tmp_path / "p.scal", data, classes=classes, n_jobs=1) as project:
        assert press(project, "js\t\r0\x1bazebra\r") == ["js kind", "at kind", "bk kind"]


def test_lines_ask_before_a_slip_becomes_a_class(project, monkeypatch, capsys):
    lines = "Dana\nDnaa\n1\nDan\nDan\n10\n10\n/a\n/b\n/1\n/classes\n"
    monkeypatch.setattr(sys, "stdin", io.StringIO(lines))
    ask(project, None)
    assert list(project.answers.values()) == ["Dana", "Dana", "Dan", "10", "10", "Dana"]
    out = capsys.readouterr().out
    assert "There is no class Dnaa, but there is Dana." in out
    assert "Classes: [/1] Dana, [/2] Dan, [/a] 10" in out


def test_named_annotators_keep_both_answers_and_undo_their_own(project, other):
    project.annotator, other.annotator = "first", "second"
    questioner = Questioner(project)
    row = questioner.row
    other.teach([row], ["dog"])
    questioner.answer(Choice("cat", is_new=True))
    assert "(second: dog; first: cat)" in questioner.message
    other.teach([(row + 1) % N], ["eel"])
    questioner.undo()
    assert project.answers == {row: "dog", (row + 1) % N: "eel"}


def test_the_last_row_can_be_skipped_and_undone(project):
    project.skip(range(1, N))
    assert press(project, f"?late\r{UNDO}cat\r") == ["cat"]
    assert project.answers == {0: "cat"}


def test_what_was_typed_comes_first_and_then_the_starts_of_words():
    found = matching(["bobcat", "dog", "big cat"], "cat")
    assert found == [Choice("cat", is_new=True), Choice("big cat"), Choice("bobcat")]


def test_line_by_line(project, monkeypatch, capsys):
    monkeypatch.setattr(sys, "stdin", io.StringIO(f"cat\n\n1\n?\ndog\n/undo\nca\r\n{NAME}"))
    ask(project, PictureShape(2, 3))
    out = capsys.readouterr().out
    assert list(project.answers.values()) == ["cat", "cat", "cat", "ca", NAME]
    assert "id: [red]<b>\\x1b[2J猫" in out
    assert "\x1b" not in out
    assert "5 of 48 rows answered, 1 skipped" in out.splitlines()[-1]


def test_three_values_to_a_pixel_are_colour():
    red_over_blue = Dataset(np.array([[1.0, 0, 0, 0, 0, 1]]), np.arange(1), 1)
    drawn = draw(red_over_blue, 0, PictureShape(2, 1), (1, 1), colour=True)
    assert drawn == [[("fg:#ff0000 bg:#0000ff", "▀")]]


def test_a_dim_16_bit_image_is_stretched(tmp_path):
    Image.fromarray(np.array([[900], [100]], dtype=np.uint16)).save(tmp_path / "dim.png")
    images = Dataset(DATA.X[:1], np.arange(1), 1, images=[tmp_path / "dim.png"])
    assert draw(images, 0, None, (1, 1), colour=True) == [[("fg:#ffffff bg:#000000", "▀")]]


def test_an_answer_goes_to_the_row_shown_whatever_others_do(project, other):
    questioner = Questioner(project)
    row = questioner.row
    other.teach([(row + 1) % N], ["dog"])
    questioner.answer(Choice("cat", is_new=True))
    assert project.answers == {(row + 1) % N: "dog", row: "cat"}


def test_the_same_answer_as_one_given_elsewhere_checks_it(project, other):
    questioner = Questioner(project)
    row = questioner.row
    other.teach([row], ["dog"])
    questioner.answer(Choice("dog"))
    assert project.checked == {row}
    questioner.undo()
    assert (questioner.message, project.checked) == ("Took back a confirmation.", set())


def test_the_screen_shows_the_advice(project):
    lines = layout.page(Questioner(project), layout.Menu([], 0, {}), lambda _: [], 80, 23)
    assert str(project.progress()) in map(fragment_list_to_text, lines)


def test_steps_made_elsewhere_are_not_overruled(project, other):
    questioner = Questioner(project)
    row = questioner.row
    other.teach([row], ["dog"])
    questioner.answer(Choice("cat", is_new=True))
    assert "answered elsewhere, as dog" in questioner.message
    other.rename("dog", "hound")
    questioner.answer(Choice("dog"))
    assert questioner.classes == ["hound"]
    other.rename("hound", "wolf")
    questioner.undo()
    assert project.answers == {row: "wolf"}


@pytest.mark.parametrize(("width", "height"), [(80, 23), (30, 15), (16, 8)])
def test_forty_classes_fit(project, width, height):
    names = [f"{NAME} with a very long name {at}" for at in range(40)]
    menu = layout.Menu(matching(names, ""), 39, {})
    lines = layout.page(
        Questioner(project),
        menu,
        lambda size: draw(DATA, 0, PictureShape(2, 3), size, colour=True),
        width,
        height,
    )
    texts = [fragment_list_to_text(line) for line in lines]
    assert len(lines) == height
    assert max(map(fragment_list_width, lines)) <= width
    assert any(">   " in text and text.endswith("39 ") for text in texts)
    assert "\x1b" not in "".join(texts)


def test_pictures(tmp_path):
    assert sparkline(np.arange(16.0), 8) == "▁▂▃▄▅▆▇█"
    assert sparkline(np.ones(3), 8) == "▁▁▁"
    file = tmp_path / "flag.png"
    Image.fromarray(np.uint8([[[255, 0, 0]], [[0, 0, 255]]])).save(file)
    images = scal.read(tmp_path)
    assert draw(images, 0, None, (1, 1), colour=True) == [[("fg:#ff0000 bg:#0000ff", "▀")]]
    file.unlink()
    assert draw(images, 0, None, (1, 1), colour=True) == [[("", "(unreadable image)")]]


ASK = """
import scal, scal.job, scal.cli.terminal.run
from scal.io.pictures import PictureShape
with scal.job.Project.open("p.scal", scal.read("x.npy"), n_clusters=2, n_jobs=1) as project:
    scal.cli.terminal.run.ask(project, PictureShape(2, 3))
"""


def test_ctrl_c_on_a_real_terminal_loses_nothing_and_restores_it(tmp_path):
    termios = pytest.importorskip("termios")
    np.save(tmp_path / "x.npy", DATA.X)
    ours, theirs = os.openpty()
    modes, seen = termios.tcgetattr(theirs), bytearray()

    def wait_for(text):
        while text not in seen:
            assert select.select([ours], [], [], 60)[0], seen
            seen.extend(os.read(ours, 65536))

    streams = dict.fromkeys(("stdin", "stdout", "stderr"), theirs)
    env = os.environ | {"TERM": "xterm-256color"}
    child = subprocess.Popen([sys.executable, "-c", ASK], cwd=tmp_path, env=env, **streams)
    try:
        wait_for(b"class>")
        os.write(ours, f"cat\rdog\r{UNDO}1\x03".encode())
        wait_for(b"All is saved")
        assert child.wait(60) == 0
        assert termios.tcgetattr(theirs) == modes
    finally:
        child.kill()
        os.close(ours)
        os.close(theirs)
    assert b"\x1b[?1049l" in seen
    with Project.open(tmp_path / "p.scal", scal.read(tmp_path / "x.npy")) as project:
        assert list(project.answers.values()) == ["cat", "cat"]


def test_undo_takes_back_an_audit_that_came_last(project):
    project.teach([0, 1], ["cat", "dog"])
    project.start_audit(5)
    questioner = Questioner(project)
    row = questioner.row
    questioner.undo()
    assert (questioner.message, questioner.row) == ("Took back the start of the audit.", row)
    assert (project.answers, project.audit_pending()) == ({0: "cat", 1: "dog"}, [])
