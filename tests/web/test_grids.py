"""Screenfuls, searches, the map and two tabs, in a real browser."""

import pytest
import samples
from person import asked, confirm, expect, has_answers, press, says, tiles, type_name

N_TAUGHT = 18
SELECTED = "[aria-selected=true]"


@pytest.fixture
def taught(serve, tmp_path):
    """The project, the address and each row's class, with enough answers for screenfuls."""
    classes = samples.messages(tmp_path / "m.csv")
    return *serve(tmp_path / "m.csv", classes[:N_TAUGHT]), classes


def open_screenful(visit, address):
    page = visit(address)
    expect(page.locator(".screenful")).to_be_visible()
    return page, page.locator(".screenful h2 bdi").inner_text(), tiles(page)


def test_a_screenful_is_one_step_and_its_odd_ones_are_asked_next(taught, visit):
    project, address, _ = taught
    page, name, rows = open_screenful(visit, address)
    other, key = next(pair for pair in project.store.class_keys.items() if pair[0] != name)
    before, revision = project.answers, project.revision
    press(page, "Space", "ArrowRight", key, "ArrowRight", "Shift+ArrowRight")
    page.keyboard.type("brand new")
    press(page, "Shift+Enter")
    page.locator(".tile").nth(10).hover()
    press(page, key)
    page.locator(".tile").nth(20).click()
    confirm(page)
    has_answers(page, N_TAUGHT + 38)
    given = {rows[1]: other, rows[2]: "brand new", rows[3]: "brand new", rows[10]: other}
    agreed = {row: name for row in rows if row not in (rows[0], rows[20])}
    assert (project.answers, project.revision) == (before | agreed | given, revision + 1)
    assert (asked(page), page.locator(SELECTED).count()) == (rows[0], 0)
    assert project.store.answers.asked >= {*agreed, *given}

    press(page, "Control+z")
    has_answers(page, N_TAUGHT)
    assert (tiles(page), len(tiles(page, SELECTED))) == (rows, 6)
    confirm(page)
    has_answers(page, N_TAUGHT + 38)
    press(page, key)
    expect(page.locator(".origin .row")).to_have_text(str(rows[20]))


def test_a_class_button_goes_to_the_tile_that_was_clicked(taught, visit):
    project, address, _ = taught
    page, name, rows = open_screenful(visit, address)
    other = next(each for each in project.classes if each != name)
    page.locator(".tile").nth(2).click()
    page.locator(".tile").nth(37).hover()
    page.locator(".class-bar").get_by_role("button", name=other).click()
    confirm(page)
    has_answers(page, N_TAUGHT + 40)
    assert [row for row in rows if project.answers[row] == other] == [rows[2]]


def test_screenfuls_follow_each_other_and_a_key_switches(taught, visit):
    page, _, first = open_screenful(visit, taught[1])
    confirm(page)
    has_answers(page, N_TAUGHT + 40)
    assert len(set(tiles(page)) - set(first)) == 40
    press(page, ".")
    expect(page.locator(".asking")).to_be_visible()
    press(page, "Enter")
    has_answers(page, N_TAUGHT + 41)
    expect(page.locator(".asking")).to_be_visible()
    press(page, ".")
    expect(page.locator(".screenful")).to_be_visible()


def test_rows_out_of_sight_are_not_confirmed(taught, visit):
    project, address, _ = taught
    page, _, _ = open_screenful(visit, address)
    page.set_viewport_size({"width": 390, "height": 700})
    page.reload()
    confirm(page)
    says(page, "more rows to look at first")
    assert len(project.answers) == N_TAUGHT


