"""The paper's method: K-subspace clustering with constraints."""

from functools import partial
from typing import Self

import numpy as np

from scal import _core
from scal._types import Arrays, Floats, Indices, Mask, Pairs
from scal.methods.probabilities import from_margins
from scal.methods.protocol import Predictor
from scal.methods.settings import Settings
from scal.methods.ssc import FACES, MOTION
from scal.methods.subspaces import Subspace, nearest, nearness, subspaces_of

MAX_ITERATIONS = 300


def ssc_clustering(
    rows: _core.Rows, settings: Settings, threads: int
) -> tuple[_core.Graph, Indices]:
    """SSC's graph and labels. Without `settings.ssc`, both usual programs run, and the one whose
    clusters fit subspaces better is kept.
    """
    shape = settings.shape(rows.shape)
    programs = [settings.ssc] if settings.ssc else [MOTION, FACES]
    graphs = [_core.self_expression(rows, program, threads)[1] for program in programs]
    found = [
        (graph, graph.cluster(shape[0], [], None, settings.random_state, threads)[0])
        for graph in graphs
    ]
    return min(found, key=lambda pair: _core.Kscc(rows, shape, pair[1], threads).objective())


def starting_labels(
    rows: _core.Rows, settings: Settings, known: Pairs, threads: int, max_iter: int = MAX_ITERATIONS
) -> Indices:
    if isinstance(settings.init, np.ndarray):
        return settings.init
    if settings.init == "ssc":
        return ssc_clustering(rows, settings, threads)[1]
    restarts = (settings.n_init, max_iter, settings.random_state)
    return _core.ksc(rows, settings.shape(rows.shape), known, restarts, threads)


def classes_by_cluster(cluster_of_class: list[int | None]) -> list[int | None]:
    classes = {cluster: number for number, cluster in enumerate(cluster_of_class)}
    return [classes.get(cluster) for cluster in range(len(cluster_of_class))]


class KsccMethod:
    """KSCC behind the protocol of methods."""

    def __init__(self, X: Floats, settings: Settings, threads: int) -> None:
        self._settings, self._threads = settings, threads
        self._components = None
        if settings.n_components is not None:
            self._components = Subspace.principal(X, settings.n_components, affine=settings.affine)
        self._hold(_core.Rows(self.projected(X)))
        self._model = _core.Kscc(
            self._rows, settings.shape(self._rows.shape), self._start(), threads
        )

    def _hold(self, rows: _core.Rows) -> None:
        self._rows, self._strategy = rows, self._settings.builtin_strategy
        self._n_clusters, self._dim, _ = self._settings.shape(rows.shape)

    def _start(self) -> Indices:
        return starting_labels(self._rows, self._settings, [], self._threads)

    def teach(self, answers: Pairs) -> None:
        self._model.teach(answers)

    def query(self, count: int, open_rows: Mask) -> Indices:
        return self._model.query(self._strategy, self._settings.random_state, count, open_rows)

    def scores(self, strategy: str) -> Floats:
        return self._model.scores(strategy, self._settings.random_state)

    def subspaces(self) -> list[Subspace | None]:
        return subspaces_of(self._model, self._dim)

    def residuals(self) -> Floats:
        return self._model.residuals().T

    def projected(self, X: Floats) -> Floats:
        return self._components.coordinates(X, self._threads) if self._components else X

    def labels(self) -> Indices:
        return self._model.labels()

    def class_of_cluster(self) -> list[int | None]:
        return classes_by_cluster(self._model.cluster_of_class())

    def confidence(self) -> Floats:
        return self._model.confidence()

    def probabilities(self) -> Floats:
        table: Floats = from_margins(self.labels(), self.confidence(), self._n_clusters)
        return table

    def estimate(self) -> None:
        return None

    def support(self, rows: list[int]) -> Floats:
        return self._model.support(rows)

    def suspects(self) -> Indices:
        return self._model.suspects()

    def weights(self) -> dict[str, float]:
        return {"subspaces": 1.0}

    def members(self) -> dict[str, float]:
        return self.weights()

    def importances(self) -> dict[str, dict[int, float]]:
        return {}

    def predict(self, X: Floats) -> Indices:
        return nearest(self._components, self.subspaces(), self._threads, X)

    def predict_proba(self, X: Floats) -> Floats:
        return nearness(self._components, self.subspaces(), self._threads, X)

    def predictor(self) -> Predictor:
        return partial(nearest, self._components, self.subspaces(), 1)

    def startup(self) -> Arrays:
        components = self._components._asdict() if self._components else {}
        data: Arrays = {"data": np.frombuffer(self._rows.to_bytes(), np.uint8)}
        return data | {name: np.asarray(part) for name, part in components.items()}

    @classmethod
    def revived(cls, arrays: Arrays, settings: Settings, threads: int) -> Self:
        method = cls.__new__(cls)
        method._settings, method._threads, method._components = settings, threads, None
        if settings.n_components is not None:
            origin, basis, variances, tail = (arrays[name] for name in Subspace._fields)
            method._components = Subspace(origin, basis, variances, float(tail))
        method._hold(_core.Rows.from_bytes(arrays["data"].tobytes()))
        method.restore(arrays)
        return method

    def snapshot(self) -> Arrays:
        return {"model": np.frombuffer(self._model.to_bytes(), np.uint8)}

    def restore(self, snapshot: Arrays) -> None:
        self._model = _core.Kscc.from_bytes(self._rows, snapshot["model"].tobytes(), self._threads)
