"""Keys on many layouts, as synthetic events with the fields that browsers give them."""

from string import ascii_lowercase

import numpy as np
import pytest
import samples
from person import expect, has_answers, press, tiles

KEYS = [*"1234567890", *ascii_lowercase[:25]]
CLASSES = [f"class {key}" for key in KEYS]
MAC, WINDOWS = "MacIntel", "Win32"
MODIFIERS = {
    "Alt": "altKey",
    "AltGraph": "modifierAltGraph",
    "Cmd": "metaKey",
    "Composing": "isComposing",
    "Ctrl": "ctrlKey",
    "Held": "repeat",
    "Shift": "shiftKey",
}


def event(key, code, key_code, modifiers=""):
    """`key_code` may be the letter or digit whose code it is."""
    number = ord(key_code) if isinstance(key_code, str) else key_code
    flags = {MODIFIERS[name]: True for name in modifiers.split()}
    return {"key": key, "code": code, "keyCode": number, **flags}


def enter(modifiers=""):
    return event("Enter", "Enter", 13, modifiers)


SAFARI_ENTER = event("Enter", "Enter", 229)
"""It ends an input method's text, and comes after the composition has ended."""

# Each case has its events, and the key of the class that they must give, if any.
ON_A_MAC = {
    "US Option-A": ([event("å", "KeyA", "A", "Alt")], "a"),
    "US Option-5": ([event("∞", "Digit5", "5", "Alt")], "5"),
    "US Option-E, an accent": ([event("Dead", "KeyE", 229, "Alt")], None),
    "US Option-U, outside a field": ([event("Dead", "KeyU", "U", "Alt")], None),
    "US Control-Option-E": ([event("Dead", "KeyE", "E", "Ctrl Alt")], "e"),
    "US Command-1": ([event("1", "Digit1", "1", "Cmd")], None),
    "German {": ([event("{", "Digit8", "8", "Alt")], None),
    "German @": ([event("@", "KeyL", "L", "Alt")], None),
    "German Control-Option-L": ([event("@", "KeyL", "L", "Ctrl Alt")], "l"),
    "German Option-Y": ([event("¥", "KeyZ", "Y", "Alt")], "y"),
    "German Option-Z": ([event("Ω", "KeyY", "Z", "Alt")], None),
    "French Option-A": ([event("æ", "KeyQ", "A", "Alt")], "a"),
    "French Option-Q": ([event("‡", "KeyA", "Q", "Alt")], "q"),
    "French Option-M": ([event("µ", "Semicolon", "M", "Alt")], "m"),
    "French Option-A, with no key code": ([event("æ", "KeyQ", 0, "Alt")], None),
    "French Æ": ([event("Æ", "KeyQ", "A", "Alt Shift")], None),
    "Polish ś": ([event("ś", "KeyS", "S", "Alt AltGraph")], None),
    "Dvorak Option-P": ([event("π", "KeyR", "P", "Alt")], "p"),
    "Safari's Enter": ([SAFARI_ENTER], None),
}
ON_WINDOWS = {
    "US 1": ([event("1", "Digit1", "1")], "1"),
    "US Alt-B": ([event("b", "KeyB", "B", "Alt")], "b"),
    "US Ctrl-Alt-1": ([event("1", "Digit1", "1", "Ctrl Alt")], None),
    "US Ctrl-Alt-Enter": ([enter("Ctrl Alt")], None),
    "Caps Lock, Alt-B": ([event("B", "KeyB", "B", "Alt")], "b"),
    "Caps Lock, B": ([event("B", "KeyB", "B")], None),
    "German AltGr-Q": ([event("@", "KeyQ", "Q", "Ctrl Alt AltGraph")], None),
    "German AltGr-2": ([event("²", "Digit2", "2", "AltGraph")], None),
    "German Alt-Y": ([event("y", "KeyZ", "Y", "Alt")], "y"),
    "German Alt-Y, with Caps Lock": ([event("Y", "KeyZ", "Y", "Alt")], "y"),
    "German Alt-Z, with Caps Lock": ([event("Z", "KeyY", "Z", "Alt")], None),
    "German ^2": ([event("Dead", "Backquote", 220), event("2", "Digit2", "2")], None),
    "Lithuanian AltGr-3": ([event("3", "Digit3", "3", "Ctrl Alt AltGraph")], "3"),
    "French 2": ([event("2", "Digit2", "2", "Shift")], "2"),
    "French é": ([event("é", "Digit2", "2")], None),
    "French Alt-1": ([event("&", "Digit1", "1", "Alt")], "1"),
    "French Alt-2": ([event("é", "Digit2", "2", "Alt")], "2"),
    "French Alt-A": ([event("a", "KeyQ", "A", "Alt")], "a"),
    "French Alt-comma": ([event(",", "KeyM", 188, "Alt")], None),
    "French ^2": (
        [
            event("Dead", "BracketLeft", 221),
            event("Shift", "ShiftLeft", 16, "Shift"),
            event("2", "Digit2", "2", "Shift"),
        ],
        None,
    ),
    "Dvorak Alt-P": ([event("p", "KeyR", "P", "Alt")], "p"),
    "Dvorak Alt-apostrophe": ([event("'", "KeyQ", 222, "Alt")], None),
    "Russian Alt-A": ([event("ф", "KeyA", "A", "Alt")], "a"),
    "Russian ф": ([event("ф", "KeyA", "A")], None),
    "Greek Alt-D": ([event("δ", "KeyD", "D", "Alt")], "d"),
    "number pad 4": ([event("4", "Numpad4", 100)], "4"),
    "number pad, without Num Lock": ([event("End", "Numpad1", 35)], None),
    "number pad, a character's code": ([event("2", "Numpad2", 98, "Alt")], None),
    "held 1": ([event("1", "Digit1", "1", "Held")], None),
    "held Enter": ([enter("Held")], None),
    "input method, first key": ([event("1", "Digit1", 229)], None),
    "input method, a candidate": ([event("2", "Digit2", "2", "Composing")], None),
    "input method, Alt-A": ([event("a", "KeyA", 229, "Alt Composing")], None),
    "input method, Enter": ([enter("Composing")], None),
    "Shift-Enter in an empty box": ([enter("Shift")], None),
}
UNDOES = {
    "Russian": (event("я", "KeyZ", "Z", "Ctrl"), True),
    "Russian, with no key code": (event("я", "KeyZ", 0, "Cmd"), True),
    "Greek": (event("ζ", "KeyZ", "Z", "Ctrl"), True),
    "German": (event("z", "KeyY", "Z", "Ctrl"), True),
    "French": (event("z", "KeyW", "Z", "Ctrl"), True),
    "Caps Lock": (event("Z", "KeyZ", "Z", "Ctrl"), True),
    "German Ctrl-Y": (event("y", "KeyZ", "Y", "Ctrl"), False),
    "Dvorak Ctrl-semicolon": (event(";", "KeyZ", 186, "Ctrl"), False),
    "Bépo Ctrl-à": (event("à", "KeyZ", 0, "Ctrl"), False),
    "Polish ż": (event("ż", "KeyZ", "Z", "Ctrl Alt AltGraph"), False),
    "redo": (event("Z", "KeyZ", "Z", "Ctrl Shift"), False),
    "held": (event("z", "KeyZ", "Z", "Ctrl Held"), False),
}


