"""The cells that a person reads in order to answer for a row."""

from scal.io.dataset import Dataset

MOST_CHARACTERS = 5000


def text_columns(dataset: Dataset) -> dict[str, list[str]]:
    """The columns of free text. A folder's documents are among them, though not among `ids`."""
    if not (dataset.items and (table := dataset.items.table)):
        return {}
    names = [name for name, role in dataset.roles.items() if role == "text"]
    return {name: dataset.ids.get(name) or table[name] for name in names}


def shown_columns(dataset: Dataset) -> dict[str, list[str]]:
    """The texts first, and then the other columns that are no plain numbers."""
    return text_columns(dataset) | dataset.ids


def shortened(cell: str, most: int = MOST_CHARACTERS) -> str:
    return cell if len(cell) <= most else f"{cell[: most - 1]}…"
