"""Printing, with control codes in users' text spelled out."""

import sys

from scal._text import printable

AUDIT_UNDONE = {
    "audit": "Took back the start of the audit.",
    "cancel_audit": "Restored the cancelled audit.",
}
"""What to say when `Project.undo` returns one of these."""


def say(*lines: str) -> None:
    """Results, on standard output."""
    for line in lines:
        print(printable(line))


def note(*lines: str) -> None:
    """Everything else, on standard error."""
    for line in lines:
        print(printable(line), file=sys.stderr)
