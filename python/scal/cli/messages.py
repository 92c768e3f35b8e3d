"""Printing, with control codes in users' text spelled out."""

import sys
from typing import TYPE_CHECKING

from scal._text import counted, printable

if TYPE_CHECKING:
    from scal.job import Project
    from scal.store.steps import Step


def say(*lines: str) -> None:
    """Results, on standard output."""
    for line in lines:
        print(printable(line))


def note(*lines: str) -> None:
    """Everything else, on standard error."""
    for line in lines:
        print(printable(line), file=sys.stderr)


def goal_standing(project: "Project", target: float | None = None) -> list[str]:
    """Where a proof or a search stands. Nothing if the project has neither."""
    if not project.settings.prove and project.sought is None:
        return []
    lines = [str(project.progress(target))]
    if n_awaited := project.n_awaited_draws(project.handouts.rows()):
        lines.append(f"The proof waits for {counted(n_awaited, 'row')} in sheets not yet taught.")
    return lines


def audit_undone(step: "Step") -> str | None:
    """What to say on taking back this step, if it started or cancelled an audit."""
    from scal.store.steps import CancelAudit, StartAudit  # They load NumPy.

    match step:
        case StartAudit():
            return "Took back the start of the audit."
        case CancelAudit():
            return "Restored the cancelled audit."
    return None
