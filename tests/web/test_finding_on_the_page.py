"""A search on the page, and a whole review in a real browser."""

import pytest
import rispy
import samples
from person import asked, expect, has_answers, press

from papers import write_exports


@pytest.fixture
def truth(tmp_path):
    return write_exports(tmp_path / "exports")


def saved(page, start):
    with page.expect_download() as download:
        start()
    return download.value.path().read_text("utf-8")


def test_a_review_from_ris_to_ris_and_the_report(serve, visit, truth, tmp_path):
    project, address = serve(
        tmp_path / "exports", truth[:2], n_clusters=None, find="relevant", prove=0.8
    )
    page, n_answers, marks = visit(address), 2, set()
    while not project.progress().is_proven:
        has_answers(page, n_answers)
        marks |= set(page.locator(".screening mark").all_inner_texts())
        keys = ("ArrowRight", "y") if truth[asked(page)] == "relevant" else ("ArrowLeft", "n")
        press(page, keys[n_answers % 2])
        has_answers(page, n_answers := n_answers + 1)
    expect(page.locator(".statement")).to_contain_text("The recall of relevant is at least 80%")
    assert "ritalin" in marks
    assert all(truth[row] == name for row, name in project.answers.items())

    press(page, "Control+s")
    keywords = [each["keywords"] for each in rispy.loads(saved(page, lambda: press(page, "Enter")))]
    assert keywords == [
        [f"scal: {name}" if row in project.answers else "scal unread"]
        for row, name in enumerate(truth)
    ]
    report = saved(page, page.get_by_role("button", name="Report").click)
    (page := page.context.new_page()).set_content(report)
    counts = dict(line.split("\t") for line in page.locator(".counts").inner_text().splitlines())
    assert counts == {
        "Records identified": "130",
        "embase.ris": "70",
        "scopus.ris": "60",
        "Duplicates removed": "10",
        "Papers to screen": "120",
        "Read": f"{n_answers}",
        "Included, as relevant": "30",
        "Excluded": f"{n_answers - 30}",
        "Left unread": f"{120 - n_answers}",
    }
    assert not page.locator("#finds b").count()


def test_a_held_arrow_answers_once_and_undo_goes_back(serve, visit, truth, tmp_path):
    project, address = serve(tmp_path / "exports", truth[:2], n_clusters=None, find="relevant")
    page = visit(address)
    first = asked(page)
    assert not page.locator(".whole b").count()
    page.keyboard.down("ArrowLeft")
    has_answers(page, 3)
    page.keyboard.down("ArrowLeft")
    page.keyboard.up("ArrowLeft")
    press(page, "Control+z")
    has_answers(page, 2)
    assert (asked(page), len(project.answers)) == (first, 2)


def test_switching_between_labelling_and_finding(serve, visit, tmp_path):
    truth = samples.messages(tmp_path / "m.csv", 150)
    project, address = serve(tmp_path / "m.csv", truth[:12])
    page = visit(f"{address}#label")
    page.get_by_role("link", name="Classes").click()
    page.get_by_role("link", name="refund").click()
    page.get_by_role("button", name="Find all of these").click()
    expect(page.locator("#progress")).to_contain_text("Found ")
    expect(page.locator(".chooser")).to_be_visible()  # The other classes still need their names.
    assert (project.sought, truth[asked(page)]) == ("refund", "refund")
    page.get_by_role("link", name="Recall").click()
    page.get_by_role("button", name="Stop finding").click()
    expect(page.get_by_role("link", name="Accuracy")).to_be_visible()
    assert project.sought is None


def test_tabs_get_other_rows_with_no_suggestion(connect, truth, tmp_path):
    client = connect(tmp_path / "exports", encoder="none", n_clusters=None, find="relevant")
    client.project.teach([0, 1], truth[:2])
    client.state()
    ann, bo = (client.tab(name, name).view()["question"] for name in ("ann", "bo"))
    assert ann["row"] != bo["row"]
    assert truth[ann["row"]] == truth[bo["row"]] == "relevant"
    assert ann["suggestion"] is ann["ranking"] is None
