"""What a model says of the rows, in class names. Arguments are taken to be checked."""

import numpy as np

from scal._types import ClassName, Indices
from scal.learner.audit import Audit
from scal.learner.model import Model
from scal.learner.name_start import NamedLabels


def cluster_names(model: Model) -> list[ClassName | None]:
    """Each cluster's class, or None while neither an answer nor a declared name gives it one."""
    if isinstance(method := model.method, NamedLabels):
        return list(method.names)
    numbers = method.class_of_cluster()
    names = {number: name for name, number in model.answers.numbers.items()}
    return [None if number is None else names[number] for number in numbers]


def likely_classes(model: Model, row: int) -> list[ClassName]:
    """Every declared or answered class: the row's label first, and the rest by their support."""
    names, own = cluster_names(model), int(model.method.labels()[row])
    support = model.method.support([row])[0]
    order = sorted(range(len(names)), key=lambda cluster: (cluster != own, -support[cluster]))
    ranked = [name for cluster in order if (name := names[cluster]) is not None]
    return list(dict.fromkeys([*ranked, *model.declared]))


def suspects(model: Model) -> Indices:
    """The answered rows that the others contradict and that nobody has checked, worst first."""
    rows = model.method.suspects()
    return rows[~np.isin(rows, list(model.answers.checked))]


def draw_audit(model: Model, count: int, seed: int) -> Audit:
    """Up to `count` unanswered rows at random, with their present labels."""
    names, labels = cluster_names(model), model.method.labels()
    answered = np.array(sorted(model.answers.by_row), dtype=np.int64)
    if not (left := model.n_rows - len(answered)):
        raise ValueError("every row is answered, so there is nothing to audit")
    # Draws positions among the unanswered rows, since on Dask they are too many to list.
    positions = np.random.default_rng(seed).choice(left, min(count, left), replace=False)
    rows = positions + np.searchsorted(answered - np.arange(len(answered)), positions, side="right")
    return Audit(rows, tuple(names[label] for label in np.asarray(labels[rows])))
