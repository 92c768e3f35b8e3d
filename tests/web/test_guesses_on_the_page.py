"""Guesses on the page: shown beside a question, hidden in an audit, and listed where changed."""

import pytest
from person import asked, expect, has_answers, press

from chat_stand_in import TEXTS, TRUTH

SOURCE = "<b>old</b>"
GUESSES = ["refund", *TRUTH[1:]]


@pytest.fixture
def served(serve, tmp_path):
    (tmp_path / "t.txt").write_text("\n".join(TEXTS))
    return serve(tmp_path / "t.txt", [], n_clusters=2)


def test_guesses_that_arrive_give_classes_suggestions_and_a_tab(served, visit):
    project, address = served
    page = visit(address)
    expect(page.get_by_role("link", name="Guesses")).to_be_hidden()
    project.add_guesses(range(len(TEXTS)), GUESSES, None, SOURCE)
    expect(page.get_by_role("option")).to_have_count(2)
    keys = project.store.class_keys
    for count in range(1, 7):
        expect(page.locator(".guessed")).to_contain_text(f"{SOURCE}:{GUESSES[asked(page)]}")
        press(page, keys[TRUTH[asked(page)]])
        has_answers(page, count)
    for _ in range(14):
        project.teach(rows := project.query(), [TRUTH[row] for row in rows])
    for _ in range(4):
        press(page, "]")
    expect(page.locator(".sources")).to_contain_text(f"{SOURCE}about 9")
    expect(page.locator(".sources")).to_contain_text("60 rows guessed, 1 changed.")
    expect(page.locator(".results")).to_contain_text(TEXTS[0])
    assert not page.locator(".sources b b").count()


def test_an_audit_shows_no_guess(served, visit):
    project, address = served
    project.add_guesses(range(len(TEXTS)), GUESSES, None, SOURCE)
    project.start_audit(5)
    (page := visit(address)).get_by_role("link", name="Accuracy", exact=True).click()
    expect(page.locator(".asking .whole")).to_be_visible()
    assert not page.locator(".guessed").count()
