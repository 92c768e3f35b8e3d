"""`scal demo`."""

import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from operator import eq
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated

from typer import Option

from scal._progress import progress
from scal._text import counted
from scal.cli.messages import note
from scal.cli.options import NoBrowser, Port
from scal.cli.simulate import milestones


def demo(
    budget: Annotated[int, Option(min=0, help="Stop after this many answers.")] = 100,
    seed: Annotated[int, Option(help="One seed gives one result.")] = 0,
    plot: Annotated[Path | None, Option(help="Draw the curves to this image file.")] = None,
    page: Annotated[bool, Option("--page", help="Label them yourself, in the browser.")] = False,
    port: Port = None,
    no_browser: NoBrowser = False,
) -> None:
    """Label digits from simulated answers, or yourself with --page.

    The paper's method and an SVM run beside the simulation, for comparison.
    """
    if page and plot:
        raise ValueError("--plot draws the simulation, so it cannot go with --page")
    if page:
        _on_the_page(seed, port, browser=not no_browser)
    elif port or no_browser:
        raise ValueError("--port and --no-browser go with --page")
    else:
        _simulated(budget, seed, plot)
        note("To label these digits yourself, run: scal demo --page")


def _on_the_page(seed: int, port: int | None, browser: bool) -> None:
    from scal.evaluate import digits
    from scal.job import Project
    from scal.web.page import open_page, wait_for_interrupt

    dataset, truth = digits.to_label()
    with _temporary_folder() as folder:
        path, classes = folder / "digits.scal", sorted(set(truth))
        opener = partial(Project.open, path, dataset, classes=classes, random_state=seed)
        with open_page(digits.NAME, opener, shape=(8, 8), port=port, browser=browser) as page:
            ready = "Ready. Say which digit each one is. Ctrl-C stops, and nothing is kept."
            wait_for_interrupt(lambda: note(digits.SOURCE, ready))
            page.project.refresh()
            n_answers, labels = len(page.project.answers), page.project.labels().label
    if n_answers:
        share = sum(map(eq, labels, truth)) / len(truth)
        note(
            f"After {counted(n_answers, 'answer')}, {share:.1%} of the digits had the right label."
        )
    note("For your own data, run: scal label FILE_OR_FOLDER")


@contextmanager
def _temporary_folder() -> Iterator[Path]:
    """It is also removed if the terminal is closed, or the process is told to end."""
    numbers = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
    before = {number: signal.signal(number, lambda n, _: sys.exit(128 + n)) for number in numbers}
    try:
        with TemporaryDirectory(prefix="scal-demo-") as folder:
            yield Path(folder)
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def _simulated(budget: int, seed: int, plot: Path | None) -> None:
    from scal.evaluate import digits
    from scal.evaluate.simulation import course

    print(digits.DESCRIPTION, flush=True)
    with progress("Answering", len(digits.LEARNERS) * budget) as advance:
        curves = digits.compare(budget, seed, advance)
    wrong = {name: course(curve, "error", budget) for name, curve in curves.items()}
    print("\nRows labelled wrongly")
    print("answers", *wrong, sep="  ")
    for answers in milestones(budget):
        cells = (f"{shares[answers]:{len(name)}.1%}" for name, shares in wrong.items())
        print(f"{answers:7}", *cells, sep="  ")
    if plot:
        from scal.evaluate.figures import save_errors

        save_errors(curves, plot, digits.TITLE)
