"""`scal demo`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from scal._progress import progress
from scal.cli.milestones import milestones


def demo(
    budget: Annotated[int, Option(min=0, help="Stop after this many answers.")] = 100,
    seed: Annotated[int, Option(help="One seed gives one result.")] = 0,
    plot: Annotated[Path | None, Option(help="Draw the curves to this image file.")] = None,
) -> None:
    """Label handwritten digits from simulated answers.

    The paper's method and an SVM run beside it, for comparison.
    """
    from scal.evaluate import digits
    from scal.evaluate.simulation import errors

    print(digits.DESCRIPTION, flush=True)
    with progress("Answering", len(digits.CONTENDERS) * budget) as advance:
        curves = digits.compare(budget, seed, advance)
    wrong = {name: errors(curve, budget) for name, curve in curves.items()}
    print("\nRows labelled wrongly")
    print("answers", *wrong, sep="  ")
    for answers in milestones(budget):
        cells = (f"{shares[answers]:{len(name)}.1%}" for name, shares in wrong.items())
        print(f"{answers:7}", *cells, sep="  ")
    if plot:
        from scal.evaluate.plots import save_errors

        save_errors(curves, plot, digits.TITLE)
