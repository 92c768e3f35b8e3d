"""Single questions, classes and the audit, in a real browser."""

import signal
import subprocess
import sys

import numpy as np
import pytest
import samples
from person import (
    answer,
    asked,
    downloaded,
    expect,
    has_answers,
    keys_on_show,
    press,
    says,
    start_audit,
    type_name,
)
from samples import MARKUP

import scal


@pytest.fixture
def start():
    """Runs `scal label` in a process of its own."""
    servers = []

    def start(data):
        options = ["-k3", "--jobs=1", "--encoder=none", "--no-browser"]
        command = [sys.executable, "-m", "scal", "label", data, *options]
        servers.append(server := subprocess.Popen(command, stdout=subprocess.PIPE, text=True))
        return server, server.stdout.readline().split()[-1]

    yield start
    for server in servers:
        server.kill()
        server.communicate()


def test_faces_are_labelled_by_keyboard_across_a_crash(start, visit, classes, tmp_path):
    server, address = start(tmp_path / "faces")
    page = visit(address)
    for n in range(6):
        answer(page, classes[asked(page)])
        has_answers(page, n + 1)
    keys, row = keys_on_show(page), asked(page)
    press(page, "?")
    expect(page.locator(".totals")).to_contain_text("1 skipped")
    press(page, "Control+z")
    expect(page.locator(".origin .row")).to_have_text(str(row))

    # Heartbeats that never return leave the key press to find out that the server is gone.
    page.route("**/api/tabs/*", lambda route: None)
    server.kill()
    server.wait()
    press(page, "1")
    expect(page.locator("#unsaved")).to_be_visible()
    has_answers(page, 6)

    server, address = start(tmp_path / "faces")
    page = visit(address)
    has_answers(page, 6)
    assert keys_on_show(page) == keys
    for n in range(6, len(classes)):
        answer(page, classes[asked(page)])
        has_answers(page, n + 1)
    expect(page.get_by_text("Your labels are ready")).to_be_visible()
    assert [(line["file"], line["label"], line["answered"]) for line in downloaded(page)] == [
        (f"{row:02}.png", name, "True") for row, name in enumerate(classes)
    ]

    server.send_signal(signal.SIGINT)
    assert server.wait(timeout=60) == 0
    expect(page.get_by_text("scal is not answering")).to_be_visible()


def test_no_answer_is_doubled(serve, visit, classes, tmp_path):
    project, address = serve(tmp_path / "faces")
    page = visit(address)
    type_name(page, "first")
    has_answers(page, 1)
    # A slow double click, whose second half lands on the next question, and a key held down.
    page.locator(".choice").first.click()
    has_answers(page, 2)
    page.locator(".choice").first.dispatch_event("click", {"detail": 2})
    page.locator(".find").dispatch_event("keydown", {"key": "1", "repeat": True})
    press(page, "?")
    expect(page.locator(".totals")).to_contain_text("1 skipped")
    assert list(project.answers.values()) == ["first"] * 2


def test_typing_neither_guesses_a_class_nor_creates_one_unasked(serve, visit, classes, tmp_path):
    project, address = serve(tmp_path / "faces", classes=["Dana", "refund"])
    page, options = visit(address), "[role=option] bdi"
    for typed, near in (("Dan", "Dana"), ("refnud", "refund")):
        page.keyboard.type(typed)
        press(page, "Enter", "Enter")
        expect(page.locator(".help")).to_contain_text("No class has that name")
        expect(page.locator(options)).to_have_text([near, f"New class “{typed}”"])
        press(page, "Escape")
    steps = [("Dan", "Shift+Enter"), ("dan", "Enter"), ("ref", "ArrowDown", "Enter")]
    steps += [(" 10", "Shift+Enter"), ("1", "Shift+Enter"), ("", "Alt+1"), ("", "2")]
    for n, (typed, *keys) in enumerate(steps, 1):
        page.keyboard.type(typed)
        press(page, *keys)
        has_answers(page, n)
    assert list(project.answers.values()) == ["Dan", "Dan", "refund", "10", "1", "Dana", "refund"]


def test_a_hundred_classes_are_found_by_key_and_by_name(serve, visit, tmp_path):
    np.save(tmp_path / "x.npy", np.random.default_rng(0).normal(size=(300, 4)))
    names = [f"{kind} fault {at}" for kind in ("card", "app") for at in range(50)]
    project, address = serve(tmp_path / "x.npy", classes=names, n_clusters=100)
    page = visit(address)
    press(page, "Alt+c")
    has_answers(page, 1)
    page.keyboard.type("ap 42")  # Its first letter is another class's key.
    press(page, "ArrowDown", "Enter")
    has_answers(page, 2)
    assert project.store.class_keys[names[12]] == "c"
    assert list(project.answers.values()) == [names[12], "app fault 42"]


