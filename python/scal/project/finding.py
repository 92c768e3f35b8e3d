"""Finding a project's rows: by label, by likeness and by words. Rows are those of the input."""

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from scal import _checks
from scal.features.search import Similarity, WordSearch
from scal.io.dataset import Dataset
from scal.learner.review import SCREENFUL, Ranking
from scal.project.project import Project


class Finder:
    """Once it is made, only `ranking` waits for the model."""

    def __init__(self, project: Project) -> None:
        self._project, self._rows = project, project.dataset.rows
        is_committee = project.settings.method == "committee"
        self._similarity = Similarity(project.features, project.views, is_committee)

    def prepare(self) -> None:
        """Builds now what the first search would otherwise wait for."""
        self.containing("")
        self._similarity.to_row(0, 1)

    def ranking(self) -> Ranking:
        with self._project.pinned_model():
            return Ranking(self._project.model, self._rows)

    @property
    def knows_meaning(self) -> bool:
        """Whether `similar` takes a text."""
        return self._similarity.takes_text

    def similar(self, item: int | str, n: int = SCREENFUL) -> list[int]:
        """The rows nearest to a text or to another row, nearest first."""
        if isinstance(item, str):
            return self._in_input(self._similarity.to_text(item, n))
        (row,) = _checks.row_numbers([item], self._project.dataset.n_rows)
        if not (places := np.flatnonzero(self._rows == row)).size:
            raise ValueError(f"row {row} could not be read, so no row is like it")
        return self._in_input(self._similarity.to_row(int(places[0]), n))

    def containing(self, words: str, n: int = SCREENFUL) -> list[int]:
        """The first rows whose text, cells or file name hold all these words."""
        return self._in_input(self._words.rows_with(words, n))

    @cached_property
    def _words(self) -> WordSearch:
        columns = _searched_columns(self._project.dataset)
        return WordSearch(" ".join(cells[row] for cells in columns) for row in self._rows.tolist())

    def _in_input(self, rows: ArrayLike) -> list[int]:
        numbers: list[int] = self._rows[np.asarray(rows, dtype=np.int64)].tolist()
        return numbers


def _searched_columns(dataset: Dataset) -> list[list[str]]:
    """The columns that are no plain numbers."""
    columns = dict(dataset.ids)
    if dataset.items and (table := dataset.items.table):
        worded = (name for name, role in dataset.roles.items() if role not in ("number", "vector"))
        columns |= {name: table[name] for name in worded if name not in columns}
    return list(columns.values())
