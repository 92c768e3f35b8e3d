"""`scal teach`."""

import re
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from scal.cli.messages import goal_standing, note, say
from scal.cli.options import Classes, Data, Learning


def teach(
    source: Data,
    questions: Annotated[
        Path, Argument(metavar="QUESTIONS", help="The file from scal query, with answers.")
    ],
    classes: Classes = None,
    new_classes: Annotated[
        bool,
        Option("--new-classes", help="Take answers that look like slips for one of --classes."),
    ] = False,
    overrule: Annotated[
        bool,
        Option("--overrule", help="Also take old lines whose rows have been corrected since."),
    ] = False,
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
    from scal.cli.replies import teach_replies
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
        raise ValueError(_with_questions_flags(str(error))) from None
    learning = Learning(classes=classes)
    with open_project(read_input(source, learning), learning) as project:
        dataset, annotator = project.dataset, project.annotator
        replies = file.replies(dataset, project.store.find_row, project.classes, annotator)
        note(*map(_with_questions_flags, replies.notes))
        if (
            list(replies.by_annotator) == [None]
            and not replies.records
            and (holder := project.handouts.holder(replies.rows))
        ):
            note(f"{questions} names no annotator, but its rows are those given to {holder}.")
            replies = replies._replace(by_annotator={holder: replies.by_annotator[None]})
        teach_replies(project, replies, source, take_slips=new_classes, overrules=overrule)
        say(*goal_standing(project))


def _with_questions_flags(message: str) -> str:
    """Rewrites advice such as --encoding, which is for DATA, as --questions-encoding."""
    return re.sub("--(?=encoding|delimiter|header|sheet)", "--questions-", message)
