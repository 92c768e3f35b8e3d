"""Finding the answers in a file that the project has not been taught yet."""

from collections.abc import Callable

from scal._class_names import class_key
from scal._types import ClassName
from scal.project import Project


def untaught_answers(
    project: Project,
    answers: dict[int, str],
    annotator: str | None = None,
    *,
    latest_only: bool = False,
) -> dict[int, str]:
    """Those of `answers` that the project has never been given for their row, by this annotator.

    With `latest_only`, an answer that a later one replaced also counts as untaught. An answer in
    a renamed class matches under both its old and its new name. Answers with no annotator may be
    anyone's, so they also match the class that counts.
    """
    votes, present = project.answers_by_annotator(), project.answers
    own = project.past_answers(lambda step: step.annotator == annotator and not step.settles)
    anyones = project.past_answers() if annotator is None else {}

    def taught(row: int) -> list[ClassName]:
        is_own = annotator in votes.get(row, ())
        given = own[row] if is_own and row in own and latest_only else (anyones or own).get(row, [])
        if is_own:
            now = [votes[row][annotator]]
        else:
            now = [present[row]] if annotator is None and row in present else []
        return now + given[-1 if latest_only else 0 :]

    return _not_among(answers, taught)


def untaught_decisions(project: Project, answers: dict[int, str]) -> dict[int, str]:
    """Those of a sheet of disagreements' `answers` that are not the row's latest settlement."""
    settled, present = project.past_answers(lambda step: step.settles), project.answers
    disputed = {each.row for each in project.disagreements()}

    def taught(row: int) -> list[ClassName]:
        is_closed = row in present and row not in disputed
        return [present[row], *settled.get(row, [])[-1:]] if is_closed else []

    return _not_among(answers, taught)


def _not_among(answers: dict[int, str], taught: Callable[[int], list[ClassName]]) -> dict[int, str]:
    return {
        row: name
        for row, name in answers.items()
        if class_key(name) not in map(class_key, taught(row))
    }
