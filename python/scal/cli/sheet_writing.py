"""Writing a sheet for a project's rows."""

from collections.abc import Mapping, Sequence

from scal.cli.loading import command_line, input_files
from scal.cli.options import Data
from scal.cli.overwriting import check_safe_to_replace
from scal.io.questions import questions_table
from scal.io.writing import STANDARD_OUTPUT, write_table
from scal.job import Project


def write_sheet(
    project: Project,
    source: Data,
    output: str,
    rows: list[int],
    hints: Mapping[str, Sequence[object]],
) -> str:
    """Returns the command that teaches it. `hints` are those of `questions_table`."""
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
