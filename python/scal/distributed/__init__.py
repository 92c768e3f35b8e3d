"""The methods for a Dask array. This package is imported only when one is given.

Every task is a pure function of its chunk, so Dask simply redoes the work of a lost worker.
"""

from collections.abc import Callable
from typing import Any

from scal.distributed.committee import SampledCommittee
from scal.distributed.method import ChunkedKsccMethod
from scal.methods import Method, Settings

_CLASSES: dict[str, Callable[[Any, Settings, int], Method]] = {
    "committee": SampledCommittee,
    "kscc": ChunkedKsccMethod,
}


def build(X: Any, settings: Settings, threads: int) -> Method:
    """As `scal.methods.build`, for the methods that can take a Dask array."""
    return _CLASSES[settings.method](X, settings, threads)
