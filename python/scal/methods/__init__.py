"""The methods behind a learner. They know rows and class numbers, and no files or class names."""

from typing import Any

from scal._types import Arrays, Views
from scal.methods.capabilities import DEFAULT_METHOD, Capabilities, capabilities
from scal.methods.committee import CommitteeMethod
from scal.methods.footprint import Footprint
from scal.methods.kscc import KsccMethod
from scal.methods.protocol import Labeller, Method, Storable
from scal.methods.settings import Settings, checked_rows
from scal.methods.spectral import SpectralMethod

__all__ = [
    "DEFAULT_METHOD",
    "Capabilities",
    "Footprint",
    "Labeller",
    "Method",
    "Settings",
    "Storable",
    "build",
    "capabilities",
    "checked_rows",
    "revive",
    "rows_for",
]

_CLASSES: dict[str, type[Storable]] = {
    "committee": CommitteeMethod,
    "kscc": KsccMethod,
    "spectral": SpectralMethod,
}


def build(views: Views, settings: Settings, threads: int) -> Method:
    """Does the start-up work of the method that the settings name."""
    return _CLASSES[settings.method](rows_for(views, settings.can), settings, threads)


def rows_for(views: Views, can: Capabilities) -> Any:
    """What such a method takes: all the views, or the first as one matrix."""
    return views if can.takes_views else checked_rows(views.first, can)


def revive(arrays: Arrays, settings: Settings, threads: int) -> Method:
    """A method from the arrays that this same build exported, with no start-up work."""
    return _CLASSES[settings.method].revived(arrays, settings, threads)
