"""The default method: four models that vote, weighted by how well each predicts the answers."""

from collections.abc import Callable
from functools import partial
from typing import Any, Self

import numpy as np

from scal import _core
from scal._core import DIRECTIONS, POOL
from scal._types import Arrays, Floats, Indices, Mask, Pairs
from scal.methods.kscc import starting_labels
from scal.methods.protocol import Predictor
from scal.methods.settings import Settings
from scal.methods.sparse import SparseProjection


class CommitteeMethod:
    def __init__(self, X: Any, settings: Settings, threads: int) -> None:
        self._settings, self._threads = settings, threads
        directions = settings.n_components or DIRECTIONS
        self._projection = SparseProjection.fitted(X, directions, settings.random_state)
        data = self._projection.dense(X)
        options = {
            "clusters": settings.n_clusters,
            "dim": settings.subspace_dim,
            "directions": directions,
            # Principal components differ in spread, but not in their units.
            "standardise": self._projection.basis is None,
            "restarts": settings.n_init,
            "pool": POOL,
            "seed": settings.random_state,
        }
        self._survey = _core.Survey(data, options, _start(data, settings, threads), threads)
        self._use(_core.Committee(self._survey, threads))

    def _use(self, model: _core.Committee) -> None:
        self._model = model
        self._labelling: tuple[Indices, Floats] | None = None

    def _labelled(self) -> tuple[Indices, Floats]:
        self._labelling = self._labelling or self._model.labelling()
        return self._labelling

    def teach(self, answers: Pairs) -> None:
        self._labelling = None
        self._model.teach(answers)

    def query(self, count: int, open_rows: Mask) -> Indices:
        return self._model.query(count, open_rows)

    def labels(self) -> Indices:
        return self._labelled()[0].copy()

    def class_of_cluster(self) -> list[int | None]:
        return self._model.class_of_cluster()

    def confidence(self) -> Floats:
        return self._labelled()[1].copy()

    def support(self, rows: list[int]) -> Floats:
        return self._model.support(rows)

    def suspects(self) -> Indices:
        return self._model.suspects()

    def weights(self) -> dict[str, float]:
        return dict(self._model.weights())

    def predict(self, X: Any) -> Indices:
        return self._model.predict(self._projection.dense(X))[0]

    def confidence_in(self, X: Any) -> Floats:
        """The confidence in `predict`."""
        return self._model.predict(self._projection.dense(X))[1]

    def predictor(self) -> Predictor:
        return self.portable(CommitteeMethod.predict)

    def portable(self, measure: Callable[..., Any]) -> Callable[[Floats], Any]:
        """A method that takes rows, as it is now, in a form that can go to another process."""
        return partial(_on_revived, measure, self.startup() | self.snapshot(), self._settings)

    def startup(self) -> Arrays:
        arrays: Arrays = {"survey": np.frombuffer(self._survey.freeze(), np.uint8)}
        basis = self._projection.basis
        return arrays if basis is None else arrays | {"basis": basis}

    @classmethod
    def revived(cls, arrays: Arrays, settings: Settings, threads: int) -> Self:
        method = cls.__new__(cls)
        method._settings, method._threads = settings, threads
        method._projection = SparseProjection(arrays.get("basis"))
        method._survey = _core.Survey.thaw(arrays["survey"].tobytes())
        method.restore(arrays)
        return method

    def snapshot(self) -> Arrays:
        return {"model": np.frombuffer(self._model.freeze(), np.uint8)}

    def restore(self, snapshot: Arrays) -> None:
        self._use(_core.Committee.thaw(self._survey, snapshot["model"].tobytes(), self._threads))


def _on_revived(measure: Callable[..., Any], arrays: Arrays, settings: Settings, X: Floats) -> Any:
    return measure(CommitteeMethod.revived(arrays, settings, 1), X)


def _start(data: Floats, settings: Settings, threads: int) -> Indices | None:
    """The starting labels that the user asked for, if any."""
    if not isinstance(settings.init, str):
        return settings.init
    return starting_labels(_core.Rows(data), settings, [], threads)
