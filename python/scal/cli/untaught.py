"""Finding the answers in a file that the project has not been taught yet."""

from pathlib import Path

from scal._class_names import class_key
from scal.io.exports import ANSWER
from scal.io.sheets import QuestionsFile
from scal.io.writing import STANDARD_OUTPUT
from scal.project import Project


def untaught_answers(
    project: Project, answers: dict[int, str], *, latest_only: bool = False
) -> dict[int, str]:
    """Those of `answers` that the project has never been given for their row.

    With `latest_only`, an answer that a later one replaced also counts as untaught. An answer in
    a renamed class matches under both its old and its new name.
    """
    given, present = project.past_answers(), project.answers
    return {
        row: name
        for row, name in answers.items()
        if row not in present
        or class_key(name)
        not in map(class_key, [present[row], *given[row][-1 if latest_only else 0 :]])
    }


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
    settled = {*project.skipped, *project.answers}
    if untaught_answers(project, replies.answers) or not settled.issuperset(replies.skips):
        raise ValueError(f"{path} holds answers not yet taught: run scal teach on it, {advice}")
    if replies.lost:
        raise ValueError(f"{path} holds answers whose rows are not in the data: move it, {advice}")
