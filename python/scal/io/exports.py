"""The table of labels that scal gives back, a line for each input row."""

from collections.abc import Sequence
from typing import NamedTuple

from scal._types import ClassName
from scal.io.dataset import Dataset
from scal.io.writing import Columns

ROW, ANSWER = "row", "answer"


class Labels(NamedTuple):
    """One entry for each input row. An unreadable image has None, and is not answered."""

    cluster: list[int | None]
    label: list[ClassName | None]
    confidence: list[float | None]
    answered: list[bool]


def labels_table(dataset: Dataset, labels: Labels) -> Columns:
    own: Columns = {
        "cluster": labels.cluster,
        "label": [None if label is None else str(label) for label in labels.label],
        "confidence": [None if value is None else round(value, 4) for value in labels.confidence],
        "answered": labels.answered,
    }
    return beside_ids(dataset, range(dataset.n_rows), own)


def beside_ids(dataset: Dataset, rows: Sequence[int], own: Columns) -> Columns:
    """The rows' numbers and identifying columns, followed by scal's `own` columns."""
    ids = headed_ids(dataset.ids, [ROW, ANSWER, *own])
    return {ROW: rows, **{name: [cells[row] for row in rows] for name, cells in ids.items()}, **own}


def headed_ids(ids: dict[str, list[str]], reserved: list[str]) -> dict[str, list[str]]:
    """The identifying columns. One whose name is reserved, such as label, becomes input_label."""
    headed = {}
    for name, cells in ids.items():
        heading = name
        while heading.lower() in reserved or (heading != name and heading in ids):
            heading = f"input_{heading}"
        headed[heading] = cells
    return headed
