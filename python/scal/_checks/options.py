"""Checks on single values: numbers, flags, choices and seeds."""

import math
import sys
from collections.abc import Collection
from numbers import Integral, Real
from typing import Any

import numpy as np


def whole(value: Any, name: str, least: int, most: int = sys.maxsize) -> int:
    if type(value) is not int and (isinstance(value, bool) or not isinstance(value, Integral)):
        raise TypeError(f"{name} must be a whole number, not {value!r}")
    number = int(value)
    if number < least:
        raise ValueError(f"{name} must be at least {least}, not {number}")
    if number > most:
        raise ValueError(f"{name} must be at most {most}, not {number}")
    return number


def real(value: Any, name: str, least: float = -math.inf) -> float:
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(f"{name} must be a number, not {value!r}")
    number = float(value)
    if not math.isfinite(number):
        raise ValueError(f"{name} must be finite, not {number}")
    if number < least:
        raise ValueError(f"{name} must be at least {least}, not {number}")
    return number


def flag(value: Any, name: str) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be True or False, not {value!r}")
    return bool(value)


def choice(value: Any, name: str, options: Collection[str]) -> str:
    if not isinstance(value, str) or value not in options:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, options))}, not {value!r}")
    return value


def cluster_count(n_clusters: Any, n_rows: int) -> int:
    count = whole(n_clusters, "n_clusters", 1)
    if count > n_rows:
        raise ValueError(f"n_clusters={count} is more than the number of rows (n_samples={n_rows})")
    return count


def seed(random_state: Any) -> int:
    """A seed for the core, from a number or a NumPy generator.

    As in scikit-learn, None draws from NumPy's global generator, so `np.random.seed` fixes it.
    """
    if random_state is None:
        return int.from_bytes(np.random.bytes(4), "little")  # noqa: NPY002
    if isinstance(random_state, np.random.Generator | np.random.RandomState):
        return int.from_bytes(random_state.bytes(4), "little")
    return whole(random_state, "random_state", 0, 2**64 - 1)
