"""The tables that people read: labels for every row, and questions to answer."""

from collections.abc import Sequence

from scal.io.dataset import Dataset
from scal.io.writing import Columns
from scal.project.project import Project

ROW, TOKEN, SUGGESTION, ANSWER = "row", "token", "suggestion", "answer"


def labels_table(project: Project) -> Columns:
    labels = project.labels()
    own: Columns = {
        "cluster": labels.cluster,
        "label": [None if label is None else str(label) for label in labels.label],
        "confidence": [None if value is None else round(value, 4) for value in labels.confidence],
        "answered": labels.answered,
    }
    return _beside_ids(project.dataset, range(project.dataset.n_rows), own)


def questions_table(project: Project, rows: list[int], *, suggest: bool) -> Columns:
    own: dict[str, list[str]] = {TOKEN: [project.row_token(row) for row in rows]}
    if suggest:
        labels = project.labels().label
        own[SUGGESTION] = ["" if labels[row] is None else str(labels[row]) for row in rows]
    return _beside_ids(project.dataset, rows, own | {ANSWER: [""] * len(rows)})


def _beside_ids(dataset: Dataset, rows: Sequence[int], own: Columns) -> Columns:
    ids = headed_ids(dataset, [ROW, ANSWER, *own])
    return {ROW: rows, **{name: [cells[row] for row in rows] for name, cells in ids.items()}, **own}


def headed_ids(dataset: Dataset, reserved: list[str]) -> dict[str, list[str]]:
    """The identifying columns. One whose name is reserved, such as label, becomes input_label."""
    headed = {}
    for name, cells in dataset.ids.items():
        heading = name
        while heading.lower() in reserved or (heading != name and heading in dataset.ids):
            heading = f"input_{heading}"
        headed[heading] = cells
    return headed
