"""How many threads to use, by scikit-learn's conventions."""

import os
import sys
from functools import lru_cache
from typing import Any

from scal import _core
from scal._checks.options import whole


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
