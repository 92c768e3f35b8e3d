"""Searching by words among the photos that a model has named."""

from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from scal._types import Floats, Indices
from scal.io.dataset import Dataset
from scal.io.kind import kind_of
from scal.job.job import Job
from scal.store.steps import Guess
from scal.store.store import Store

if TYPE_CHECKING:
    from scal.features.encoders.captions import CaptionModel


def photo_vectors(
    model: "CaptionModel", dataset: Dataset, positions: Indices, threads: int
) -> Floats:
    kind, rows = kind_of(dataset), dataset.rows[positions]
    pictures = kind.pictures_to_name or ()
    digests = None if kind.pictures is None or kind.digests is None else kind.digests[rows].tolist()
    return model.encode_pictures([pictures[row] for row in rows.tolist()], threads, digests)


class PhotoSearch:
    """The search of one job. It never fetches a model, whatever a project file names."""

    def __init__(self, job: Job[Store]) -> None:
        self._job = job
        self._model: CaptionModel | None = None
        self._index: tuple[list[int], Floats] | None = None

    def _named(self) -> tuple[str | Path, list[Guess]] | None:
        """The model that last named photos, and its steps."""
        with self._job.store.lock:
            sources = self._job.store.answers.guesses.by_source.values()
            steps = [s for each in sources for s in each.steps if s.source.channel == "photos"]
        if not (steps and self._job.items.dataset and (name := steps[-1].source.name)):
            return None
        source = Path(name) if Path(name).is_absolute() else name
        return source, [step for step in steps if step.source.name == name]

    @property
    def n_photos(self) -> int:
        """How many can be found."""
        named = self._named()
        return sum(len(step.guesses) for step in named[1]) if named else 0

    def nearest(self, text: str, count: int) -> list[int]:
        """The rows of the photos that the words describe best."""
        from scal.features.encoders.captions import CaptionModel

        named, items = self._named(), self._job.items
        assert named
        assert items.dataset
        source, steps = named
        if not (self._model and self._model.name == str(source)):
            if not CaptionModel.is_at_hand(source):
                raise ValueError(f"{source} named these photos, but is not on this machine")
            self._model, self._index = CaptionModel(source), None
        rows = sorted({row for step in steps for row in step.guesses})
        if not (self._index and self._index[0] == rows):
            positions = np.array(items.rows.positions(rows))
            self._index = rows, photo_vectors(self._model, items.dataset, positions, 1)
        cosines = self._index[1] @ self._model.encode_words([text], 1)[0]
        return [
            rows[at] for at in np.argsort(-cosines, kind="stable")[: count * bool(text.strip())]
        ]
