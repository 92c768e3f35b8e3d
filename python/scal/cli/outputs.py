"""Writing a command's output, which must never replace answers that the project lacks."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from scal.cli.loading import command_line, input_files
from scal.cli.options import Data
from scal.cli.replies import untaught_by_annotator
from scal.io.exports import ANSWER
from scal.io.questions import questions_table
from scal.io.sheets import QuestionsFile
from scal.io.writing import STANDARD_OUTPUT, write_table
from scal.job import Project


def write_sheet(
    project: Project,
    source: Data,
    output: str,
    rows: list[int],
    hints: Mapping[str, Sequence[object]],
) -> str:
    """Writes a sheet for these rows, and returns the command that teaches it.

    `hints` are those of `questions_table`.
    """
    table = questions_table(
        project.dataset,
        rows,
        [project.store.token(row) for row in rows],
        hints,
        by_importance=project.column_order(),
        annotator=project.annotator,
    )
    # The file may have been saved while the rows were being chosen.
    check_safe_to_replace(output, project, refuse_unreadable=True)
    write_table(table, output, protect=input_files(source))
    return command_line("teach", source, "FILE" if output == STANDARD_OUTPUT else output)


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
