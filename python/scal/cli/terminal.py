"""Lines for a person, in which users' text cannot act as control codes."""

import os
import sys
from contextlib import suppress
from typing import TYPE_CHECKING

from scal._text import printable

if TYPE_CHECKING:
    from scal.io.pictures import PictureShape
    from scal.project.project import Project


def say(*lines: str) -> None:
    """Results, on standard output."""
    for line in lines:
        print(printable(line))


def note(*lines: str) -> None:
    """Everything else, on standard error."""
    for line in lines:
        print(printable(line), file=sys.stderr)


def ask(project: "Project", shape: "PictureShape | None") -> None:
    """Asks about one row at a time, until Ctrl-C or the end of input."""
    from scal.cli.asking import lines, screen
    from scal.cli.asking.interview import Interview
    from scal.cli.progress import progress

    with progress("Clustering"):
        interview = Interview(project)
    with suppress(KeyboardInterrupt, EOFError):
        if sys.stdin.isatty() and sys.stdout.isatty() and os.environ.get("TERM") != "dumb":
            screen.Screen(interview, shape).run()
        else:
            lines.converse(interview, shape, say)
    project.refresh()
    say(f"{interview.totals()}. All is saved in {project.path}.")
