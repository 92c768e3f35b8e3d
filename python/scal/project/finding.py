"""Finding a project's rows: by label, by likeness and by words. Rows are those of the input."""

from functools import cached_property
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from scal import _checks
from scal._types import Indices
from scal.features.search import Similarity, WordSearch
from scal.io.dataset import Dataset
from scal.learner.review import SCREENFUL, Ranking
from scal.project.project import Project
from scal.project.provisional import ProvisionalModel

ModelSource: TypeAlias = Project | ProvisionalModel


class Finder:
    """Once it is made, only `ranking` and `follow` wait for the model.

    Words are found in every row. The rest is of the rows that `source` has.
    """

    def __init__(self, project: Project) -> None:
        self._project, self._rows = project, project.dataset.rows
        self._use(project.provisional or project)

    def follow(self) -> None:
        """Moves on to the project's newest model, if more rows have been encoded."""
        if (source := self._project.provisional or self._project) is not self.source:
            self._use(source)

    def _use(self, source: ModelSource) -> None:
        is_committee = self._project.settings.method == "committee"
        self._index = Similarity(source.features, source.views, is_committee), source.modelled_rows
        self.source: ModelSource = source

    def prepare(self) -> None:
        """Builds now what the first search would otherwise wait for."""
        self.containing("")
        self._index[0].to_row(0, 1)

    def ranking(self) -> Ranking:
        with (source := self.source).pinned_model():
            return Ranking(source.model, source.modelled_rows)

    @property
    def knows_meaning(self) -> bool:
        """Whether `similar` takes a text."""
        return self._index[0].takes_text

    def similar(self, item: int | str, n: int = SCREENFUL) -> list[int]:
        """The rows nearest to a text or to another row, nearest first."""
        similarity, rows = self._index
        if isinstance(item, str):
            return _picked(rows, similarity.to_text(item, n))
        (row,) = _checks.row_numbers([item], self._project.dataset.n_rows)
        if not (places := np.flatnonzero(rows == row)).size:
            problem = "has not joined yet" if row in self._rows else "could not be read"
            raise ValueError(f"row {row} {problem}, so no row is like it")
        return _picked(rows, similarity.to_row(int(places[0]), n))

    def containing(self, words: str, n: int = SCREENFUL) -> list[int]:
        """The first rows whose text, cells or file name hold all these words."""
        return _picked(self._rows, self._words.rows_with(words, n))

    @cached_property
    def _words(self) -> WordSearch:
        columns = _searched_columns(self._project.dataset)
        return WordSearch(" ".join(cells[row] for cells in columns) for row in self._rows.tolist())


def _picked(rows: Indices, places: ArrayLike) -> list[int]:
    numbers: list[int] = rows[np.asarray(places, dtype=np.int64)].tolist()
    return numbers


def _searched_columns(dataset: Dataset) -> list[list[str]]:
    """The columns that are no plain numbers."""
    columns = dict(dataset.ids)
    if dataset.items and (table := dataset.items.table):
        worded = (name for name, role in dataset.roles.items() if role not in ("number", "vector"))
        columns |= {name: table[name] for name in worded if name not in columns}
    return list(columns.values())
