"""The check that an output would not replace answers that the project lacks."""

from pathlib import Path

from scal.cli.replies import untaught_by_annotator
from scal.io.exports import ANSWER
from scal.io.sheets import QuestionsFile
from scal.io.writing import STANDARD_OUTPUT
from scal.job import Project


def check_safe_to_replace(output: str, project: Project, *, refuse_unreadable: bool) -> None:
    """Refuses to replace a file that holds untaught answers.

    With `refuse_unreadable`, also refuses a file that cannot be read to find that out.
    """
    path = Path(output)
    if output == STANDARD_OUTPUT or not path.is_file() or not path.stat().st_size:
        return
    advice = "or write to another file"
    try:
        file = QuestionsFile.read(path)
    except ValueError as error:
        if not refuse_unreadable:
            return
        raise ValueError(f"{path} may hold answers ({error}): delete it, {advice}") from None
    if not any(file.column(ANSWER) or []):
        return
    try:
        replies = file.replies(project.dataset, project.store.find_row, project.classes)
    except ValueError as error:
        raise ValueError(f"{path} holds answers ({error}): delete it, {advice}") from None
    closed = {*project.skipped, *project.answers}
    skips = {row for said in replies.by_annotator.values() for row in said.skips}
    untaught = untaught_by_annotator(project, replies).values()
    if any(each.answers for each in untaught) or not closed >= skips:
        raise ValueError(f"{path} holds answers not yet taught: run scal teach on it, {advice}")
    if replies.lost:
        raise ValueError(f"{path} holds answers whose rows are not in the data: move it, {advice}")
