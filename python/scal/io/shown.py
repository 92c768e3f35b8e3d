"""The cells that a person reads in order to answer for a row. Rows are those of the input."""

from collections.abc import Iterable, Sequence
from typing import Any

from scal._checks import is_sparse
from scal._types import Floats
from scal.io.dataset import Dataset, table_of
from scal.io.kind import kind_of

MOST_CHARACTERS = 5000
MOST_NUMBERS = 30


def text_columns(dataset: Dataset) -> dict[str, list[str]]:
    """The columns of free text. A folder's documents are among them, though not among `ids`."""
    if not (table := table_of(dataset)):
        return {}
    names = [name for name, role in dataset.roles.items() if role == "text"]
    return {name: dataset.ids.get(name) or table[name] for name in names}


def shown_columns(dataset: Dataset) -> dict[str, list[str]]:
    """The texts first, and then the other columns that are no plain numbers."""
    return text_columns(dataset) | dataset.ids


def fields(
    dataset: Dataset, rows: Sequence[int], by_importance: Iterable[object]
) -> dict[str, list[str]]:
    """These rows' cells other than texts: identifiers, and then features in the order given.

    Of a wide table's plain numbers, only the first `MOST_NUMBERS` in that order are included.
    """
    roles, ranks = dataset.roles, {name: rank for rank, name in enumerate(by_importance)}

    def rank(name: str) -> int:
        return -1 if roles.get(name, "identifier") == "identifier" else ranks.get(name, len(ranks))

    found = {
        name: [cells[row] for row in rows]
        for name, cells in dataset.ids.items()
        if roles.get(name) != "text"
    }
    if table := table_of(dataset):
        numbers = (
            name
            for name, role in roles.items()
            if role not in ("identifier", "text", "vector", "image")
            and name in table.columns
            and name not in found
        )
        for name in sorted(numbers, key=rank)[:MOST_NUMBERS]:
            found[name] = table.columns[name].cells_at(rows)
    return {name: found[name] for name in sorted(found, key=rank)}


def numbers_of(dataset: Dataset, row: int) -> Floats:
    """The row's numbers in `X`, as a dense vector."""
    (position,) = dataset.row_map.positions([row])
    X: Any = dataset.X
    values: Floats = X[[position]].toarray()[0] if is_sparse(X) else X[position]
    return values


def picture_path(dataset: Dataset, row: int) -> str | None:
    """Where the row's file can be opened from any directory, if its cells do not show the item."""
    files = kind_of(dataset).files_to_open
    return str(files[row].absolute()) if files else None


def shortened(cell: str, most: int = MOST_CHARACTERS) -> str:
    return cell if len(cell) <= most else f"{cell[: most - 1]}…"


def one_line(dataset: Dataset, row: int, most: int = 160) -> str:
    """The row's number and the start of its item, for a list on a terminal."""
    parts = [cells[row][: most + 1] for cells in text_columns(dataset).values()]
    parts += [f"{name}: {cell}" for name, (cell,) in fields(dataset, [row], ()).items()]
    return shortened(
        f"row {row}: {' '.join(' · '.join(filter(None, parts)).split())}", most
    ).rstrip(": ")
