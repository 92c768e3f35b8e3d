"""The loop of questions and answers, in memory."""

from typing import Any

from scal.compat.paths import moved_class


def __getattr__(name: str) -> Any:
    """scal 0.1 had `ActiveLearner` here."""
    return moved_class(__name__, name)
