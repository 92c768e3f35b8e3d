"""`scal simulate`."""

import warnings
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from scal._progress import progress
from scal._text import counted, listed
from scal.cli.messages import note, say
from scal.cli.options import Learning, Reading

if TYPE_CHECKING:
    from scal.active_learner import ActiveLearner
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
    """Replay known classes, and print the learning curve. With --prove, go on until proven."""
    import scal
    from scal._class_names import matched
    from scal.cli.simulation_data import load
    from scal.features.encoders import check_choice
    from scal.methods import DEFAULT_METHOD, capabilities

    if learning.tags is not None:
        raise ValueError("simulate replays one class a row, and so cannot go with --tags")
    check_choice(learning.encoder)
    items, y, presets, known = load(data, truth, reading)
    classes, method = set(y), learning.method or DEFAULT_METHOD
    settings: dict[str, Any] = {"n_clusters": len(classes), "random_state": 0}
    settings |= presets if capabilities(method).takes_strategy else {}
    settings |= learning.keywords()
    with progress("Clustering"), warnings.catch_warnings(record=True) as warned:
        warnings.simplefilter("always", UserWarning)
        if learning.find:
            settings |= _to_find(learning.find, classes, settings)
        learner = scal.ActiveLearner(items, **settings)
        for source, column in getattr(items, "guesses", {}).items():
            rows = items.rows.tolist()
            guesses, confidence = column.at(rows)
            learner.add_guesses(range(len(rows)), guesses, confidence, source)
        learner.teach(list(known), matched(known.values(), classes))
    note(*(str(warning.message) for warning in warned))
    name = data.name if data else "generated subspaces"
    if learning.find:
        if plot:
            raise ValueError("--plot draws the accuracy, and so cannot go with --find")
        say(f"{name}: {len(y)} rows", *_search(learner, y, budget))
        return
    with progress("Answering", budget) as advance:
        if learning.prove:
            curve = _until_proven(learner, y, budget, advance)
        else:
            curve = scal.simulate(learner, y, budget, on_answer=advance)
    width = getattr(items, "X", items).shape[1]
    if roles := getattr(items, "roles", None):
        width = sum(role != "identifier" for role in roles.values())
    columns = f"{width} column{'s' * (width > 1)}, " if width else ""
    say(f"{name}: {len(y)} rows, {columns}{len(classes)} classes; method {method}")
    _print_curve(curve)
    say("", *(_on_the_proof(learner, y) if learning.prove else _on_perfection(curve)))
    if plot:
        from scal.evaluate.figures import save_curve

        save_curve(curve, plot, name)


def _print_curve(curve: "Curve") -> None:
    given = len(curve.rows)
    print("\nanswers  accuracy    NMI")
    for answers in milestones(given):
        print(f"{answers:7}  {curve.accuracy[answers]:8.1%}  {curve.nmi[answers]:5.3f}")


def _on_perfection(curve: "Curve") -> list[str]:
    given = len(curve.rows)
    outcome = f"{given} ({given / curve.n_rows:.1%} of the rows)"
    if curve.answers_to_perfect is None:
        outcome = f"not reached in {given}"
    return [f"answers to perfect: {outcome}", f"area under the NMI curve: {curve.auc:.2%}"]


def _until_proven(
    learner: "ActiveLearner", y: Any, budget: int | None, on_answer: Callable[[], object]
) -> "Curve":
    """Unlike `scal.simulate`, it goes on when the labels are perfect: a person would not know."""
    import numpy as np

    from scal import _checks, _core
    from scal.evaluate.simulation import Curve

    classes = _checks.class_names(y)
    truth, asked = _checks.numbered(classes), list[int]()
    most = len(classes) if budget is None else _checks.whole(budget, "budget", 0)
    measures = [_core.agreement(truth, learner.labels_)]
    while len(asked) < most and not learner.progress().is_proven:
        asked += learner.query().tolist()
        learner.teach(asked[-1:], [classes[asked[-1]]])
        measures.append(_core.agreement(truth, learner.labels_))
        on_answer()
    accuracy, nmi = np.array(measures).T
    return Curve(accuracy, nmi, np.array(asked, dtype=np.int64), len(classes))


def _on_the_proof(learner: "ActiveLearner", y: Any) -> list[str]:
    standing, n_answers = learner.progress(), len(learner.answers_)
    if not standing.is_proven:
        return [f"answers to a proof: not reached in {n_answers}", standing.advice]
    n_right = sum(label == name for label, name in zip(learner.result().labels, y, strict=True))
    verdict = "true" if n_right / len(y) >= standing.target else "false"
    return [
        f"answers to a proof: {n_answers} ({n_answers / len(y):.1%} of the rows)",
        standing.advice,
        f"That is {verdict}: {n_right:,} of {counted(len(y), 'label')} ({n_right / len(y):.2%}).",
    ]


def _to_find(find: str, classes: set[Any], settings: dict[str, Any]) -> dict[str, Any]:
    from scal import _checks

    names = _checks.class_names(list(classes))
    if (sought := _checks.sought_class(find, names)) not in names:
        raise ValueError(
            f"--find names {find!r}, but the classes are {listed(sorted(map(str, names)))}"
        )
    return {"find": sought, "classes": settings.get("classes") or sorted(names, key=str)}


def _search(learner: "ActiveLearner", y: Any, budget: int | None) -> list[str]:
    """It reads until scal advises stopping or, with a proof, until that is complete."""
    from scal import _checks

    classes = _checks.class_names(y)
    most = len(classes) if budget is None else _checks.whole(budget, "budget", 0)
    standing, asked = learner.progress(), list[int]()
    with progress("Answering", budget) as advance:
        while len(asked) < most and standing.answers_needed:
            asked += learner.query().tolist()
            learner.teach(asked[-1:], [classes[asked[-1]]])
            standing = learner.progress()
            advance()
    assert standing.finds
    sought, n_found = standing.finds.sought, standing.finds.n_found
    counts = [(n, sum(classes[row] == sought for row in asked[:n])) for n in milestones(len(asked))]
    n_all = classes.count(sought)
    return [
        "",
        "answers    found",
        *(f"{n_answers:7}  {n_finds:7}" for n_answers, n_finds in counts),
        "",
        str(standing),
        f"The true recall is {n_found / n_all:.1%}: {n_found:,} of {n_all:,}.",
    ]


def milestones(last: int) -> list[int]:
    """The counts of answers to print a curve at: 0, 1, 2, 5, 10, 20 and so on to `last`."""
    round_numbers = (step * 10**power for power in range(len(str(last))) for step in (1, 2, 5))
    return sorted({0, last, *(number for number in round_numbers if number < last)})
