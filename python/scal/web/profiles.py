"""A row's values beside those that are usual in its likeliest classes."""

from typing import Any

import numpy as np

from scal._checks import is_sparse
from scal._types import Floats, Indices
from scal.io.dataset import Dataset
from scal.io.shown import numbers_of
from scal.web.fields import column_name

PLOTTED_COLUMNS, LISTED_COLUMNS, SAMPLED_ROWS = 10, 200, 200


class Profiles:
    """The plots of a row's numbers against those of classes. Rows are those of the input."""

    def __init__(self, dataset: Dataset) -> None:
        self._dataset = dataset
        self._usual = None if is_sparse(dataset.X) else self._usual_values(slice(None))

    def of(self, row: int, members: dict[str, Indices]) -> dict[str, Any]:
        """The row's profile.

        Plots the columns that best tell these classes apart, or else the row's most unusual.
        """
        values = numbers_of(self._dataset, row)
        columns = np.arange(len(values))
        if (usual := self._usual) is None:  # a sparse row is described by its largest values
            count = min(max(int(np.count_nonzero(values)), 1), LISTED_COLUMNS)
            columns = np.sort(np.argsort(-np.abs(values), kind="stable")[:count])
            usual = self._usual_values(columns)
        values = values[columns]
        low, high = np.minimum(usual[0], values), np.maximum(usual[2], values)

        def scaled(numbers: Floats) -> Floats:
            shares: Floats = (numbers - low) / np.where(high > low, high - low, 1)
            return shares.clip(0, 1).round(3)

        places = scaled(values)
        bands = [scaled(self._percentiles(rows, columns, [25, 75])) for rows in members.values()]
        if len(bands) > 1:
            centres, widths = np.mean(bands, axis=1), np.ptp(bands, axis=1)
            score = np.ptp(centres, axis=0) / (widths.mean(axis=0) + 0.05)
        else:
            score = np.abs(places - scaled(usual[1]))
        plotted = np.sort(np.argsort(-score, kind="stable")[:PLOTTED_COLUMNS])
        return {
            "classes": list(members),
            "plotted": [
                self._cell(row, columns[column])
                | {"place": float(places[column]), "bands": [b[:, column].tolist() for b in bands]}
                for column in plotted
            ],
            "listed": [self._cell(row, column) for column in columns[:LISTED_COLUMNS]],
            "columns": self._dataset.width,
        }

    def _cell(self, row: int, column: int) -> dict[str, Any]:
        missing, (position,) = self._dataset.missing, self._dataset.row_map.positions([row])
        is_empty = missing is not None and missing[position, column]
        value = None if is_empty else float(self._dataset.X[position, column])
        return {"name": column_name(self._dataset, column), "value": value}

    def _usual_values(self, columns: Indices | slice) -> Floats:
        return self._percentiles(self._dataset.rows, columns, [1, 50, 99])

    def _percentiles(self, rows: Indices, columns: Indices | slice, levels: list[int]) -> Floats:
        positions = self._dataset.row_map.positions(rows[:: -(-len(rows) // SAMPLED_ROWS)].tolist())
        sample: Any = self._dataset.X[positions][:, columns]
        dense = sample.toarray() if is_sparse(sample) else sample
        return np.asarray(np.percentile(dense, levels, axis=0))
