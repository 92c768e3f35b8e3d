"""What a learner in memory was made from, which it needs to be saved and to take new items."""

import warnings
from typing import Any, NamedTuple

import numpy as np

from scal import _checks
from scal._types import Floats, Indices, Views
from scal.features.encoders import Choice
from scal.features.fitted import Features
from scal.io.dataset import Dataset
from scal.io.frames import is_frame
from scal.kinds import as_dataset
from scal.kinds.table import matrix_as_table
from scal.methods import Settings, rows_for
from scal.methods.protocol import Predictor
from scal.methods.settings import checked_rows
from scal.project.features import make_views, matrix_for, width_of
from scal.project.logged_features import summary
from scal.store.digests import views_digest
from scal.store.identity import Identity


def dataset_of(source: Any, method: str) -> Dataset:
    """What a caller passed, as a Dataset. The paper's methods take a data frame as a matrix."""
    is_matrix = method != "committee" and is_frame(source)
    if not is_matrix and (dataset := as_dataset(source)):
        return dataset
    X = checked_rows(source, method)
    return Dataset(X, np.arange(X.shape[0]), X.shape[0], columns=_checks.column_names(source))


def checked_matrix(source: Any, method: str, width: int, columns: list[str] | None) -> Any:
    """New rows for a learner that was given a matrix of this width, and perhaps these columns."""
    X = matrix_for(source, method) if isinstance(source, Dataset) else source
    X = _checks.chunked(X) if _checks.is_dask(X) else checked_rows(X, method)
    if X.shape[1] != width:
        raise ValueError(f"X has {X.shape[1]} columns, but the learner was given {width}")
    new = source.columns if isinstance(source, Dataset) else _checks.column_names(source)
    if columns and new and new != columns:
        raise ValueError(
            "X must have the same columns, in the same order, as the learner was given"
        )
    return X


def predict_as_table(features: Features, method: str, predict: Predictor, X: Floats) -> Indices:
    """For a chunk of a Dask array, and a learner that was given a table with the same columns."""
    return predict(rows_for(features.transform(matrix_as_table(X, features.roles), 1), method))


class Origin(NamedTuple):
    settings: Settings
    n_jobs: int | None
    width: int
    """Of the data's own matrix, which the settings were checked against."""
    identity: Identity
    features: Features
    summary: dict[str, Any]
    """The features as a project's log describes them."""
    views: Views | None
    """A bare matrix is the caller's own and not a copy, so it may no longer match `digest`."""
    digest: str

    def new_rows(self, source: Any) -> Any:
        """New items of the same kind, in the form that the method takes."""
        features, method = self.features, self.settings.method
        if features.is_plain:
            return checked_matrix(source, method, self.width, self.identity.columns)
        if (dataset := as_dataset(source, like=features.roles)) is None:
            dataset = matrix_as_table(source, features.roles)
        notes: list[str] = []
        views = features.transform(dataset, _checks.threads(self.n_jobs), notes)
        for note in notes:
            warnings.warn(note, stacklevel=4)  # at the caller of `predict`
        return rows_for(views, method)


def origin_of(
    identity: Identity, settings: Settings, encoder: Choice, n_jobs: int | None
) -> tuple[Origin, Views]:
    """Makes the views of the identity's data set."""
    assert identity.dataset
    features, views = make_views(identity.dataset, settings, encoder, _checks.threads(n_jobs))
    width, described = width_of(identity.dataset), summary(encoder, features, views)
    digest = views_digest(views)
    return Origin(settings, n_jobs, width, identity, features, described, views, digest), views
