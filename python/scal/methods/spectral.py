"""The paper's spectral extension: answers edit an affinity graph, and KSCC finishes."""

from typing import Self

import numpy as np

from scal import _core
from scal._types import Arrays, Floats, Indices, Pairs
from scal.methods.kscc import MAX_ITERATIONS, KsccMethod, ssc_clustering
from scal.methods.settings import Settings
from scal.methods.ssc import entries_of, graph_from


class SpectralMethod(KsccMethod):
    """The spectral extension behind the protocol of methods."""

    def __init__(self, X: Floats, settings: Settings, threads: int) -> None:
        self._answers: dict[int, int] = {}
        self._vectors: Floats = np.empty((0, 0))
        super().__init__(X, settings, threads)

    def _start(self) -> Indices:
        settings = self._settings
        if settings.affinity is None:
            self._graph = ssc_clustering(self._rows, settings, self._threads)[0]
        else:
            self._graph = graph_from(settings.affinity, self._rows.shape[0])
        labels = self._cluster()
        return labels if settings.starts_from_graph else super()._start()

    def _cluster(self) -> Indices:
        labels, self._vectors = self._graph.cluster(
            self._n_clusters,
            list(self._answers.items()),
            self._vectors,
            self._settings.random_state,
            self._threads,
        )
        return labels

    def teach(self, answers: Pairs) -> None:
        self._answers.update(answers)
        self._model.record(answers)
        # k-means numbers its clusters at random; a user should not see them jump.
        self._model.restart_from(_core.aligned(self._cluster(), self._model.labels()))
        self._model.converge(MAX_ITERATIONS)

    def startup(self) -> Arrays:
        return super().startup() | entries_of(self._graph)

    @classmethod
    def revived(cls, arrays: Arrays, settings: Settings, threads: int) -> Self:
        method = super().revived(arrays, settings, threads)
        method._graph = graph_from(arrays, method._rows.shape[0])
        return method

    def snapshot(self) -> Arrays:
        answers = np.array(list(self._answers.items()), dtype=np.int64)
        return super().snapshot() | {"answers": answers, "vectors": self._vectors}

    def restore(self, snapshot: Arrays) -> None:
        super().restore(snapshot)
        self._answers, self._vectors = dict(snapshot["answers"].tolist()), snapshot["vectors"]