def send(page, *events):
    """Sends the events to whatever has the focus, and waits for any step that they take."""
    script = """events => events.forEach((fields) => document.activeElement.dispatchEvent(
        new KeyboardEvent("keydown", { ...fields, bubbles: true, cancelable: true })))"""
    page.evaluate(script, list(events))
    expect(page.locator("body")).not_to_have_attribute("aria-busy", "true")


@pytest.fixture
def open_on(serve, visit, tmp_path):
    """Opens a page with a class on every key, and a suggestion for Enter to take."""

    def open_on(platform, classes=CLASSES):
        np.save(tmp_path / "x.npy", np.random.default_rng(0).normal(size=(200, 4)))
        project, address = serve(tmp_path / "x.npy", classes[:2], classes=classes, n_clusters=2)
        page = visit(address)
        page.add_init_script(
            f"Object.defineProperty(navigator, 'platform', {{value: '{platform}'}})"
        )
        page.reload()
        page.locator(".choice[aria-selected=true]").wait_for()
        return project, page

    return open_on


@pytest.fixture
def tickets(serve, visit, tmp_path):
    """A project that is at its screenfuls, and its page."""
    classes = samples.messages(tmp_path / "tickets.csv")
    project, address = serve(tmp_path / "tickets.csv", classes[:30])
    page = visit(address)
    press(page, *["."] * (not page.locator(".screenful").count()))
    expect(page.locator(".confirm")).to_have_attribute("aria-disabled", "false")
    return project, page


@pytest.mark.parametrize(("platform", "cases"), [(MAC, ON_A_MAC), (WINDOWS, ON_WINDOWS)])
def test_a_key_gives_only_the_class_that_is_meant(open_on, platform, cases):
    project, page = open_on(platform)
    before, given = project.answers, {}
    for name, (events, _) in cases.items():
        send(page, event("Escape", "Escape", 27), *events)
        new = [name for row, name in project.answers.items() if row not in before]
        given[name] = new[0].removeprefix("class ") if new else None
        if new:
            send(page, event("z", "KeyZ", "Z", "Ctrl"))
    assert given == {name: key for name, (_, key) in cases.items()}


