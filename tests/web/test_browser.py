"""The page in a real browser, against `scal label` in a process of its own."""

import csv
import shutil
import signal
import subprocess
import sys

import numpy as np
import pytest

import scal

playwright = pytest.importorskip("playwright.sync_api")
expect = playwright.expect
expect.set_options(timeout=60_000)

MARKUP = "<img src=x onerror=alert()>"


@pytest.fixture(scope="module")
def browser():
    if not (chromium := shutil.which("chromium")):
        pytest.skip("chromium is not installed")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=chromium)


@pytest.fixture
def visit(browser):
    """Opens a tab. No tab may have a script error or break the content security policy."""
    context, errors = browser.new_context(), []
    context.on("weberror", lambda error: errors.append(error.error))
    context.on("console", lambda line: "Policy" in line.text and errors.append(line.text))

    def visit(address):
        page = context.new_page()
        page.goto(address)
        expect(page.locator("#answers")).to_be_visible()
        return page

    yield visit
    context.close()
    assert errors == []


@pytest.fixture
def start():
    servers = []

    def start(data):
        command = [sys.executable, "-m", "scal", "label", data, "-k3", "--jobs=1", "--no-browser"]
        servers.append(server := subprocess.Popen(command, stdout=subprocess.PIPE, text=True))
        return server, server.stdout.readline().split()[-1]

    yield start
    for server in servers:
        server.kill()
        server.communicate()


def asked(page):
    return int(page.locator("dd.row").inner_text())


def has_answers(page, n):
    expect(page.locator("#answers")).to_have_text(f"{n} answer{'s' * (n != 1)}")


def type_name(page, name):
    page.keyboard.type(name)
    page.keyboard.press("Enter")


def answer_by_keyboard(page, name, n_before):
    """Uses each way in turn: Enter or a digit, then the start of the name."""
    offered = page.locator(".choice bdi").all_inner_texts()
    if name not in offered:
        type_name(page, name)
    elif n_before % 3 == 0:
        type_name(page, name[:2].upper())
    elif n_before % 3 == 1 and page.locator("[aria-selected=true] bdi").all_inner_texts() == [name]:
        page.keyboard.press("Enter")
    else:
        page.keyboard.press(str(offered.index(name) + 1))
    has_answers(page, n_before + 1)


def exported(page):
    page.get_by_text("Download", exact=True).click()
    with page.expect_download() as download:
        page.get_by_text("Labels as CSV").click()
    with download.value.path().open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def test_faces_are_labelled_by_keyboard_across_a_crash(start, visit, classes, tmp_path):
    server, address = start(tmp_path / "faces")
    page = visit(address)
    for n in range(6):
        answer_by_keyboard(page, classes[asked(page)], n)

    row = asked(page)
    page.keyboard.press("?")
    expect(page.locator(".totals")).to_contain_text("1 skipped")
    page.keyboard.press("Control+z")
    expect(page.locator("dd.row")).to_have_text(str(row))

    # Mocked heartbeats leave the key press to find out that the server is gone.
    page.route("**/status", lambda route: route.fulfill(json={}))
    server.kill()
    server.wait()
    page.keyboard.press("1")
    expect(page.locator("#unsaved")).to_be_visible()
    has_answers(page, 6)
    page.unroute_all(behavior="wait")

    server, address = start(tmp_path / "faces")
    page = visit(address)
    has_answers(page, 6)
    assert asked(page) == row
    for n in range(6, len(classes)):
        answer_by_keyboard(page, classes[asked(page)], n)
    expect(page.get_by_text("Nothing left to ask")).to_be_visible()
    assert [(line["file"], line["label"], line["answered"]) for line in exported(page)] == [
        (f"{row:02}.png", name, "True") for row, name in enumerate(classes)
    ]

    server.send_signal(signal.SIGINT)
    assert server.wait(timeout=60) == 0
    expect(page.get_by_text("scal is not answering")).to_be_visible()


def test_no_answer_is_doubled_or_misplaced(start, visit, classes, tmp_path):
    _, address = start(tmp_path / "faces")
    page = visit(address)
    type_name(page, "first")
    has_answers(page, 1)
    stale, row = visit(address), asked(page)

    # A slow double click, whose second half lands on the next question.
    page.locator(".choice").first.click()
    has_answers(page, 2)
    page.locator(".choice").first.dispatch_event("click", {"detail": 2})
    page.locator(".find").dispatch_event("keydown", {"key": "1", "repeat": True})

    assert asked(stale) == row
    type_name(stale, "second")
    expect(stale.locator("#notice")).to_contain_text("Not saved")
    expect(stale.locator(".find")).to_have_value("")
    page.reload()
    has_answers(page, 2)
    assert [line["label"] for line in exported(page) if line["answered"] == "True"] == ["first"] * 2


