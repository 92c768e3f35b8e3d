"""A step is one thing that a person did, and the unit of undo."""

from collections.abc import Sequence
from typing import NamedTuple

from scal._types import ClassName

NOTHING_TO_UNDO = "there is nothing to undo"

Annotator = str | None
"""Who took a step. All who gave no name count as one annotator, None."""


class Step(NamedTuple):
    """Answers and skipped rows, or a class's old and new name, or rows whose answers stand.

    A step that `settles` decides its rows' classes, whatever the annotators answered.
    """

    answers: dict[int, ClassName]
    skipped: tuple[int, ...] = ()
    renamed: tuple[ClassName, ClassName] | None = None
    confirmed: tuple[int, ...] = ()
    annotator: Annotator = None
    settles: bool = False

    @property
    def is_empty(self) -> bool:
        return not (self.answers or self.skipped or self.renamed or self.confirmed)


def shared_length(steps: Sequence[Step], others: Sequence[Step]) -> int:
    """How many steps the two lists have in common at their start."""
    pairs = enumerate(zip(steps, others, strict=False))
    return next((at for at, (a, b) in pairs if a != b), min(len(steps), len(others)))
