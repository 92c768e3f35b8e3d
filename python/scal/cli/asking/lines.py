"""Asking line by line, where there is no screen to draw on."""

import shutil
import sys
from collections.abc import Callable, Iterator

from prompt_toolkit.formatted_text import fragment_list_to_text

from scal._text import listed
from scal.cli.asking.choices import SKIP, by_digit, named
from scal.cli.asking.interview import FINISHED, Interview
from scal.cli.asking.pictures import draw
from scal.io.pictures import PictureShape

UNDO = ("/undo", "\x1a")
HELP = (
    "Give a class's name or number on each line. An empty line accepts the first class, "
    f"{SKIP} skips and {UNDO[0]} undoes."
)
PICTURE_LINES = 16


def converse(interview: Interview, shape: PictureShape | None, say: Callable[..., None]) -> None:
    say(HELP)
    while interview.row is not None:
        say("", *_question(interview, interview.row, shape))
        sys.stdout.flush()
        if not (line := sys.stdin.readline()):
            return
        _reply(interview, line.rstrip("\r\n"))
        say(interview.message)
    say(FINISHED)


def _question(interview: Interview, row: int, shape: PictureShape | None) -> Iterator[str]:
    yield f"Row {row} ({interview.totals()})"
    yield from interview.fields()
    size = (shutil.get_terminal_size().columns, PICTURE_LINES)
    for line in draw(interview.project.dataset, row, shape, size, colour=False):
        yield fragment_list_to_text(line)
    digits = {choice.name: f"[{digit}] " for digit, choice in by_digit(interview.classes).items()}
    names = [f"{digits.get(name, '')}{name}" for name in interview.classes]
    yield f"Likeliest: {listed(names, 9)}" if names else "Name its class."


def _reply(interview: Interview, line: str) -> None:
    """A name is taken whole, since nobody sees what an abbreviation would match."""
    classes, text = interview.classes, line.strip()
    if text == SKIP:
        interview.skip()
    elif text in UNDO:
        interview.undo()
    elif text:
        interview.answer(by_digit(classes).get(line.rstrip()) or named(classes, text))
    else:
        interview.answer(named(classes, str(classes[0])) if classes else None)
