"""`load_model`, and the classifier that it returns."""

import os
import warnings
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from sklearn.base import BaseEstimator, ClassifierMixin

from scal import _checks
from scal._tag_sets import parted
from scal._types import Floats, Mask, Views
from scal.features.encoders import Choice
from scal.io.dataset import Dataset
from scal.job.form import checked_field
from scal.labeller.heads import ProbabilityHead
from scal.labeller.inputs import side_by_side
from scal.labeller.model_file import CompactModel, read_model
from scal.labeller.new_items import checked_matrix, new_dataset
from scal.labeller.rows import RowLabeller, shift_notes


def load_model(
    path: str | os.PathLike[str], *, encoder: Choice = None, n_jobs: int | None = None
) -> "ExportedModel":
    """Opens a file that `export` wrote. It needs no project and no data, and runs no code.

    Parameters
    ----------
    encoder : the folder of the model's encoder, if it is not to be fetched by its name. One with
        other weights is refused. A function that was the encoder must be given again.
    n_jobs : the threads that encode texts and pictures.

    Examples
    --------
    >>> import scal, tempfile
    >>> learner = scal.ActiveLearner([[0.0], [0.1], [9.0], [9.1]], 2, random_state=0)
    >>> learner.teach([0, 2], ["low", "high"])
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = learner.export(f"{folder}/sizes.model")
    ...     model = scal.load_model(f"{folder}/sizes.model")
    >>> model.predict([[8.8], [0.2]]).tolist()
    ['high', 'low']
    """
    file = Path(path).expanduser()
    return ExportedModel(read_model(file, encoder), file.name, n_jobs)


