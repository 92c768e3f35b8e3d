"""A row's values beside those that are usual in its likeliest classes."""

from typing import Any

import numpy as np

from scal._types import Floats, Indices
from scal.io.dataset import Dataset

PLOTTED_COLUMNS, LISTED_COLUMNS, SAMPLED_ROWS = 10, 200, 200


class Profiles:
    """Takes row numbers of `dataset.X`, not of the input."""

    def __init__(self, dataset: Dataset) -> None:
        self._dataset = dataset
        self._names = dataset.columns or [f"column {at}" for at in range(dataset.X.shape[1])]
        self._low, self._middle, self._high = self._percentiles(
            np.arange(len(dataset.rows)), [1, 50, 99]
        )

    def of(self, row: int, members: dict[str, Indices]) -> dict[str, Any]:
        """Plots the columns that best tell these classes apart, or else the row's most unusual."""
        values = self._dataset.X[row]
        low, high = np.minimum(self._low, values), np.maximum(self._high, values)

        def scaled(numbers: Floats) -> Floats:
            shares: Floats = (numbers - low) / np.where(high > low, high - low, 1)
            return shares.clip(0, 1).round(3)

        own = scaled(values)
        bands = [scaled(self._percentiles(rows, [25, 75])) for rows in members.values()]
        if len(bands) > 1:
            centres, widths = np.mean(bands, axis=1), np.ptp(bands, axis=1)
            score = np.ptp(centres, axis=0) / (widths.mean(axis=0) + 0.05)
        else:
            score = np.abs(own - scaled(self._middle))
        plotted = np.sort(np.argsort(-score, kind="stable")[:PLOTTED_COLUMNS])
        return {
            "classes": list(members),
            "plotted": [
                self._cell(row, column)
                | {"place": float(own[column]), "bands": [b[:, column].tolist() for b in bands]}
                for column in plotted
            ],
            "listed": [self._cell(row, column) for column in range(len(values))[:LISTED_COLUMNS]],
            "columns": len(values),
        }

    def _cell(self, row: int, column: int) -> dict[str, Any]:
        missing = self._dataset.missing
        is_empty = missing is not None and missing[row, column]
        value = None if is_empty else float(self._dataset.X[row, column])
        return {"name": self._names[column], "value": value}

    def _percentiles(self, rows: Indices, levels: list[int]) -> Floats:
        sample = rows[:: -(-len(rows) // SAMPLED_ROWS)]
        return np.asarray(np.percentile(self._dataset.X[sample], levels, axis=0))
