"""`scal simulate`."""

import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from scal._progress import progress
from scal.cli.messages import note, say
from scal.cli.options import Learning, Reading

if TYPE_CHECKING:
    from scal.evaluate.simulation import Curve


def simulate(
    reading: Reading,
    learning: Learning,
    data: Annotated[
        Path | None,
        Argument(
            metavar="[DATA]",
            help="A table, a file of arrays, a folder with a subfolder a class, or a Hopkins "
            "155 sequence. Without it, generated subspaces.",
        ),
    ] = None,
    truth: Annotated[
        str | None,
        Option(
            metavar="COLUMN",
            help="The true classes. By default the array y or gnd, or each file's subfolder.",
        ),
    ] = None,
    budget: Annotated[int | None, Option(help="Stop after this many answers.")] = None,
    plot: Annotated[Path | None, Option(help="Draw the learning curve to this image file.")] = None,
) -> None:
    """Replay known classes, and print the learning curve."""
    import scal
    from scal._class_names import matched
    from scal.cli.simulation_data import load
    from scal.features.encoders import check_choice
    from scal.methods import DEFAULT_METHOD, capabilities

    check_choice(learning.encoder)
    items, y, presets, known = load(data, truth, reading)
    classes, method = set(y), learning.method or DEFAULT_METHOD
    settings: dict[str, Any] = {"n_clusters": len(classes), "random_state": 0}
    settings |= presets if capabilities(method).takes_strategy else {}
    settings |= learning.keywords()
    with progress("Clustering"), warnings.catch_warnings(record=True) as warned:
        warnings.simplefilter("always", UserWarning)
        learner = scal.ActiveLearner(items, **settings)
        learner.teach(list(known), matched(known.values(), classes))
    note(*(str(warning.message) for warning in warned))
    with progress("Answering", budget) as advance:
        curve = scal.simulate(learner, y, budget, on_answer=advance)
    name = data.name if data else "generated subspaces"
    width = getattr(items, "X", items).shape[1]
    if roles := getattr(items, "roles", None):
        width = sum(role != "identifier" for role in roles.values())
    columns = f"{width} column{'s' * (width > 1)}, " if width else ""
    say(f"{name}: {len(y)} rows, {columns}{len(classes)} classes; method {method}")
    _print_curve(curve)
    if plot:
        from scal.evaluate.figures import save_curve

        save_curve(curve, plot, name)


def _print_curve(curve: "Curve") -> None:
    given = len(curve.rows)
    print("\nanswers  accuracy    NMI")
    for answers in milestones(given):
        print(f"{answers:7}  {curve.accuracy[answers]:8.1%}  {curve.nmi[answers]:5.3f}")
    if curve.answers_to_perfect is None:
        print(f"\nanswers to perfect: not reached in {given}")
    else:
        print(f"\nanswers to perfect: {given} ({given / curve.n_rows:.1%} of the rows)")
    print(f"area under the NMI curve: {curve.auc:.2%}")


def milestones(last: int) -> list[int]:
    """The counts of answers to print a curve at: 0, 1, 2, 5, 10, 20 and so on to `last`."""
    round_numbers = (step * 10**power for power in range(len(str(last))) for step in (1, 2, 5))
    return sorted({0, last, *(number for number in round_numbers if number < last)})