def test_classes_are_renamed_and_merged(serve, visit, classes, tmp_path):
    project, address = serve(tmp_path / "faces", classes[:6])
    page = visit(address)
    page.get_by_role("link", name="Classes").click()
    page.get_by_role("button", name="Rename").click()
    page.keyboard.type(MARKUP)
    press(page, "Enter")
    expect(page.locator(".heading h2")).to_have_text(MARKUP)
    page.get_by_role("button", name="Merge into").click()
    press(page, "3")
    expect(page.locator("dialog.small h2")).to_have_text(f"Merge {MARKUP} into wide?")
    press(page, "Enter")
    expect(page.locator(".sizes bdi")).to_have_text(["round", "wide"])
    press(page, "Control+z")
    expect(page.locator(".sizes bdi")).to_have_text([MARKUP, "round", "wide"])
    assert project.store.class_keys == {"round": "1", MARKUP: "2", "wide": "3"}


def test_a_suspect_is_marked_as_checked(serve, visit, tmp_path):
    group = np.arange(90) % 3
    X = np.random.default_rng(0).normal(size=(90, 3)) + 9 * np.eye(3)[group]
    np.save(tmp_path / "x.npy", X)
    learner = scal.ActiveLearner(X, 3, method="kscc", subspace_dim=0, random_state=0)
    learner.teach(range(30), [2, *group[1:30]])
    learner.save(tmp_path / "p.scal")
    page = visit(serve(tmp_path / "x.npy")[1])
    expect(page.locator("#progress")).to_have_text(str(learner.progress()))
    page.get_by_role("link", name="Suspects").click()
    expect(page.get_by_role("button", name="Keep row 0 as 2")).to_be_focused()
    press(page, "Enter")
    expect(page.locator("main")).to_contain_text("No suspect answers")
    press(page, "Control+z")
    expect(page.locator(".case")).to_have_count(1)


def test_an_accuracy_check_is_undone_and_cancelled(serve, visit, classes, tmp_path):
    _, address = serve(tmp_path / "faces", classes[:3])
    page = visit(address)
    left = page.locator(".audit-progress b")
    page.get_by_role("link", name="Accuracy").click()

    start_audit(page, 12)
    expect(left).to_contain_text("12 random rows")
    press(page, "Control+z")
    says(page, "Took back the start of the accuracy check")

    start_audit(page, 12)
    expect(left).to_contain_text("12 random rows")
    page.keyboard.type("half typed")
    press(page, "Escape")  # Only clears the text.
    type_name(page, classes[asked(page)])
    expect(left).to_contain_text("11 random rows")
    press(page, "Escape")
    expect(page.get_by_role("button", name="Prove 95%")).to_be_visible()
    expect(page.get_by_text("Measured accuracy")).to_be_hidden()

    press(page, "Control+z")
    says(page, "Restored the accuracy check")
    expect(left).to_be_visible()
    page.get_by_role("button", name="Cancel check").click()
    expect(left).to_be_hidden()
    page.get_by_role("link", name="Label").click()
    has_answers(page, 4)


def test_a_document_is_shown_whole_and_as_text(serve, visit, tmp_path):
    (folder := tmp_path / "letters").mkdir()
    for row in range(9):
        text = f"{MARKUP} {f'topic{row % 3} ' * 2000}end of {row}"
        (folder / f"{row}.txt").write_text(text)
    page = visit(serve(folder)[1])
    expect(page.locator(".whole")).to_contain_text(f"end of {asked(page)}")
    expect(page.locator(".whole")).to_contain_text(MARKUP)


@pytest.mark.skipif(sys.platform == "win32", reason="Windows allows no such file name")
def test_a_photo_is_zoomed_and_its_name_stays_text(serve, visit, tmp_path):
    samples.photos(folder := tmp_path / "photos", 9)
    for file in list(folder.iterdir()):
        file.rename(folder / f"{file.name[:3]}{MARKUP}.png")
    page = visit(serve(folder)[1])
    expect(page.locator(".origin")).to_contain_text(MARKUP)
    press(page, "+")
    width = page.locator(".frame img").bounding_box()["width"]
    press(page, "+")
    assert page.locator(".frame img").bounding_box()["width"] > 1.5 * width
    press(page, "Escape")
    expect(page.locator(".find")).to_be_focused()
