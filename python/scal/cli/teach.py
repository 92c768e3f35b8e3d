"""`scal teach`."""

import re
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from scal._text import counted, listed
from scal.cli.messages import note, say
from scal.cli.options import Data


def teach(
    source: Data,
    questions: Annotated[
        Path, Argument(metavar="QUESTIONS", help="The file from scal query, with answers.")
    ],
    questions_encoding: Annotated[
        str | None, Option(metavar="NAME", help="Like --encoding, for QUESTIONS.")
    ] = None,
    questions_delimiter: Annotated[
        str | None, Option(metavar="MARK", help="Like --delimiter, for QUESTIONS.")
    ] = None,
    questions_header: Annotated[
        int | None, Option(metavar="LINE", help="Like --header, for QUESTIONS.")
    ] = None,
    questions_sheet: Annotated[
        str | None, Option(metavar="NAME", help="Like --sheet, for QUESTIONS.")
    ] = None,
) -> None:
    """Take in the answers from a questions file."""
    from scal.cli.loading import open_project, read_input
    from scal.cli.untaught import untaught_answers
    from scal.io.sheets import QuestionsFile

    try:
        file = QuestionsFile.read(
            questions,
            encoding=questions_encoding,
            delimiter=questions_delimiter,
            header=questions_header,
            sheet=questions_sheet,
        )
    except ValueError as error:
        raise ValueError(_with_own_flags(str(error))) from None
    with open_project(read_input(source)) as project:
        before, classes = project.answers, set(project.classes)
        replies = file.replies(project.dataset, project.find_row, classes)
        note(*map(_with_own_flags, replies.notes))
        answers = untaught_answers(project, replies.answers, latest_only=True)
        project.teach(list(answers), list(answers.values()), skip=replies.skips)
        after = project.answers
    if kept := [row for row in replies.skips if row in after]:
        note(f"An earlier answer stands, in spite of the ?, in row {listed(kept)}.")
    n_changed = len(answers.keys() & before.keys())
    counts = {
        "changed": n_changed,
        "already taught": len(replies.answers) - len(answers),
        "can't tell": len(replies.skips),
        "left blank": replies.n_blank,
    }
    others = "".join(f", {n:,} {what}" for what, n in counts.items() if n)
    say(f"{counted(len(answers) - n_changed, 'new answer')}{others}; {len(after):,} in all.")
    if new_classes := sorted(map(str, set(after.values()) - classes)):
        say(f"New classes: {listed(new_classes, 50)}")


def _with_own_flags(message: str) -> str:
    """Rewrites advice such as --encoding, which is for DATA, as --questions-encoding."""
    return re.sub("--(?=encoding|delimiter|header|sheet)", "--questions-", message)
