"""The paper's method behind a learner, for a Dask array."""

from functools import partial
from typing import Any

import numpy as np

from scal import _core
from scal._types import Arrays, Floats, Indices, Mask, Pairs
from scal.distributed.chunks import Chunks, map_rows
from scal.distributed.kscc import ChunkedKscc
from scal.distributed.passes import FetchedRows, Sweep, sweep
from scal.distributed.rule import NO_ROWS, Move
from scal.methods import Settings
from scal.methods.kscc import MAX_ITERATIONS, classes_by_cluster
from scal.methods.probabilities import from_margins
from scal.methods.protocol import Predictor
from scal.methods.subspaces import Subspace, nearest, nearness, subspaces_of

SPARE_CANDIDATES = 64


class ChunkedKsccMethod:
    """KSCC on a Dask array's workers, behind the protocol of methods."""

    def __init__(self, X: Any, settings: Settings, threads: int) -> None:
        if settings.strategy == "scal_exact":
            raise ValueError(
                "strategy='scal_exact' cannot take a Dask array: use 'scal', its first-order form"
            )
        self._settings, self._components = settings, None
        if (count := settings.n_components) is not None:
            self._components = _principal(X, count, settings.affine)
            X = map_rows(X, partial(self._components.coordinates, threads=1), np.float64, count)
        self._dim = settings.shape(X.shape)[1]
        self._model = ChunkedKscc(X, settings, [], threads, MAX_ITERATIONS)
        # The best open rows, kept until a row moves, so that a confirming answer costs no pass.
        self._candidates: FetchedRows | None = None

    def teach(self, answers: Pairs) -> None:
        self._model.record(answers, self._candidates)
        if self._model.converge(MAX_ITERATIONS):
            self._candidates = None

    def query(self, count: int, open_rows: Mask) -> Indices:
        kept = self._candidates.numbers if self._candidates else NO_ROWS
        if len(kept := kept[open_rows[kept]]) < count:
            scoring = self._settings.builtin_strategy, self._settings.random_state
            closed = np.flatnonzero(~open_rows)
            self._candidates = self._model.best(*scoring, closed, count + SPARE_CANDIDATES)
            kept = self._candidates.numbers
        return kept[:count].copy()

    def labels(self) -> Any:
        return self._model.labels()

    def class_of_cluster(self) -> list[int | None]:
        return classes_by_cluster(self._model.state.cluster_of_class)

    def confidence(self) -> Any:
        return self._model.confidence()

    def probabilities(self) -> Any:
        return from_margins(self.labels(), self.confidence(), len(self.class_of_cluster()))

    def estimate(self) -> None:
        return None

    def support(self, rows: list[int]) -> Floats:
        return self._model.measured(self._model.rows(rows, self._candidates).values).support()

    def suspects(self) -> Indices:
        answered = self._model.state.answered
        if not answered.numbers.size:
            return NO_ROWS
        ratios = self._model.measured(answered.values).scores(answered.labels, "min_margin", 0, 0)
        return answered._replace(scores=ratios).taken(ratios > 1).best(len(ratios)).numbers

    def weights(self) -> dict[str, float]:
        return {"subspaces": 1.0}

    def members(self) -> dict[str, float]:
        return self.weights()

    def importances(self) -> dict[str, dict[int, float]]:
        return {}

    def predict(self, X: Floats) -> Indices:
        return self.predictor()(X)

    def predict_proba(self, X: Floats) -> Floats:
        return nearness(self._components, subspaces_of(self._model, self._dim), 1, X)

    def predictor(self) -> Predictor:
        return partial(nearest, self._components, subspaces_of(self._model, self._dim), 1)

    def snapshot(self) -> Arrays:
        return {"state": np.fromiter([self._model.state], object)}

    def restore(self, snapshot: Arrays) -> None:
        self._model.state, self._candidates = snapshot["state"].item(), None


def _principal(X: Any, count: int, affine: bool) -> Subspace:
    whole = Chunks(X).merged(partial(sweep, (), Move(None), 1), Sweep.merged)
    (parts,) = _core.Fit.of(whole.moments, count, affine).subspaces()
    assert parts is not None
    return Subspace.components(parts, count, affine=affine)
