"""The check that an output would not replace answers that the project lacks."""

from pathlib import Path

from scal.cli.untaught import untaught_answers, untaught_decisions
from scal.io.exports import ANSWER
from scal.io.sheets import QuestionsFile
from scal.io.writing import STANDARD_OUTPUT
from scal.project import Project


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
        replies = file.replies(project.dataset, project.find_row, project.classes)
    except ValueError as error:
        raise ValueError(f"{path} holds answers ({error}): delete it, {advice}") from None
    closed = {*project.skipped, *project.answers}
    for annotator, (answers, skips) in replies.by_annotator.items():
        if replies.settles:
            untaught = untaught_decisions(project, answers)
        else:
            who = project.annotator_named(annotator) if annotator else None
            untaught = untaught_answers(project, answers, who)
        if untaught or not closed.issuperset(skips):
            raise ValueError(f"{path} holds answers not yet taught: run scal teach on it, {advice}")
    if replies.lost:
        raise ValueError(f"{path} holds answers whose rows are not in the data: move it, {advice}")
