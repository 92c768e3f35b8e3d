"""`scal query`."""

import shlex
from typing import TYPE_CHECKING, Annotated

from typer import Option

from scal._progress import progress
from scal._text import counted
from scal.cli.messages import note
from scal.cli.options import Data, Learning, Output

if TYPE_CHECKING:
    from scal.project import Project

QUESTIONS, AUDIT_ROWS = 20, 100


def query(
    source: Data,
    learning: Learning,
    number: Annotated[
        int | None,
        Option(
            "--number",
            "-n",
            min=1,
            metavar="N",
            help=f"How many questions. By default {QUESTIONS}, or {AUDIT_ROWS} for an audit.",
        ),
    ] = None,
    output: Output = "-",
    audit: Annotated[
        bool, Option("--audit", help="Ask about random rows, to measure the accuracy.")
    ] = False,
) -> None:
    """Write questions to answer in a spreadsheet."""
    from scal.cli.loading import input_files, open_project, read_input
    from scal.cli.untaught import check_safe_to_replace
    from scal.io.sheets import questions_table
    from scal.io.writing import check_target, write_table

    check_target(output, protect=input_files(source))
    with open_project(read_input(source, learning), learning) as project:
        check_safe_to_replace(output, project, refuse_unreadable=True)
        if audit and (pending := project.audit_pending()):
            note(
                f"Going on with the last audit, which has {counted(len(pending), 'row')} left. "
                "scal cancel-audit drops it."
            )
        with progress("Choosing"):
            rows = _audit_rows(project, number) if audit else project.query(number or QUESTIONS)
            tokens = [project.row_token(row) for row in rows]
            labels = None if audit else project.labels().label
            suggestions = None if labels is None else [labels[row] for row in rows]
            table = questions_table(project.dataset, rows, tokens, suggestions)
        if not rows:
            raise ValueError("there is nothing left to ask: every row is answered or skipped")
        # The file may have been saved while the rows were being chosen.
        check_safe_to_replace(output, project, refuse_unreadable=True)
        write_table(table, output, protect=input_files(source))
    note(
        f"Wrote {counted(len(rows), 'question')}. Fill in the column answer, with ? where you "
        f"can't tell, and then run: {_teach_command(source, output)}"
    )


def _teach_command(source: Data, output: str) -> str:
    project = ["--project", str(source.project)] if source.project else []
    questions = "FILE" if output == "-" else output
    return shlex.join(["scal", "teach", str(source.data), questions, *project])


def _audit_rows(project: "Project", number: int | None) -> list[int]:
    return project.audit_pending()[:number] or project.start_audit(number or AUDIT_ROWS)
