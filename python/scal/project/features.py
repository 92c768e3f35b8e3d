"""Which features a project or a learner uses, and what its log says of them."""

import os
from pathlib import Path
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
from scal.project.log import Log

FUNCTION = "<function>"
"""What the log holds for an encoder that only its caller can supply."""
BARE_MATRIX: dict[str, Any] = {"encoder": None, "views": [""], "models": {}}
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


def unused_names_notices(present: dict[str, Any], before: dict[str, Any]) -> list[str]:
    """From two `summary`s. Names that say nothing are reported when they are first given."""
    if (names := present.get("unused_names")) in (None, before.get("unused_names")):
        return []
    return [
        f"The class names ({listed(names or (), 3)}) do not match what the texts are about, so "
        "labels come from answers alone. A description of each class may help."
    ]


def stored_choice(choice: Choice) -> str | None:
    """An encoder as the log holds it. A folder must still be found from another directory."""
    if callable(choice):
        return FUNCTION
    if is_none(choice):
        return "none"
    if choice is not None and (folder := Path(choice).expanduser()).is_dir():
        return str(folder.absolute())
    return None if choice is None else os.fspath(choice)


def summary(choice: Choice, features: Features, views: Views) -> dict[str, Any]:
    """The body of a `features` event."""
    names = list(views.matrices)
    unused = {"unused_names": list(features.unused_names)} if features.unused_names else {}
    return {"encoder": stored_choice(choice), "views": names, "models": features.models} | unused


def logged_summary(log: Log) -> dict[str, Any]:
    """Format 1 knew only the bare matrix. A new project has no views until its first model."""
    if event := log.latest.get("features"):
        return event.body
    return BARE_MATRIX | ({} if "settings" in log.latest else {"views": None})


def logged_choice(log: Log) -> tuple[str | None, list[str]]:
    """The project's encoder, and a notice if it cannot be had."""
    if (choice := logged_summary(log)["encoder"]) != FUNCTION:
        return choice, []
    return None, ["This project was encoded by a Python function. The default encoder stands in."]


def change_notices(log: Log, present: dict[str, Any]) -> list[str]:
    """Says so if a project that has answers learns from other features than it did."""
    before = logged_summary(log)
    is_same = all(before[key] == present[key] for key in ("views", "models"))
    if is_same or before["views"] is None or present["views"] == [""] or not log.steps:
        return []
    models = f" (by {listed(present['models'])})" if present["models"] else ""
    return [
        f"The project now learns from new features: {listed(present['views'])}{models}. "
        "Every answer is kept, and other labels may change."
    ]
