"""Asking line by line, where there is no screen to draw on."""

import shutil
import sys
from collections.abc import Iterator

from prompt_toolkit.formatted_text import fragment_list_to_text

from scal._text import listed
from scal.cli.messages import say
from scal.cli.terminal.choices import SKIP, by_digit, named
from scal.cli.terminal.pictures import draw
from scal.cli.terminal.questioner import FINISHED, Questioner
from scal.io.pictures import PictureShape

UNDO = ("/undo", "\x1a")
HELP = (
    "Give a class's name or number on each line. An empty line accepts the first class, "
    f"{SKIP} skips and {UNDO[0]} undoes."
)
PICTURE_LINES = 16


def ask_by_line(questioner: Questioner, shape: PictureShape | None) -> None:
    say(HELP)
    while questioner.row is not None:
        say("", *_question(questioner, questioner.row, shape))
        sys.stdout.flush()
        if not (line := sys.stdin.readline()):
            return
        _reply(questioner, line.rstrip("\r\n"))
        say(questioner.message, questioner.advice)
    say(FINISHED)


def _question(questioner: Questioner, row: int, shape: PictureShape | None) -> Iterator[str]:
    yield f"Row {row} ({questioner.totals()})"
    yield from questioner.fields()
    yield from questioner.texts()
    size = (shutil.get_terminal_size().columns, PICTURE_LINES)
    for line in draw(questioner.project.dataset, row, shape, size, colour=False):
        yield fragment_list_to_text(line)
    digits = {choice.name: f"[{digit}] " for digit, choice in by_digit(questioner.classes).items()}
    names = [f"{digits.get(name, '')}{name}" for name in questioner.classes]
    yield f"Likeliest: {listed(names, 9)}" if names else "Name its class."


def _reply(questioner: Questioner, line: str) -> None:
    """Names are never abbreviations here, since no menu shows what one would match."""
    classes, text = questioner.classes, line.strip()
    if text == SKIP:
        questioner.skip()
    elif text in UNDO:
        questioner.undo()
    elif text:
        questioner.answer(by_digit(classes).get(line.rstrip()) or named(classes, text))
    else:
        questioner.answer(named(classes, str(classes[0])) if classes else None)
