"""A step is one thing that a person did, and the unit of undo."""

from collections.abc import Sequence
from typing import NamedTuple

from scal._types import ClassName

NOTHING_TO_UNDO = "there is nothing to undo"


class Step(NamedTuple):
    """Answers and skipped rows, or a class's old and new name, or rows whose answers stand."""

    answers: dict[int, ClassName]
    skipped: tuple[int, ...] = ()
    renamed: tuple[ClassName, ClassName] | None = None
    confirmed: tuple[int, ...] = ()

    @property
    def is_empty(self) -> bool:
        return not any(self)


def shared_length(steps: Sequence[Step], others: Sequence[Step]) -> int:
    """How many steps the two lists have in common at their start."""
    pairs = enumerate(zip(steps, others, strict=False))
    return next((at for at, (a, b) in pairs if a != b), min(len(steps), len(others)))
