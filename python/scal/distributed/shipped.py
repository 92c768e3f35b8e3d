"""A model for tasks to share, which each worker rebuilds once and not for every task."""

import pickle
from functools import cached_property
from typing import Any, Generic, TypeVar

import cloudpickle

from scal.methods.build_id import build_id

Value = TypeVar("Value")


class Shipped(Generic[Value]):
    """A frozen copy of `original`. Give this to `delayed`, so that a graph holds it once.

    It is not scattered, since Dask cannot replace scattered data when a worker is lost.
    """

    def __init__(self, original: Value) -> None:
        self._pickled, self._build = cloudpickle.dumps(original), build_id()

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
