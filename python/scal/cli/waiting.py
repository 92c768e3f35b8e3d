"""`scal waiting` and `scal place`."""

from typing import Annotated

from typer import Argument

from scal._text import counted
from scal.cli.messages import note, say
from scal.cli.options import Data

MOST_CHARACTERS = 200


def waiting(source: Data) -> None:
    """List the answers whose rows were not recognised after the data changed."""
    from scal.cli.loading import command_line, open_project, read_input
    from scal.io.shown import fields, text_columns
    from scal.job.waiting import waiting_answers

    with open_project(read_input(source), create=False, teach_known=False) as project:
        found, answers, dataset = waiting_answers(project.store), project.answers, project.dataset
    if not found:
        say("No answer is waiting.")
        return
    for number, name, former_row, cells, candidates in found:
        say(f"answer {number}: {name}", f"  was row {former_row}{_described(cells)}")
        for row in candidates:
            now = {heading: column[row] for heading, column in text_columns(dataset).items()}
            now |= {heading: cell for heading, (cell,) in fields(dataset, [row], ()).items()}
            alike = {heading: now[heading] for heading in cells if heading in now}
            answered = f" (answered {answers[row]})" if row in answers else ""
            say(f"  perhaps row {row}{answered}{_described(alike | now)}")
    note(f"To put an answer on a row, run: {command_line('place', source, 'ANSWER', 'ROW')}")


def place(
    source: Data,
    number: Annotated[
        int, Argument(metavar="ANSWER", help="Its number, as scal waiting lists it.")
    ],
    row: Annotated[int, Argument(metavar="ROW", help="The row that it belongs to, from 0.")],
) -> None:
    """Put a waiting answer on its row."""
    from scal.cli.loading import open_project, read_input

    with open_project(read_input(source), create=False) as project:
        project.place(number, row)
        name, left = project.answers[row], len(project.store.waiting())
    say(f"Row {row} is {name}; {counted(left, 'answer')} still waiting.")


def _described(cells: dict[str, str]) -> str:
    from scal.io.shown import shortened

    room = max(MOST_CHARACTERS // max(len(cells), 1), 40)
    parts = [f"{name}: {shortened(' '.join(cell.split()), room)}" for name, cell in cells.items()]
    return f": {'; '.join(parts[:10])}" if parts else ""
