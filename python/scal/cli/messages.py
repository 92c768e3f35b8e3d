"""Printing, with control codes in users' text spelled out."""

import sys

from scal._text import printable

AUDIT_UNDONE = {
    "StartAudit": "Took back the start of the audit.",
    "CancelAudit": "Restored the cancelled audit.",
}
"""What to say on taking back a step, by the name of its type."""


def say(*lines: str) -> None:
    """Results, on standard output."""
    for line in lines:
        print(printable(line))


def note(*lines: str) -> None:
    """Everything else, on standard error."""
    for line in lines:
        print(printable(line), file=sys.stderr)
