"""Searching a project's rows: by likeness, and by the words that they hold."""

from functools import cached_property

import numpy as np

from scal import _checks
from scal.features.search import WordSearch
from scal.io.dataset import Dataset, table_of
from scal.io.partly_read import PartlyRead
from scal.job.photo_search import PhotoSearch
from scal.job.project import Project
from scal.job.review import SCREENFUL


class Search:
    """The searches of a project. Once it is made, only `follow` waits for the model.

    Words are found in every row, and likeness among the rows that are encoded.
    """

    def __init__(self, project: Project) -> None:
        self._project, self._photos = project, PhotoSearch(project)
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
        return self._model.similarity.takes_text or self.n_named_photos > 0

    @property
    def n_named_photos(self) -> int:
        """How many photos a text can find, where the items have no texts of their own."""
        return 0 if self._model.similarity.takes_text else self._photos.n_photos

    def similar(self, item: int | str, n: int = SCREENFUL) -> list[int]:
        """The rows nearest to a text or to another row, nearest first."""
        model, rows = self._model, self._project.items.rows
        if not isinstance(item, str):
            (item,) = _checks.row_numbers([item], rows.n_rows)
            if item not in model.rows:
                is_to_come = item in rows or len(self._project.reading.unread([item]))
                problem = "has not joined yet" if is_to_come else "could not be read"
                raise ValueError(f"row {item} {problem}, so no row is like it")
        elif self.n_named_photos:
            return self._photos.nearest(item, n)
        return model.similar(item, n)

    def containing(self, words: str, n: int = SCREENFUL) -> list[int]:
        """The first rows whose text, cells or file name hold all these words."""
        found, reading = self._words.rows_with(words, n), self._project.reading
        reading.read(reading.unread(found))  # Out of turn, so that they can be shown and answered.
        return [row for row in found if row in self._project.items.rows]

    @cached_property
    def _words(self) -> WordSearch:
        dataset = self._project.dataset
        columns = _searched_columns(dataset)
        is_item = dataset.row_map.spread(np.ones(len(dataset.rows), bool), False)
        if isinstance(dataset, PartlyRead):
            is_item[dataset.unread] = True
        return WordSearch(
            " ".join(cells[row] for cells in columns) if is_there else ""
            for row, is_there in enumerate(is_item.tolist())
        )


def _searched_columns(dataset: Dataset) -> list[list[str]]:
    """The columns that are no plain numbers."""
    columns = dict(dataset.ids)
    if table := table_of(dataset):
        worded = (name for name, role in dataset.roles.items() if role not in ("number", "vector"))
        columns |= {name: table[name] for name in worded if name not in columns}
    return list(columns.values())
