"""A project's labels for rows that are not in its data."""

from typing import Any, NamedTuple

import numpy as np

from scal import _checks
from scal._types import ClassName, Views
from scal.features.novelty import novelty
from scal.io.dataset import Dataset
from scal.learner import labelling
from scal.learner.name_start import NamedLabels
from scal.methods import rows_for
from scal.methods.committee import CommitteeMethod
from scal.methods.settings import checked_rows
from scal.project.features import matrix_of
from scal.project.project import Project
from scal.reading_new import in_known_columns


class Prediction(NamedTuple):
    """An entry for each new row, which is None for an unreadable image.

    Attributes
    ----------
    unusual : whether the row is unlike the project's, so that its confidence means little.
    shifted : the columns in which most new values are rare among the known ones.
    notes : what the user should be told.
    """

    cluster: list[int | None]
    label: list[ClassName | None]
    confidence: list[float | None]
    unusual: list[bool | None]
    shifted: list[str]
    notes: list[str]


def predict(project: Project, new: Dataset, n_jobs: int | None = None) -> Prediction:
    """`new` is from `read_like`. The project is left as it was."""
    model, features, method = project.model, project.features, project.settings.method
    notes: list[str] = []
    if features.is_plain:
        X = matrix_of(in_known_columns(new, project.dataset), method)
        views = Views.of(checked_rows(X, method))
    else:
        views = features.transform(new, _checks.threads(n_jobs), notes)
    if isinstance(labeller := model.method, CommitteeMethod | NamedLabels):
        clusters, confidence = labeller.labelling_of(views)
    else:
        clusters, confidence = labeller.predict(rows_for(views, method)), None
        notes.append(f"{method} gives no confidence for new rows.")
    found = novelty(features, project.dataset, project.views, new, views)

    def by_row(values: Any) -> list[Any]:
        spread = np.full(new.n_rows, None)
        spread[new.rows] = values
        return list(spread)

    names = labelling.cluster_names(model)
    labels = [None if cluster is None else names[cluster] for cluster in by_row(clusters)]
    unusual = by_row(found.is_unusual)
    return Prediction(by_row(clusters), labels, by_row(confidence), unusual, found.shifted, notes)
