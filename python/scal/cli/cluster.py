"""`scal cluster`."""

from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from scal._text import counted
from scal.cli.options import Data, Learning, Output
from scal.cli.progress import progress
from scal.cli.terminal import note


def cluster(source: Data, learning: Learning, output: Output = "-") -> None:
    """Label every row, using the answers so far, if any."""
    from scal.cli.answering import check_nothing_to_lose
    from scal.cli.opening import cannot_keep_answers, inputs, open_project
    from scal.io.exports import labels_table
    from scal.io.writing import STANDARD_OUTPUT, check_target, write_table

    protect = inputs(source)
    check_target(output, protect=protect)
    with ExitStack() as stack:
        if cannot_keep_answers(source):
            note("The data's folder is read-only, so no project is kept. --project FILE keeps one.")
            source = replace(source, project=Path(stack.enter_context(TemporaryDirectory()), "p"))
        project = stack.enter_context(open_project(source, learning))
        check_nothing_to_lose(output, project, if_unreadable=False)
        with progress("Clustering"):
            table = labels_table(project)
        write_table(table, output, protect=protect)
        note(
            f"Put {counted(len(project.dataset.rows), 'row')} in "
            f"{counted(len(project.learner.cluster_names_), 'cluster')}, using "
            f"{counted(len(project.answers), 'answer')}."
            + (f" The labels are in {output}." if output != STANDARD_OUTPUT else "")
        )
        if not project.answers:
            if project.estimates_clusters:
                note("The number of clusters is a rough estimate. If you know it, give -k.")
            note("Clusters get their labels from your answers: see scal label, or scal query.")
