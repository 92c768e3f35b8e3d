"""Audits in the log: random rows, with the labels that they had when they were drawn."""

from scal._types import ClassName
from scal.learner.answers import Answers
from scal.learner.audit import Audit
from scal.learner.declared import all_classes, present_names
from scal.learner.steps import Annotator
from scal.project.events import Event
from scal.project.log import Log


def append_audit(log: Log, audit: Audit, annotator: Annotator) -> Event:
    # If a rename is later undone, these labels must go back too. A merge cannot be traced back.
    answers, renames = Answers(len(log.versions.identity)), []
    declared = list(log.settings.classes or ())
    for number, step in log.steps.items():
        if step.renamed and step.renamed[1] not in all_classes(declared, answers):
            renames.append(number)
        answers.apply(step)
        declared = present_names(declared, [step], answers)
    rows, data = audit.rows.tolist(), log.versions.present
    labels = list(audit.labels)
    return log.append("audit", annotator, data=data, rows=rows, labels=labels, renames=renames)


def latest_audit(log: Log) -> Event | None:
    """The last audit that was neither cancelled nor undone."""
    if "audit" not in log.latest:
        return None
    cancelled = {event.body["audit"] for event in log.in_force("cancel_audit")}
    return next((e for e in reversed(log.in_force("audit")) if e.id not in cancelled), None)


def audited_labels(log: Log) -> dict[int, ClassName | None]:
    """The rows of the latest audit with their labels then, under today's class names."""
    if not (audit := latest_audit(log)):
        return {}
    undone = [log.events[number - 1] for number in audit.body["renames"] if number in log.undone]
    renames = [(event.body["new"], event.body["old"]) for event in reversed(undone)]
    renames += [step.renamed for at, step in log.steps.items() if step.renamed and at > audit.id]
    labels = log.by_row(audit, "labels")
    for old, new in renames:
        labels = {row: new if label == old else label for row, label in labels.items()}
    return labels
