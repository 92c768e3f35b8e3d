"""Printing, with control codes in users' text spelled out."""

import sys
from collections.abc import Iterable

from scal._text import printable

AUDIT_UNDONE = {
    "audit": "Took back the start of the audit.",
    "cancel_audit": "Restored the cancelled audit.",
}
"""What to say when `Project.undo` returns one of these."""


def who(annotator: str | None) -> str:
    return annotator or "(unnamed)"


def each_answer(answers: Iterable[tuple[str | None, object]]) -> str:
    """Annotators with their answers, on one line."""
    return "; ".join(f"{who(annotator)}: {name}" for annotator, name in answers)


def say(*lines: str) -> None:
    """Results, on standard output."""
    for line in lines:
        print(printable(line))


def note(*lines: str) -> None:
    """Everything else, on standard error."""
    for line in lines:
        print(printable(line), file=sys.stderr)
