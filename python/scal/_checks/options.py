"""Checks on single values: numbers, flags, choices, seeds and thread counts."""

import math
import os
import sys
from collections.abc import Collection
from functools import lru_cache
from numbers import Integral, Real
from typing import Any

import numpy as np

from scal import _core


def whole(value: Any, name: str, least: int, most: int = sys.maxsize) -> int:
    if type(value) is int and least <= value <= most:
        return value
    if isinstance(value, bool) or not isinstance(value, Integral):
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


def text(value: Any, name: str, most: int = 2000) -> str:
    """A person's own words, without the spaces around them."""
    if not isinstance(value, str):
        raise TypeError(f"{name} must be a text, not {value!r}")
    if len(value) > most:
        raise ValueError(f"{name} may have {most:,} characters at most, not {len(value):,}")
    return value.strip()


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


def threads(n_jobs: Any) -> int:
    """The thread count for `n_jobs`: -1 means every core, -2 all but one, and so on.

    None means every core, within `OMP_NUM_THREADS` and any `threadpoolctl.threadpool_limits`.
    """
    if n_jobs is None:
        limits = [_count_in("OMP_NUM_THREADS"), *_threadpoolctl_limits()]
        return min([_core.available_threads(), *filter(None, limits)])
    count = whole(n_jobs, "n_jobs", -1024, 1024)
    if count == 0:
        raise ValueError("n_jobs must not be 0: use -1 for every core")
    return count if count > 0 else max(1, _core.available_threads() + 1 + count)


def _count_in(variable: str) -> int | None:
    """The thread count in an environment variable. In a list, as "4,2", it is the first."""
    try:
        count = int(os.environ.get(variable, "").partition(",")[0])
    except ValueError:
        return None
    return count if count > 0 else None


def _threadpoolctl_limits() -> list[int]:
    """The present thread counts of the loaded BLAS and OpenMP libraries.

    threadpoolctl keeps no record of a limit: it only sets these counts. BLAS must be read too,
    since an OpenMP library that was loaded after the limit began knows nothing of it.
    """
    if "threadpoolctl" not in sys.modules:
        return []
    limits = []
    for library in _threaded_libraries(len(sys.modules)):
        count = library.num_threads
        # A variable such as OPENBLAS_NUM_THREADS is meant for that one library.
        if (
            count
            and count > 0
            and count != _count_in(f"{library.internal_api.upper()}_NUM_THREADS")
        ):
            limits.append(count)
    return limits


@lru_cache(maxsize=1)
def _threaded_libraries(n_modules: int) -> list[Any]:
    """The search takes milliseconds, so it is repeated only after modules have been imported."""
    from threadpoolctl import ThreadpoolController

    return list(ThreadpoolController().lib_controllers)