def test_a_table_is_named_corrected_and_audited(start, visit, tmp_path):
    lines = [f"{MARKUP}{row},{row % 3 * 9 + row / 50},{row * 7 % 5 / 3}" for row in range(24)]
    (tmp_path / "<b>.csv").write_text("\n".join(["name,<i>a</i>,b", *lines]))
    page = visit(start(tmp_path / "<b>.csv")[1])
    expect(page.locator(".subject")).to_contain_text(MARKUP)
    expect(page.locator(".plot")).to_contain_text("<i>a</i>")
    expect(page).to_have_title("<b>.csv · scal")

    # A space lets the first number through. From then on digits type, and 1 is not short for 10.
    given = {}
    for typed in (MARKUP, " 10", "1"):
        given[asked(page)] = typed.strip()
        type_name(page, typed)
        has_answers(page, len(given))
    expect(page.locator(".sizes bdi")).to_have_text([MARKUP, "1", "10"])
    assert page.locator("main img").count() == 0

    page.locator(".sizes a").first.click()
    expect(page.locator(".tile").first).to_contain_text(MARKUP)
    page.locator(".tile").first.click()
    expect(page.locator("#correction")).to_be_visible()
    given[asked(page)] = "10"
    type_name(page, "10")
    expect(page.locator("#correction")).to_be_hidden()
    lines = exported(page)
    assert {at: x["label"] for at, x in enumerate(lines) if x["answered"] == "True"} == given

    page.get_by_role("link", name="Check accuracy").click()
    page.get_by_role("button", name="20 rows").click()
    for left in range(20, 0, -1):
        expect(page.locator(".audit-progress b")).to_contain_text(f"{left} random")
        assert page.locator("[aria-selected=true], .band").count() == 0
        type_name(page, lines[asked(page)]["label"])
    expect(page.get_by_text("95% interval 83.2% to 100.0%")).to_be_visible()


def test_a_suspect_is_kept(start, visit, tmp_path):
    group = np.arange(90) % 3
    X = np.random.default_rng(0).normal(size=(90, 3)) + 9 * np.eye(3)[group]
    np.save(tmp_path / "x.npy", X)
    learner = scal.ActiveLearner(X, 3, method="kscc", subspace_dim=0, random_state=0)
    learner.teach(range(30), [2, *group[1:30]])
    learner.save(tmp_path / "x.npy.scal")
    page = visit(start(tmp_path / "x.npy")[1])
    expect(page.locator("#progress")).to_have_text(str(learner.progress()))
    page.get_by_role("link", name="Suspects").click()
    page.get_by_role("button", name="Keep row 0 as 2").click()
    expect(page.locator("main")).to_contain_text("No suspect answers")
    page.keyboard.press("Control+z")
    expect(page.locator(".suspect")).to_have_count(1)


def test_an_accuracy_check_is_undone_and_cancelled(start, visit, classes, tmp_path):
    page = visit(start(tmp_path / "faces")[1])
    for n in range(3):
        answer_by_keyboard(page, classes[asked(page)], n)
    left, notice = page.locator(".audit-progress b"), page.locator("#notice")
    page.get_by_role("link", name="Check accuracy").click()

    page.get_by_role("button", name="12 rows").click()
    expect(left).to_contain_text("12 random rows")
    page.keyboard.press("Control+z")
    expect(notice).to_have_text("Took back the start of the accuracy check")

    page.get_by_role("button", name="12 rows").click()
    expect(left).to_contain_text("12 random rows")
    page.keyboard.type("half typed")
    page.keyboard.press("Escape")  # Only clears the text.
    type_name(page, classes[asked(page)])
    expect(left).to_contain_text("11 random rows")
    page.keyboard.press("Escape")
    expect(page.get_by_role("button", name="11 rows")).to_be_visible()
    expect(page.get_by_text("Measured accuracy")).to_be_hidden()

    page.keyboard.press("Control+z")
    expect(notice).to_have_text("Restored the accuracy check")
    expect(left).to_be_visible()
    page.get_by_role("button", name="Cancel check").click()
    expect(left).to_be_hidden()
    page.get_by_role("link", name="Label").click()
    has_answers(page, 4)


def test_a_document_is_shown_as_text_and_can_be_answered(visit, start, tmp_path):
    (folder := tmp_path / "letters").mkdir()
    for row in range(9):
        (folder / f"{row}.txt").write_text(f"{MARKUP} {f'topic{row % 3} ' * 200}end of {row}")
    page = visit(start(folder)[1])
    expect(page.locator(".subject")).to_contain_text(f"end of {asked(page)}")
    expect(page.locator(".subject")).to_contain_text(MARKUP)
    type_name(page, "first")
    has_answers(page, 1)
