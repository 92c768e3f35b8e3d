"""Searching a project's rows: by likeness, and by the words that they hold."""

from functools import cached_property

from scal import _checks
from scal.features.search import WordSearch
from scal.io.dataset import Dataset
from scal.job.project import Project
from scal.job.review import SCREENFUL


class Search:
    """The searches of a project. Once it is made, only `follow` waits for the model.

    Words are found in every row, and likeness among the rows that are encoded.
    """

    def __init__(self, project: Project) -> None:
        self._project = project
        self.follow()

    def follow(self) -> None:
        """Moves on to the project's newest model, if more rows have been encoded."""
        self._model = self._project.encoding.newest.model

    def prepare(self) -> None:
        """Builds now what the first search would otherwise wait for."""
        self.containing("")
        self._model.similarity.to_row(0, 1)

    @property
    def knows_meaning(self) -> bool:
        """Whether `similar` takes a text."""
        return self._model.similarity.takes_text

    def similar(self, item: int | str, n: int = SCREENFUL) -> list[int]:
        """The rows nearest to a text or to another row, nearest first."""
        model, rows = self._model, self._project.items.rows
        if not isinstance(item, str):
            (item,) = _checks.row_numbers([item], rows.n_rows)
            if item not in model.rows:
                problem = "has not joined yet" if item in rows else "could not be read"
                raise ValueError(f"row {item} {problem}, so no row is like it")
        return model.similar(item, n)

    def containing(self, words: str, n: int = SCREENFUL) -> list[int]:
        """The first rows whose text, cells or file name hold all these words."""
        return self._words.rows_with(words, n)

    @cached_property
    def _words(self) -> WordSearch:
        columns, rows = _searched_columns(self._project.dataset), self._project.items.rows
        return WordSearch(
            " ".join(cells[row] for cells in columns) if row in rows else ""
            for row in range(rows.n_rows)
        )


def _searched_columns(dataset: Dataset) -> list[list[str]]:
    """The columns that are no plain numbers."""
    columns = dict(dataset.ids)
    if dataset.items and (table := dataset.items.table):
        worded = (name for name, role in dataset.roles.items() if role not in ("number", "vector"))
        columns |= {name: table[name] for name in worded if name not in columns}
    return list(columns.values())
