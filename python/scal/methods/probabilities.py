"""A table of probabilities, for methods that rate only each row's own label."""

from typing import Any

import numpy as np

LEAST_MARGIN = 1e-9
"""Keeps the label ahead of the other clusters, whatever the rounding."""


def from_confidence(labels: Any, confidence: Any, n_clusters: int) -> Any:
    """Each label gets its confidence, and the other clusters share the rest. Dask stays lazy."""
    is_label, chance = labels[:, None] == np.arange(n_clusters), confidence[:, None]
    return np.where(is_label, chance, (1 - chance) / max(n_clusters - 1, 1))


def from_margins(labels: Any, margins: Any, n_clusters: int) -> Any:
    """A margin of 0 gives even odds, and one of 1 certainty. These are not calibrated."""
    margins = np.maximum(margins, LEAST_MARGIN)
    return from_confidence(labels, margins + (1 - margins) / n_clusters, n_clusters)