def test_a_search_seeds_a_class_and_enter_confirms_nothing(taught, visit):
    project, address, classes = taught
    page = visit(address)
    press(page, "/")
    page.keyboard.type("CHARGEBACK")
    press(page, "Enter")
    expect(page.locator(".tile:focus")).to_contain_text("chargeback")
    assert tiles(page) == [30, 90, 150]
    press(page, "Enter")
    expect(page.locator("dialog .whole")).to_contain_text("chargeback")
    press(page, "Escape")
    expect(page.locator("dialog.large")).to_have_count(0)
    assert len(project.answers) == N_TAUGHT
    press(page, "Control+a")
    type_name(page, "dispute")
    expect(page.locator(".tile.answered")).to_have_count(3)
    assert [row for row, name in project.answers.items() if name == "dispute"] == [30, 90, 150]

    press(page, "=")
    expect(page.locator("main h2")).to_have_text("Rows most like row 30")
    assert {classes[row] for row in tiles(page)[:20]} == {"refund"}
    press(page, "/")
    page.keyboard.type("my parcel is late")
    press(page, "Shift+Enter")
    expect(page.locator("main h2")).to_contain_text("nearest in meaning")
    rows = tiles(page)
    assert {classes[row] for row in rows[:20]} == {"delivery"}
    page.locator(".tile").nth(1).click()
    page.locator(".tile").nth(4).click(modifiers=["Shift"])
    assert tiles(page, SELECTED) == rows[1:5]


def test_a_selection_replaces_answers_only_when_told_to(taught, visit):
    project, address, _ = taught
    page = visit(address)
    press(page, "/")
    page.keyboard.type("T-000")
    press(page, "Enter")
    expect(page.locator(".tile:focus")).to_be_visible()
    press(page, "Control+a", "1")
    expect(page.locator("dialog.small")).to_contain_text("6 rows answered as another class")
    assert project.answers[1] == "delivery"
    press(page, "Enter")
    says(page, "Saved 10 rows as refund")


def test_a_region_of_the_map_is_given_a_class(taught, visit):
    project, address, _ = taught
    page, before = visit(address), project.answers
    press(page, "]", "]")
    expect(page.locator("main")).to_contain_text("All 180 rows")
    box = page.get_by_role("application").bounding_box()
    for at, (x, y) in enumerate([(0.01, 0.01), (0.5, 0.01), (0.5, 0.99), (0.01, 0.99)]):
        page.mouse.move(box["x"] + x * box["width"], box["y"] + y * box["height"])
        if at == 0:
            page.mouse.down()
    page.mouse.up()
    layout = page.request.get(f"{address}api/map").json()
    across = {row: x for row, (x, _) in zip(layout["rows"], layout["points"], strict=True)}
    expect(page.locator(".tile").first).to_be_visible()
    count = int(page.locator("main h2").inner_text().split()[0])
    # The pointer is exact only to a pixel.
    least, most = ({row for row, x in across.items() if x < edge} for edge in (0.495, 0.505))
    assert len(least) <= count <= len(most) < 180
    assert set(tiles(page)) <= most

    press(page, *["+"] * 10, "Space")
    expect(page.locator("main h2")).to_have_text("180 rows in the region")
    press(page, "Enter", "2")
    expect(page.locator("dialog.small")).to_contain_text("that you have not looked at")
    press(page, "Enter")
    says(page, "Saved 162 rows as delivery")
    assert project.answers == dict.fromkeys(range(180), "delivery") | before


def test_two_people_work_apart_and_settle_a_disagreement(taught, visit):
    project, address, _ = taught
    pages, shown = [], []
    for annotator in ("annotator-a", "annotator-b"):
        page, _, rows = open_screenful(visit, address)
        page.get_by_role("link", name="Team").click()
        page.get_by_role("button", name="Change name").click()
        page.keyboard.type(annotator)
        press(page, "Enter")
        expect(page.locator("main")).to_contain_text(f"answers as {annotator}")
        page.get_by_role("link", name="Label").click()
        pages.append(page)
        shown.append(rows)
    first, second = pages
    assert set(shown[0]).isdisjoint(shown[1])
    for page in pages:
        confirm(page)
        says(page, "Saved 40 rows")
    first.reload()
    has_answers(first, N_TAUGHT + 80)
    press(first, "Control+z")
    has_answers(first, N_TAUGHT + 40)
    assert set(project.answers) == {*range(N_TAUGHT), *shown[1]}

    row = shown[1][0]
    wrong = next(name for name in project.classes if name != project.answers[row])
    project.teach([row], [wrong], by="annotator-a")
    second.get_by_role("link", name="Team").click()
    expect(second.locator("#agreement")).to_contain_text("Agreement 0%: 0 of 1 row")
    second.get_by_role("button", name="the answer of annotator-b").click()
    expect(second.locator("main")).to_contain_text("No disagreements")
    assert project.answers[row] != wrong
