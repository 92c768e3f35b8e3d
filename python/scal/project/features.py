"""The views that a project or a learner learns from, for its data and its settings."""

from typing import Any

from scal._text import listed
from scal._types import Views
from scal.features.encoders import Choice, is_none
from scal.features.fitted import Features
from scal.features.texts import TEXT_VIEW
from scal.io.arrays.sparse import densified
from scal.io.dataset import Dataset
from scal.learner.model import Model
from scal.learner.name_start import NameStart
from scal.methods import Settings
from scal.methods.settings import checked_rows

_NOMINAL_WIDTH = 300
_USED_AS_IT_IS = ("number", "vector", "identifier")


def width_of(dataset: Dataset) -> int:
    """The width that settings are checked against, before any features are made."""
    return int(dataset.X.shape[1]) or _NOMINAL_WIDTH


def matrix_for(dataset: Dataset, method: str) -> Any:
    """The paper's methods need a dense matrix, and a file's reader cannot be asked for one."""
    return dataset.X if method == "committee" else densified(dataset.X)


def make_views(
    dataset: Dataset, settings: Settings, choice: Choice, threads: int
) -> tuple[Features, Views]:
    features, views = fit_features(dataset, settings, choice, threads)
    fit_class_names(features, views, settings, threads)
    return features, views


def fit_features(
    dataset: Dataset, settings: Settings, choice: Choice, threads: int
) -> tuple[Features, Views]:
    """The paper's methods take the data's own matrix as it is, unless there is none."""
    is_papers = settings.method != "committee"
    if is_papers and dataset.X.shape[1] and (choice is None or is_none(choice)):
        features = Features()
    else:
        features = Features.fit(dataset, choice, settings.random_state, threads)
    views = features.transform(dataset, threads, features.notes)
    if features.is_plain:
        views = Views.of(checked_rows(matrix_for(dataset, settings.method), settings.method))
    if not views.matrices:
        raise ValueError("no column describes the rows: name one with --text or --category")
    unused = [name for name, role in dataset.roles.items() if role not in _USED_AS_IT_IS]
    if is_papers and features.is_plain and unused:
        features.notes.append(f"{settings.method} takes only numbers, and not {listed(unused)}.")
    return features, views


def fit_class_names(features: Features, views: Views, settings: Settings, threads: int) -> None:
    if settings.classes and settings.method == "committee":
        features.fit_names(settings.classes, views, settings.random_state, threads)


def declare_classes(
    model: Model, settings: Settings, features: Features, views: Views | None
) -> Model:
    """Tells the model of the classes that are known beforehand, and returns it."""
    classes, start = settings.classes or {}, None
    if features.names and views and settings.n_clusters:
        texts, n_spare = views.matrices[TEXT_VIEW], max(settings.n_clusters - len(classes), 0)
        start = NameStart(features.names, texts, features.names.probabilities(texts), n_spare)
    model.declare(classes, start)
    return model
