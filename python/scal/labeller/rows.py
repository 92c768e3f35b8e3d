"""A model's labels for rows that are not in its data."""

from collections.abc import Callable, Collection
from functools import partial
from typing import Any, NamedTuple

from numpy.typing import NDArray

from scal._text import listed
from scal._types import ClassName, Floats, Indices, Views
from scal.features.fitted import Features
from scal.features.novelty import ColumnCounts, Novelty
from scal.io.dataset import Dataset
from scal.kinds.array import in_known_columns
from scal.labeller.new_items import dense_if_needed
from scal.methods import Capabilities, Labeller, Settings, checked_rows, rows_for
from scal.methods.protocol import Calibrated, Predictor


class Prediction(NamedTuple):
    """The labels of new rows: an entry for each, which is None for an unreadable image.

    Attributes
    ----------
    unusual : whether the row is unlike the project's, so that its confidence means little.
    counts : what `Novelty.shifted` needs.
    notes : what the user should be told.
    """

    cluster: list[int | None]
    label: list[ClassName | None]
    confidence: list[float | None]
    unusual: list[bool | None]
    counts: ColumnCounts
    notes: list[str]


class RowLabeller:
    """All that it takes to label new rows, in this process or on a worker."""

    def __init__(
        self,
        known: Dataset,
        features: Features,
        views: Views,
        method: Labeller,
        names: list[ClassName | None],
        settings: Settings,
    ) -> None:
        """`names` has the class of each of the method's clusters."""
        self.features, self._can, self._names = features, settings.can, names
        self.novelty = Novelty(features, known, views)
        features.expect_gaps(views)
        self._columns = known.columns
        self._label: Callable[[Views], tuple[Indices, Floats | None]]
        self.notes: list[str] = []
        if isinstance(method, Calibrated):
            self._label = method.labelling_of
        else:
            self._label = partial(_without_confidence, method.predictor(), settings.can)
            self.notes.append(f"{settings.method} gives no confidence for new rows.")

    def predict(
        self, new: Dataset, threads: int, shifted: Collection[str] | None = None
    ) -> Prediction:
        """`new` is from `read_like`. For a part of a table, give the whole's `shifted` columns."""
        notes: list[str] = []
        if self.features.is_plain:
            X = self.features.matrix(in_known_columns(new, self._columns), threads)
            views = Views.of(checked_rows(dense_if_needed(X, self._can), self._can))
        else:
            views = self.features.transform(new, threads, notes)
        clusters, confidence = self._label(views)
        counts = self.novelty.counts(new)
        shifted = self.novelty.shifted(counts) if shifted is None else shifted
        unusual = self.novelty.is_unusual(new, views, shifted)

        def by_row(values: NDArray[Any] | None) -> list[Any]:
            if values is None:
                return [None] * new.n_rows
            return list(new.row_map.spread(values, None).tolist())

        labels = [None if cluster is None else self._names[cluster] for cluster in by_row(clusters)]
        return Prediction(
            by_row(clusters), labels, by_row(confidence), by_row(unusual), counts, notes
        )


def shift_notes(shifted: list[str], known: str) -> list[str]:
    note = f"Most values of {listed(shifted)} are rare or absent in {known}."
    return [f"{note} Has the unit or the spelling changed?"] if shifted else []


def _without_confidence(
    predict: Predictor, can: Capabilities, views: Views
) -> tuple[Indices, None]:
    return predict(rows_for(views, can)), None
