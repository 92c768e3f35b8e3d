"""A few items of each class, picked at random so that they do not flatter the labels."""

from base64 import b64encode
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from scal._text import single_spaced
from scal._types import ClassName
from scal.io.dataset import Dataset
from scal.io.kind import kind_of
from scal.io.pictures import pixels_only
from scal.io.shown import fields, shortened, text_columns
from scal.job import Job
from scal.job.model import Model
from scal.job.shares import delivered_places
from scal.store.store import Store

PER_CLASS, PICTURES_PER_CLASS, MANY_CLASSES = 3, 6, 20
"""With more than `MANY_CLASSES`, each gets one example fewer, and smaller pictures."""
SIDE, SMALL_SIDE = 200, 120
TEXT_LENGTH, CELL_LENGTH, MOST_COLUMNS = 260, 40, 6


class Example(NamedTuple):
    """An item as a reader sees it. `picture` is a JPEG file in base 64."""

    row: int
    is_answered: bool
    text: str
    cells: list[str]
    picture: str | None


class Examples(NamedTuple):
    """Each class's examples, with the names of their `cells`.

    While random rows await answers there are `only_answers`, since a label would be a suggestion.
    """

    by_class: dict[ClassName, list[Example]]
    columns: list[str]
    are_pictures: bool
    only_answers: bool


def examples_of(job: Job[Store], model: Model, classes: list[ClassName]) -> Examples | None:
    """None if the data is not at hand, or has nothing that a person could read."""
    if not (dataset := job.items.dataset):
        return None
    are_pictures, are_many = kind_of(dataset).has_previews, len(classes) > MANY_CLASSES
    count = PICTURES_PER_CLASS if are_pictures else PER_CLASS - are_many
    only_answers, answered = job.is_auditing or bool(job.audit_pending()), model.answers.by_row
    order = np.random.default_rng(model.settings.random_state).permutation(len(model.rows))
    if only_answers:
        order = order[np.isin(order, list(answered))]
    labels, places = delivered_places(model, job.goal)[order], defaultdict(list)
    for place, label in enumerate(model.labels_in_use()):
        for name in model.answers.parts(label):
            places[name].append(place)
    picked = {name: order[np.isin(labels, places[name])][:count].tolist() for name in classes}
    positions = [position for each in picked.values() for position in each]
    rows, texts = dataset.rows[positions].tolist(), list(text_columns(dataset).values())
    cells = {} if are_pictures else _cells(job, model, dataset, rows, has_text=bool(texts))
    if not (rows and (are_pictures or texts or cells)):
        return None
    shown = {
        position: Example(
            row,
            position in answered,
            shortened(
                single_spaced(" · ".join(filter(None, (t[row] for t in texts)))), TEXT_LENGTH
            ),
            [shortened(single_spaced(column[at]), CELL_LENGTH) for column in cells.values()],
            _picture(dataset, row, SMALL_SIDE if are_many else SIDE) if are_pictures else None,
        )
        for at, (position, row) in enumerate(zip(positions, rows, strict=True))
    }
    by_class = {
        name: [shown[position] for position in each] for name, each in picked.items() if each
    }
    return Examples(by_class, list(cells), are_pictures, only_answers)


def _cells(
    job: Job[Store], model: Model, dataset: Dataset, rows: list[int], *, has_text: bool
) -> dict[str, list[str]]:
    """The features that matter most. Identifiers stay out, as they may name people."""
    ranked = job.importances() if dataset.roles and len(model.answers.numbers) > 1 else {}
    found = fields(dataset, rows, ranked)
    names = [name for name in found if dataset.roles.get(name, "identifier") != "identifier"]
    return {name: found[name] for name in names[: 2 if has_text else MOST_COLUMNS]}


def _picture(dataset: Dataset, row: int, side: int) -> str | None:
    if not (image := kind_of(dataset).preview(row, side)):
        return None
    return b64encode(pixels_only(image, side, quality=80)).decode()
