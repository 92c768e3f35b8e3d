"""The committee on a sample of a Dask array, with the row numbers of the whole."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from scal._core import POOL
from scal._types import Arrays, Floats, Indices, Mask, Pairs
from scal.distributed.chunks import Chunk, Chunks
from scal.distributed.passes import fetch, sample_rows
from scal.distributed.shipped import Shipped
from scal.methods import Settings
from scal.methods.committee import CommitteeMethod
from scal.methods.probabilities import from_confidence
from scal.methods.protocol import Estimate, Predictor


class SampledCommittee:
    """The committee on a sample. An answer for another row adds it, and starts it again."""

    def __init__(self, X: Any, settings: Settings, threads: int) -> None:
        self._chunks, self._settings, self._threads = Chunks(X), settings, threads
        self._answers: dict[int, int] = {}
        self._start_on(sample_rows(X.shape[0], POOL, settings.random_state))

    def _start_on(self, sample: Indices) -> None:
        settings = self._settings
        if isinstance(settings.init, np.ndarray):
            settings = replace(settings, init=settings.init[sample])
        values = fetch(self._chunks, sample).values
        self._sample, self._committee = sample, CommitteeMethod(values, settings, self._threads)

    def teach(self, answers: Pairs) -> None:
        self._answers.update(answers)
        rows = [row for row, _ in answers]
        if not np.isin(rows, self._sample).all():
            self._start_on(np.union1d(self._sample, rows))
            answers = list(self._answers.items())
        place = self._sample.searchsorted
        self._committee.teach([(int(place(row)), number) for row, number in answers])

    def query(self, count: int, open_rows: Mask) -> Indices:
        return self._sample[self._committee.query(count, open_rows[self._sample])]

    def labels(self) -> Any:
        predict = Shipped(self.predictor())
        work = partial(_known_or_predicted, predict, self._sample, self._committee.labels())
        return self._chunks.lazy(work, np.int64)

    def class_of_cluster(self) -> list[int | None]:
        return self._committee.class_of_cluster()

    def confidence(self) -> Any:
        predict = Shipped(self._committee.confidence_in)
        work = partial(_known_or_predicted, predict, self._sample, self._committee.confidence())
        return self._chunks.lazy(work, np.float64)

    def probabilities(self) -> Any:
        return from_confidence(self.labels(), self.confidence(), len(self.class_of_cluster()))

    def estimate(self) -> Estimate | None:
        """That of the sample, which is a random one."""
        found = self._committee.estimate()
        return found and found._replace(hits=self._sample[found.hits].tolist())

    def support(self, rows: list[int]) -> Floats:
        inside = np.isin(rows, self._sample)
        support = np.zeros((len(rows), len(self.class_of_cluster())))
        if inside.any():
            places = self._sample.searchsorted(rows)[inside]
            support[inside] = self._committee.support(places.tolist())
        return support

    def suspects(self) -> Indices:
        return self._sample[self._committee.suspects()]

    def weights(self) -> dict[str, float]:
        return self._committee.weights()

    def members(self) -> dict[str, float]:
        return self._committee.members()

    def importances(self) -> dict[str, dict[int, float]]:
        return self._committee.importances()

    def predict(self, X: Any) -> Indices:
        return self._committee.predict(X)

    def predict_proba(self, X: Any) -> Floats:
        return self._committee.predict_proba(X)

    def predictor(self) -> Predictor:
        return self._committee.predictor()

    def snapshot(self) -> Arrays:
        answers = np.array(list(self._answers.items()), dtype=np.int64)
        return self._committee.snapshot() | {"sample": self._sample, "answers": answers}

    def restore(self, snapshot: Arrays) -> None:
        if not np.array_equal(snapshot["sample"], self._sample):
            self._start_on(snapshot["sample"])
        self._committee.restore(snapshot)
        self._answers = dict(snapshot["answers"].tolist())


def _known_or_predicted(predict: Any, sample: Indices, known: Any, chunk: Chunk) -> Any:
    """What is `known` for the rows of the sample, and a prediction for the others."""
    values = predict(chunk.values)
    here, sampled = chunk.places(sample)
    values[here] = known[sampled]
    return values
