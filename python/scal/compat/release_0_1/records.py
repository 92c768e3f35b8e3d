"""The private classes of scal 0.1 that a pickled learner holds, with their data only."""

import json
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray


class Step(NamedTuple):
    """One call of `teach`, `skip` or `rename`."""

    answers: dict[int, str | int]
    skipped: tuple[int, ...]
    renamed: tuple[str | int, str | int] | None


class RowKeys:
    """Hashes that identify the rows. Unpickling sets the attributes."""

    exact: NDArray[np.uint64]
    rounded: NDArray[np.uint64]
    filled: NDArray[np.uint64]
    by_column: NDArray[np.uint64]
    columns: list[str] | None
    ids: dict[str, NDArray[np.uint64]]
    counters: list[str]

    def arrays(self) -> dict[str, NDArray[Any]]:
        """The form in which project files hold the keys."""
        names = json.dumps([self.columns, list(self.ids), self.counters]).encode()
        return (
            {"names": np.frombuffer(names, np.uint8)}
            | {name: getattr(self, name) for name in ("exact", "rounded", "filled", "by_column")}
            | {f"id{number}": hashes for number, hashes in enumerate(self.ids.values())}
        )

    def match(self, X: NDArray[Any]) -> NDArray[np.bool_]:
        """Which rows of `X` have exactly the values that the learner was given."""
        weights = _mixed(_mixed(np.arange(1, X.shape[1] + 1, dtype=np.uint64))) | np.uint64(1)
        bits = np.add(X, 0.0, dtype=np.float64).view(np.uint64)  # Adding zero turns -0 into 0.
        same: NDArray[np.bool_] = _mixed(bits) @ weights == self.filled
        return same


class Recipe(NamedTuple):
    """A learner's settings, and the entries of the affinity graph that it was given, if any."""

    settings: Any
    graph: dict[str, NDArray[Any]] | None


class Start(NamedTuple):
    """What a learner was made from, without the rows themselves."""

    keys: RowKeys
    recipe: Recipe
    storage: str
    """The kind of matrix: sparse, float32 or float64."""
    n_jobs: int | None


def _mixed(bits: NDArray[np.uint64]) -> NDArray[np.uint64]:
    mixed = bits ^ (bits >> np.uint64(32))
    mixed *= np.uint64(0x9E3779B97F4A7C15)
    mixed ^= mixed >> np.uint64(29)
    return mixed
