"""The table of a sheet of questions, with enough of each row to answer from."""

from collections.abc import Iterable, Mapping, Sequence

from scal.io.dataset import Dataset
from scal.io.exports import ANSWER, ROW, headed_ids
from scal.io.kind import kind_of
from scal.io.shown import fields, picture_path, shortened, text_columns
from scal.io.writing import Columns

TOKEN, SUGGESTION, PATH = "token", "suggestion", "path"
ANNOTATOR, DISAGREEMENT = "annotator", "disagreement"


def own_heading(name: str, ids: Iterable[str]) -> str:
    """The heading of an optional column of scal's, which gives way to a column of the data."""
    taken = {heading.strip().lower() for heading in ids}
    while name in taken:
        name = f"scal_{name}"
    return name


def questions_table(
    dataset: Dataset,
    rows: Sequence[int],
    tokens: Sequence[str],
    hints: Mapping[str, Sequence[object]],
    *,
    by_importance: Iterable[object] = (),
    annotator: str | None = None,
) -> Columns:
    """A line for each of `rows`, with its token and an empty answer.

    `hints` has the column `SUGGESTION` or `DISAGREEMENT`, or neither. Plain numbers come after the
    answer, so that a wide table does not push it out of sight.
    """
    ids, others = dataset.ids, fields(dataset, rows, by_importance)
    added: dict[str, Sequence[object]] = {
        name: [shortened(cells[row]) for row in rows]
        for name, cells in text_columns(dataset).items()
        if name not in ids
    }
    added[TOKEN] = list(tokens)
    for name, cells in hints.items():
        heading = name if name == SUGGESTION else own_heading(name, ids)
        added[heading] = ["" if cell is None else str(cell) for cell in cells]
    added[ANSWER] = [""] * len(rows)
    if kind_of(dataset).files_to_open:
        added[own_heading(PATH, ids)] = [picture_path(dataset, row) for row in rows]
    # Identifiers and texts keep their places, and the other columns share out theirs by importance.
    ranked = iter(name for name in others if name in ids and _is_ranked(dataset, name))
    order = [next(ranked) if _is_ranked(dataset, name) else name for name in ids]
    before = headed_ids({name: [ids[name][row] for row in rows] for name in order}, [ROW, *added])
    taken = [
        ROW,
        *added,
        *before,
        SUGGESTION,
        *(own_heading(n, ids) for n in (ANNOTATOR, DISAGREEMENT)),
    ]
    numbers = {name: cells for name, cells in others.items() if name not in ids}
    after = headed_ids(numbers, [name.lower() for name in taken])
    signed = {own_heading(ANNOTATOR, ids): [annotator] * len(rows)} if annotator else {}
    return {ROW: rows, **before, **added, **after, **signed}


def _is_ranked(dataset: Dataset, name: str) -> bool:
    return dataset.roles.get(name, "identifier") not in ("identifier", "text")
