"""What a person does on the page, by keyboard."""

import csv

import pytest

expect = pytest.importorskip("playwright.sync_api").expect
expect.set_options(timeout=60_000)


def press(page, *keys):
    for key in keys:
        page.keyboard.press(key)


def asked(page):
    return int(page.locator(".origin .row").last.inner_text())


def tiles(page, which=""):
    return page.locator(f"main .tile{which}").evaluate_all("all => all.map(t => +t.dataset.row)")


def has_answers(page, n):
    expect(page.locator("#answers")).to_have_text(f"{n:,} answer{'s' * (n != 1)}")


def says(page, text):
    expect(page.locator("#notice")).to_contain_text(text)


def type_name(page, name):
    """Takes the class of that name, or creates it."""
    page.keyboard.type(f" {name}" if name[0].isdigit() else name)
    press(page, "Shift+Enter")


def keys_on_show(page):
    script = (
        "all => all.map(each => [each.querySelector('bdi').textContent, each.ariaKeyShortcuts])"
    )
    return dict(page.locator("[aria-keyshortcuts]").evaluate_all(script))


def answer(page, name):
    if page.locator(".choice[aria-selected=true] .class-name").all_inner_texts() == [name]:
        press(page, "Enter")
    elif key := keys_on_show(page).get(name):
        press(page, key)
    else:
        page.locator(".find").press_sequentially(name)
        press(page, "Shift+Enter")


def confirm(page):
    expect(page.locator(".confirm")).to_have_attribute("aria-disabled", "false")
    press(page, "Enter")


def check_screenful(page, classes):
    """Gives each odd one its class, confirms, and returns the number of rows."""
    proposed, rows = page.locator(".screenful h2 bdi").inner_text(), tiles(page)
    for at, row in enumerate(rows):
        if classes[row] != proposed:
            press(page, "Home", *["ArrowRight"] * at, keys_on_show(page)[classes[row]])
    confirm(page)
    return len(rows)


def start_audit(page, size):
    """Takes the step for an audit of fixed size, which has no button, in this tab's name."""
    script = "size => import('./project.js').then(({take}) => take({action: 'audit', size}))"
    assert page.evaluate(script, size)


def downloaded(page):
    press(page, "Control+s")
    with page.expect_download() as download:
        press(page, "Enter")
    with download.value.path().open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))
