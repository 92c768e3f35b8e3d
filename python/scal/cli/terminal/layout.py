"""The layout of the full screen."""

import textwrap
from collections.abc import Callable, Iterable
from itertools import zip_longest
from typing import NamedTuple

from prompt_toolkit.formatted_text import fragment_list_width
from rich.cells import cell_len, set_cell_size

from scal._text import printable
from scal._types import ClassName
from scal.cli.terminal.choices import Choice
from scal.cli.terminal.pictures import Line
from scal.cli.terminal.questioner import FINISHED, Questioner

SIDE_BY_SIDE, MENU_WIDTH, GAP = 60, 28, 2
MOST_PICTURE_LINES, LEAST_MENU_LINES = 32, 4
LEAST_LINES_FOR_ADVICE = 16
LINES_FOR_MENU = 6
BLANK: Line = []


class Menu(NamedTuple):
    """The classes to choose from, and the one that is selected, if any."""

    choices: list[Choice]
    selected: int | None
    keys: dict[ClassName, str]
    """What to press for each class that has a key."""


def page(
    questioner: Questioner,
    menu: Menu,
    picture: Callable[[tuple[int, int]], list[Line]],
    width: int,
    height: int,
    turned: int = 0,
) -> list[Line]:
    """The screen, in exactly `height` lines. `picture` draws the row in so many columns and lines.

    An item that is too long for the screen has several pages, of which `turned` were turned.
    """
    title = "" if questioner.row is None else f"Row {questioner.row} · "
    head = [_line(text, width, "bold") for text in _wrapped(title + questioner.totals(), width)]
    foot = [_line(text, width, "bold") for text in _wrapped(questioner.message, width)]
    if height >= LEAST_LINES_FOR_ADVICE:
        foot += [_line(text, width) for text in _wrapped(questioner.advice, width)]
        if questioner.is_blind:
            foot += [_line(text, width, "italic") for text in _wrapped(questioner.why_blind, width)]
    foot += [_line(text, width, "italic") for text in _wrapped(_help(), width)]
    free = height - len(head) - len(foot) - 1
    is_picture = questioner.row is not None and len(picture((width, MOST_PICTURE_LINES))) > 1
    most = free // 4 if is_picture else max(free - LINES_FOR_MENU, free // 2)
    head += _item(questioner, width, max(1, most), turned)
    room = max(1, height - len(head) - len(foot) - 1)
    if questioner.row is None:
        body = [_line(FINISHED, width)]
    elif width >= SIDE_BY_SIDE:
        left = picture((width - MENU_WIDTH - GAP, min(room, MOST_PICTURE_LINES)))
        indent = fragment_list_width(left[0]) + GAP if left else 0
        body = [
            [*drawn, ("", " " * (indent - fragment_list_width(drawn))), *listed]
            for drawn, listed in zip_longest(
                left, _menu(menu, width - indent, room), fillvalue=BLANK
            )
        ]
    else:
        above = picture((width, room - LEAST_MENU_LINES)) if room > LEAST_MENU_LINES else []
        body = [*above, *_menu(menu, width, room - len(above))]
    return [*head, BLANK, *body, *[BLANK] * (room - len(body)), *foot][:height]


def ending(questioner: Questioner, width: int, height: int) -> list[Line]:
    """The screen once there is a proof, in at most `height` lines."""
    keys = ["Enter quit", *["Tab go on labelling"] * (questioner.row is not None), "^Z undo"]
    paragraphs = {
        f"Proven · {questioner.totals()}": "",
        questioner.advice: "bold",
        _unbroken(keys): "italic",
    }
    lines: list[Line] = []
    for paragraph, style in paragraphs.items():
        lines += [*(_line(text, width, style) for text in _wrapped(paragraph, width)), BLANK]
    return lines[:height]


def _item(questioner: Questioner, width: int, height: int, turned: int) -> list[Line]:
    """One page of the row's texts and fields."""
    texts = [line for text in questioner.texts() for line in _wrapped(text, width, None)]
    lines = [_line(text, width) for text in [*texts, *_packed(questioner.fields(), width)]]
    if len(lines) <= height or height == 1:
        return lines[:height]
    starts = range(0, len(lines), height - 1)
    at = turned % len(starts)
    more = _line(f"Page {at + 1} of {len(starts)}: PgDn, PgUp", width, "italic")
    return [*lines[starts[at] : starts[at] + height - 1], more]


def _packed(fields: list[str], width: int) -> list[str]:
    """As many fields on each line as fit."""
    lines: list[str] = []
    for field in map(printable, fields):
        if lines and cell_len(joined := f"{lines[-1]} · {field}") <= width:
            lines[-1] = joined
        else:
            lines += _wrapped(field, width, None)
    return lines


def _help() -> str:
    keys = ("Enter accept", "key or ↑↓ pick", "type a name", "? skip", "^Z undo", "^C quit")
    return _unbroken(keys)


def _unbroken(keys: Iterable[str]) -> str:
    return "  ".join(key.replace(" ", "\N{NO-BREAK SPACE}") for key in keys)


def _menu(menu: Menu, width: int, height: int) -> list[Line]:
    """The choices around the selected one, and how many more there are."""
    if not menu.choices:
        return [_line("Type its class's name.", width)]
    n_shown = height if len(menu.choices) <= height else max(1, height - 1)
    first = max(0, (menu.selected or 0) - n_shown + 1)
    shown, lines = menu.choices[first : first + n_shown], []
    keys = [menu.keys.get(choice.name, "") for choice in shown]
    key_width = max(1, *map(len, keys))
    for at, (choice, key) in enumerate(zip(shown, keys, strict=True), first):
        mark, style = (">", "reverse") if at == menu.selected else (" ", "")
        name = f"new class: {choice.name}" if choice.is_new else choice.name
        lines.append(_line(f"{mark} {key:{key_width}} {name} ", width, style))
    if n_hidden := len(menu.choices) - len(lines):
        lines.append(_line(f"    {n_hidden} more: type or ↓", width, "italic"))
    return lines[:height]


def _wrapped(text: str, width: int, most: int | None = 3) -> list[str]:
    text = printable(text)
    n_characters = width * len(text) // max(cell_len(text), 1)  # Chinese takes two cells each.
    lines = textwrap.wrap(text, max(n_characters, 2), max_lines=most, placeholder="…")
    return [line.replace("\N{NO-BREAK SPACE}", " ") for line in lines] or [""]


def _line(text: str, width: int, style: str = "") -> Line:
    """Shortens a long text in the middle, since names and paths often differ only at the end."""
    text = printable(text)
    if cell_len(text) > width:
        end = set_cell_size(text[::-1], (width - 1) // 2)[::-1]
        text = f"{set_cell_size(text, width // 2)}…{end}"
    return [(style, text)]
