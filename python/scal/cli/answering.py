"""Which answers in a file the project has not had yet."""

from pathlib import Path

from scal._class_names import class_key
from scal.io.exports import ANSWER
from scal.io.sheets import QuestionsFile
from scal.io.writing import STANDARD_OUTPUT
from scal.project.project import Project


def unheard(project: Project, answers: dict[int, str], *, lately: bool = False) -> dict[int, str]:
    """The answers that were never given, or with `lately`, that are not their row's last.

    An answer counts as given under its present name and the one it had, if the class was renamed.
    """
    given, present = project.past_answers(), project.answers
    return {
        row: name
        for row, name in answers.items()
        if row not in present
        or class_key(name) not in map(class_key, [present[row], *given[row][-1 if lately else 0 :]])
    }


def check_nothing_to_lose(output: str, project: Project, *, if_unreadable: bool) -> None:
    """Refuses to replace a file with answers still to teach, or `if_unreadable`, one that may."""
    path = Path(output)
    if output == STANDARD_OUTPUT or not path.is_file() or not path.stat().st_size:
        return
    advice = "or write to another file"
    try:
        file = QuestionsFile.read(path)
    except ValueError as error:
        if not if_unreadable:
            return
        raise ValueError(f"{path} may hold answers ({error}): delete it, {advice}") from None
    if not any(file.column(ANSWER) or []):
        return
    try:
        replies = file.replies(project)
    except ValueError as error:
        raise ValueError(f"{path} holds answers ({error}): delete it, {advice}") from None
    settled = {*project.skipped, *project.answers}
    if unheard(project, replies.answers) or not settled.issuperset(replies.skips):
        raise ValueError(f"{path} holds answers not yet taught: run scal teach on it, {advice}")
    if replies.lost:
        raise ValueError(f"{path} holds answers whose rows are not in the data: move it, {advice}")
