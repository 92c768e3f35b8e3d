"""`scal reproduce`."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, TypeAlias

from typer import Option

from scal._progress import progress

if TYPE_CHECKING:
    from scal.evaluate.cases import Cases
    from scal.evaluate.experiments import Experiment, Outcome

Plan: TypeAlias = "list[tuple[Experiment, Cases]]"


class Table(StrEnum):
    """A table of the paper, as `--only` names it."""

    SYNTHETIC = "table1"
    MOTION = "motion"
    FACES = "faces"


def reproduce(
    hopkins: Annotated[
        Path | None, Option(metavar="DIR", help="Your copy of Hopkins 155, for the motion table.")
    ] = None,
    yale: Annotated[
        Path | None,
        Option(help="The CroppedYale folder, YaleBCrop025.mat or an .npz, for the faces table."),
    ] = None,
    table1: Annotated[
        Path | None,
        Option(metavar="DIR", help="The authors' sets for Table I. Without it, generated data."),
    ] = None,
    only: Annotated[Table | None, Option(help="Run just this table.")] = None,
    seeds: Annotated[int, Option(min=1, help="How many seeds to run, counting from 0.")] = 10,
    jobs: Annotated[int, Option(min=1, help="Threads. They never change a result.")] = 1,
    output: Annotated[
        Path, Option("--output", "-o", metavar="DIR", help="The folder for the CSV and PNG files.")
    ] = Path("reproduction"),
) -> None:
    """Rebuild the paper's tables and figures.

    Our results are printed beside the published ones.
    """
    from scal.evaluate.experiments import run

    with progress("Reading"):
        plan = _plan(hopkins, yale, table1, only)
    output.mkdir(parents=True, exist_ok=True)
    for experiment, cases in plan:
        with progress(experiment.title, len(cases) * seeds * len(experiment.strategies)) as advance:
            outcome = run(experiment, cases, seeds, jobs, advance)
        _report(outcome, seeds, output)
    if only is None and hopkins is None:
        print("The motion table needs --hopkins.")
    if only is None and yale is None:
        print("The faces table needs --yale.")
    print(f"Tables and figures are in {output}")


def _plan(hopkins: Path | None, yale: Path | None, table1: Path | None, only: Table | None) -> Plan:
    """Reads all the data first, so that a wrong path does not end a long run."""
    from scal.evaluate import cases, experiments

    if only is Table.MOTION and hopkins is None:
        raise ValueError("the motion table needs --hopkins")
    if only is Table.FACES and yale is None:
        raise ValueError("the faces table needs --yale")
    plan: Plan = []
    if only in (None, Table.SYNTHETIC):
        if table1:
            plan.append((experiments.AUTHORS, cases.authors_cases(table1)))
        else:
            plan.append((experiments.GENERATED, cases.generated_cases()))
    if hopkins and only in (None, Table.MOTION):
        sequences = cases.motion_cases(hopkins)
        plan += [(part, sequences) for part in experiments.MOTION]
    if yale and only in (None, Table.FACES):
        faces = cases.face_cases(yale)
        plan += [(part, faces) for part in experiments.FACES]
    return plan


def _report(outcome: "Outcome", seeds: int, folder: Path) -> None:
    from scal.evaluate import figures, tables

    experiment, summary = outcome.experiment, tables.summary(outcome)
    print(f"{experiment.title}. Ours is the median (range) of {seeds} seed{'s' * (seeds > 1)}.")
    print(tables.as_text(summary))
    if absent := [name for name in experiment.published if name not in outcome.curves]:
        print(f"Not in the data given: {', '.join(absent)}")
    print(flush=True)
    tables.save_csv(summary, folder / f"{experiment.name}.csv")
    tables.save_csv(tables.runs(outcome), folder / f"{experiment.name}-runs.csv")
    figures.nmi_figure(outcome).savefig(folder / f"{experiment.name}.png", dpi=150)