class ExportedModel(ClassifierMixin, BaseEstimator):  # type: ignore[misc]
    """A fitted scikit-learn classifier that takes whatever its learner took. See `load_model`.

    A table's columns are matched by name. With several fields, `predict` and `predict_proba` give
    a dict by field, and `model["mood"]` is one field's classifier.

    Examples
    --------
    >>> import scal, tempfile
    >>> tagger = scal.TagLearner([[0.0], [0.1], [9.0], [9.1]], tags=["big"], random_state=0)
    >>> tagger.teach([0, 1, 2, 3], [[], [], ["big"], ["big"]])
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = tagger.export(f"{folder}/tags.model")
    ...     model = scal.load_model(f"{folder}/tags.model")
    >>> model.predict([[9.0], [0.0]])
    [('big',), ()]
    """

    def __init__(self, content: CompactModel, name: str, n_jobs: int | None = None) -> None:
        self.content, self.name, self.n_jobs = content, name, n_jobs

    @cached_property
    def _labeller(self) -> RowLabeller:
        return self.content.labeller()

    @cached_property
    def _heads(self) -> dict[str, ProbabilityHead]:
        return self.content.heads()

    @property
    def fields(self) -> list[str]:
        """Their names."""
        return list(self.content.fields)

    def __getitem__(self, field: str) -> Self:
        only = self.content.of_field(checked_field(field, self.content.fields))
        return type(self)(only, self.name, self.n_jobs)

    @property
    def classes_(self) -> Any:
        """The classes or tags, in the order of `predict_proba`'s columns."""
        return _by_field({n: _array(head.decision.classes) for n, head in self._heads.items()})

    @property
    def agreement_(self) -> Any:
        """The share of unseen rows that got the learner's label, or None if there were too few."""
        fields = self.content.fields.items()
        return _by_field({n: own.agreement if own.n_compared else None for n, own in fields})

    @property
    def feature_names_in_(self) -> NDArray[Any]:
        """The columns that it needs, if they have names."""
        roles = self.content.features.roles
        names = [name for name, role in roles.items() if role != "identifier"]
        if not (names := names or self.content.outline.columns or []):
            raise AttributeError("the model's features have no names")
        return np.array(names, dtype=object)

    @property
    def n_features_in_(self) -> int:
        """How many columns it needs."""
        return len(getattr(self, "feature_names_in_", ())) or self.content.outline.width

    def fit(self, X: Any, y: Any = None) -> Self:
        """Changes nothing, as with scikit-learn's `FrozenEstimator`."""
        return self

    def predict(self, X: Any) -> Any:
        """An array of class names, or a list with each row's tags. A Dask array's are lazy."""
        if _checks.is_dask(X):
            return self._lazily(X)
        views, found = self._views(X)[1], dict[str, Any]()
        for name, head in self._heads.items():
            names, places, _ = head.label(views)
            if head.has_tags:
                sets = [parted(each or "") for each in names]
                found[name] = [sets[place] for place in places.tolist()]
            else:
                found[name] = _array(names)[places]
        return _by_field(found)

    def _lazily(self, X: Any) -> Any:
        if len(self._heads) > 1 or any(head.has_tags for head in self._heads.values()):
            raise TypeError("only a single field of classes can label a Dask array")
        rows = _checks.chunked(X).rechunk({1: -1})
        return rows.map_blocks(self.predict, drop_axis=1, meta=self.classes_[:0])

    def predict_proba(self, X: Any) -> Any:
        """The probability of each of `classes_` (across) for new items (down)."""
        views = self._views(X)[1]
        return _by_field({name: head.probabilities(views) for name, head in self._heads.items()})

    def transform(self, X: Any) -> Floats:
        """The features that the file's ONNX graphs take."""
        return side_by_side(self.content.blocks, self._views(X)[1])

    def is_unusual(self, X: Any) -> Mask:
        """Whether each item is unlike those of the project, so that its label means little."""
        (new, views), novelty = self._views(X), self.content.novelty
        shifted = novelty.shifted(novelty.counts(new))
        for note in shift_notes(shifted, f"the data of {self.name}"):
            warnings.warn(note, stacklevel=2)
        return novelty.is_unusual(new, views, shifted)

    def score(self, X: Any, y: Any, sample_weight: Any = None) -> float:
        """The share of the items whose class, or whole set of tags, is right."""
        if len(self._heads) > 1:
            raise TypeError(f"score one field, as in model[{self.fields[0]!r}].score(X, y)")
        if not self._heads[self.fields[0]].has_tags:
            return float(super().score(X, y, sample_weight))
        pairs = zip(self.predict(X), y, strict=True)
        return float(np.average([set(a) == set(b) for a, b in pairs], weights=sample_weight))

    def write_labels(
        self,
        source: str | os.PathLike[str],
        output: str | os.PathLike[str],
        *,
        all_columns: bool = False,
    ) -> int:
        """Labels files of any size on Dask's workers, as `ActiveLearner.write_labels` does."""
        from scal.bulk.writing import label_files
        from scal.distributed.shipped import Shipped

        known = self.content.outline.dataset(self.name)
        return label_files(Shipped(self._labeller), known, source, output, all_columns)

    def _views(self, X: Any) -> tuple[Dataset, Views]:
        if _checks.is_dask(X):
            raise TypeError("this takes items in memory: for a Dask array, use predict")
        labeller, outline, notes = self._labeller, self.content.outline, list[str]()
        if not labeller.features.is_plain:
            new = new_dataset(X, labeller.features)
        elif isinstance(X, Dataset) and (X.columns or X.width == outline.width):
            new = X
        else:
            matrix = checked_matrix(X, labeller.can, outline.width, outline.columns)
            new = Dataset(matrix, np.arange(n_rows := matrix.shape[0], dtype=np.int64), n_rows)
        views = labeller.views(new, _checks.threads(self.n_jobs), notes)
        for note in notes:
            warnings.warn(note, stacklevel=3)
        return new, views

    def __sklearn_is_fitted__(self) -> bool:
        return True

    def __sklearn_clone__(self) -> Self:
        return self

    def __repr__(self, N_CHAR_MAX: int = 0) -> str:
        return f"<ExportedModel: {self.name}>"


def _by_field(found: dict[str, Any]) -> Any:
    return found if len(found) > 1 else next(iter(found.values()))


def _array(names: list[Any]) -> NDArray[Any]:
    """Of objects only if numbers and texts are mixed, as scikit-learn's metrics refuse those."""
    return np.array(names, dtype=object if len(set(map(type, names))) > 1 else None)
