"""The methods behind a learner. They know rows and class numbers, and no files or class names."""

from typing import Any

from scal._types import Arrays, Views
from scal.methods.committee import CommitteeMethod
from scal.methods.kscc import KsccMethod
from scal.methods.protocol import Labeller, Method, Storable
from scal.methods.settings import Settings, checked_rows
from scal.methods.spectral import SpectralMethod

__all__ = ["Labeller", "Method", "Settings", "Storable", "build", "revive", "rows_for"]

_KINDS: dict[str, type[Storable]] = {
    "committee": CommitteeMethod,
    "kscc": KsccMethod,
    "spectral": SpectralMethod,
}


def build(views: Views, settings: Settings, threads: int) -> Method:
    """Does the start-up work of the method that the settings name."""
    return _KINDS[settings.method](rows_for(views, settings.method), settings, threads)


def rows_for(views: Views, method: str) -> Any:
    """What the method takes: the paper's methods work on one matrix."""
    return views if method == "committee" else checked_rows(views.first, method)


def revive(arrays: Arrays, settings: Settings, threads: int) -> Method:
    """A method from the arrays that this same build exported, with no start-up work."""
    return _KINDS[settings.method].revived(arrays, settings, threads)
