"""A model for tasks to share, which each worker rebuilds once and not for every task."""

import io
import pickle
from functools import cached_property
from typing import Any, Generic, TypeVar

import cloudpickle

from scal.methods import Labeller
from scal.methods.build_id import build_id
from scal.methods.committee import CommitteeMethod
from scal.methods.protocol import Predictor

Value = TypeVar("Value")


class Shipped(Generic[Value]):
    """Freezes `original` as it is now. Give this to `delayed`, so that a graph holds it once.

    It is not scattered, since Dask cannot replace scattered data when a worker is lost.
    """

    def __init__(self, original: Value) -> None:
        stream = io.BytesIO()
        _Pickler(stream).dump(original)
        self._pickled, self._build = stream.getvalue(), build_id()

    def __getstate__(self) -> dict[str, Any]:
        return {"_pickled": self._pickled, "_build": self._build}

    @cached_property
    def copy(self) -> Value:
        if self._build != build_id():
            raise ValueError("a worker has another build of scal than the client: install the same")
        value: Value = pickle.loads(self._pickled)
        return value

    def __call__(self: "Shipped[Any]", *arguments: Any) -> Any:
        return self.copy(*arguments)


def shipped_predictor(method: Labeller) -> Predictor:
    return Shipped(method.predict if isinstance(method, CommitteeMethod) else method.predictor())


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, CommitteeMethod):
            return value.portable(_itself), (None,)
        return super().reducer_override(value)


def _itself(method: CommitteeMethod, _: None) -> CommitteeMethod:
    return method
