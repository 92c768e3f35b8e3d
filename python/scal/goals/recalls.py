"""Each class's recall by the model's account, and a caveat for when accuracy hides it."""

from collections import Counter
from math import floor

import numpy as np

from scal._text import listed, printable
from scal._types import ClassName, Floats
from scal.goals.goal import State
from scal.methods.protocol import Estimate

MOST_CLASSES_NAMED = 4


def expected_counts(state: State, estimate: Estimate | None) -> Floats:
    """The rows with each label (down) and each true class (across), in the order of `numbers`.

    Without an estimate, every label is taken for right. On Dask only the answers then count.
    """
    answers, sizes = state.answers, Counter(state.answers.by_row.values())
    numbers, answered = list(answers.numbers.values()), [sizes[name] for name in answers.numbers]
    if estimate:
        n_unanswered = len(answers.open) - len(answers.by_row)
        return np.diag(answered) + n_unanswered * estimate.confusion[np.ix_(numbers, numbers)]
    if not isinstance(labels := state.method.labels(), np.ndarray):
        return np.diag(answered)
    classes = state.method.class_of_cluster()
    labelled = dict(zip(classes, np.bincount(labels, minlength=len(classes)), strict=True))
    return np.diag([labelled.get(number, 0) for number in numbers])


def recalls(classes: list[ClassName], counts: Floats) -> dict[ClassName, float]:
    """The share of each class's rows that have its label, lowest first."""
    shares = (counts.diagonal() / counts.sum(axis=0)).tolist()
    return dict(sorted(zip(classes, shares, strict=True), key=lambda pair: pair[1]))


def common_class_caveat(
    classes: list[ClassName], counts: Floats, target: float, found: dict[ClassName, float]
) -> str:
    """What to say if always naming the commonest label would meet the target, or else nothing."""
    if len(classes) < 2:
        return ""
    shares = counts.sum(axis=1) / counts.sum()
    if (share := shares.max()) < target or share <= 0.5:
        return ""
    said = (
        f"{floor(100 * share)}% of the rows are labelled {printable(classes[shares.argmax()])}, so "
        "always naming it may meet the target, and accuracy says little of the other classes."
    )
    if not found:
        return said
    each = (f"{name} {min(floor(100 * recall), 99)}%" for name, recall in found.items())
    return (
        f"{said} The model puts recall at {listed(each, MOST_CLASSES_NAMED)}, "
        "but that is a guess, which can be far off either way."
    )