def test_option_types_a_letter_that_begins_a_class(open_on):
    project, page = open_on(MAC, [*CLASSES[:-1], "Åland"])
    send(page, event("å", "KeyA", "A", "Alt"))
    assert len(project.answers) == 2
    send(page, event("å", "KeyA", "A", "Ctrl Alt"))
    assert list(project.answers.values())[2:] == ["class a"]


def test_alt_types_no_cyrillic_on_windows(open_on):
    project, page = open_on(WINDOWS, [*CLASSES[:-1], "фрукты"])
    send(page, event("ф", "KeyA", "A", "Alt"))
    assert list(project.answers.values())[2:] == ["class a"]


@pytest.mark.parametrize(
    ("platform", "before", "after"),
    [
        (MAC, event("[", "Digit5", "5", "Alt"), event("]", "Digit6", "6", "Alt")),
        (MAC, event("[", "Digit5", "5", "Alt Shift"), event("]", "Minus", 189, "Alt Shift")),
        (WINDOWS, event("[", "Digit8", "8", "Ctrl Alt"), event("]", "Digit9", "9", "AltGraph")),
    ],
    ids=["German Mac", "French Mac", "German Windows"],
)
def test_brackets_turn_the_tabs(open_on, platform, before, after):
    project, page = open_on(platform)
    for key, tab in ((before, "Accuracy"), (after, "Label")):
        send(page, key)
        assert page.locator("nav [aria-current=true]").inner_text() == tab
    assert len(project.answers) == 2


def test_undo_is_on_the_key_that_says_z(open_on):
    project, page = open_on(WINDOWS)
    undone = {}
    for name, (key, _) in UNDOES.items():
        send(page, event("1", "Digit1", "1"))
        n_answers = len(project.answers)
        send(page, key)
        undone[name] = len(project.answers) < n_answers
    assert undone == {name: undoes for name, (_, undoes) in UNDOES.items()}


def test_shift_enter_in_an_empty_box_asks_for_a_name(open_on):
    project, page = open_on(WINDOWS)
    for typed in ("", " "):
        page.keyboard.type(typed)
        send(page, enter("Shift"))
        assert "Type the new class" in page.locator(".help").inner_text()
    assert len(project.answers) == 2


def test_the_enter_that_ends_a_composition_is_no_command_in_any_field(tickets):
    project, page = tickets
    page.keyboard.type("refund")
    send(page, SAFARI_ENTER)
    assert page.locator("dialog[open] .find").input_value() == "refund"
    press(page, "Escape", "Escape", "/")
    page.keyboard.type("parcel")
    send(page, SAFARI_ENTER)
    assert page.url.endswith("#find")
    page.get_by_role("link", name="Team").click()
    page.get_by_role("button", name="Change name").click()
    page.keyboard.type("Ann")
    send(page, SAFARI_ENTER)
    assert page.locator("dialog[open] input").input_value() == "Ann"
    press(page, "Enter")
    expect(page.locator("main")).to_contain_text("This tab answers as Ann")
    assert len(project.answers) == 30


def test_the_escape_that_ends_a_composition_leaves_the_audit(open_on):
    project, page = open_on(MAC)
    page.get_by_role("link", name="Accuracy").click()
    project.start_audit(30)
    page.locator(".audit-progress b").wait_for()
    send(page, event("Escape", "Escape", 229), event("Escape", "Escape", 27, "Alt"))
    assert page.locator(".audit-progress b").is_visible()
    send(page, event("Escape", "Escape", 27))
    assert page.locator(".audit-progress b").is_hidden()


def test_only_a_plain_enter_confirms_a_screenful(tickets):
    project, page = tickets
    send(page, SAFARI_ENTER, *map(enter, ("Shift", "Ctrl", "Alt", "Ctrl Alt", "Held")))
    assert len(project.answers) == 30
    n_tiles = len(tiles(page))
    send(page, event("Enter", "NumpadEnter", 13))
    assert len(project.answers) == 30 + n_tiles


def test_a_grid_takes_the_keys_of_other_layouts(tickets):
    _, page = tickets
    send(page, event("ф", "KeyA", "A", "Ctrl"))
    assert tiles(page, "[aria-selected=true]") == tiles(page)
    press(page, "Escape")
    send(page, event("ś", "KeyS", "S", "Alt"))
    assert page.locator("dialog[open] .find").input_value() == "ś"


def test_an_enter_that_is_held_presses_no_button(tickets):
    project, page = tickets
    page.keyboard.down("Enter")
    expect(page.locator("#undo")).to_be_enabled()
    n_answers = len(project.answers)
    page.locator("#undo").focus()
    page.keyboard.down("Enter")  # The browser marks it as a repeat.
    send(page)
    assert len(project.answers) == n_answers > 30
    page.keyboard.up("Enter")
    press(page, "Enter")
    has_answers(page, 30)
