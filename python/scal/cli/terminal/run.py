"""`scal label --terminal`: picks the full screen or plain lines, and asks."""

import os
import sys
from contextlib import suppress

from scal._progress import progress
from scal.cli.messages import goal_standing, say
from scal.cli.terminal.lines import ask_by_line
from scal.cli.terminal.questioner import Questioner
from scal.cli.terminal.screen import Screen
from scal.io.pictures import PictureShape
from scal.job import Project


def ask(project: Project, shape: PictureShape | None, target: float | None = None) -> None:
    """Asks about one row at a time, until Ctrl-C, the end of input or a proof."""
    with progress("Clustering"):
        questioner = Questioner(project, target)
    with suppress(KeyboardInterrupt, EOFError):
        if sys.stdin.isatty() and sys.stdout.isatty() and os.environ.get("TERM") != "dumb":
            Screen(questioner, shape).run()
        else:
            ask_by_line(questioner, shape)
    project.refresh()
    say(f"{questioner.totals()}. All is saved in {project.path}.")
    if project.settings.prove and project.progress().is_proven:
        what = "proven labels" if project.sought is None else "decisions"
        say(f"scal cluster writes the {what}, and scal report a report on them.")
    say(*goal_standing(project))
