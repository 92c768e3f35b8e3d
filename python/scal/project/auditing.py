"""A project's audits: random rows, logged with the labels that they had when they were drawn."""

import numpy as np

from scal import _checks
from scal._types import ClassName
from scal.learner import labelling
from scal.learner.answers import Answers
from scal.learner.audit import Accuracy, Audit
from scal.learner.declared import all_classes, present_names
from scal.learner.steps import Annotator
from scal.project.log import Log
from scal.project.modelling import Modelling
from scal.store.events import Event


class Auditing(Modelling):
    def start_audit(
        self, n: int = 100, *, annotator: Annotator = None, expected: int | None = None
    ) -> list[int]:
        """Draws unanswered rows at random, and logs them with their labels as they stand."""
        count = _checks.whole(n, "n", 1)
        self._set_last_step(None)
        self.refresh()
        with self.pinned_model() as revision:
            if all(name is None for name in self.cluster_names()):
                raise ValueError("no row has a label to audit yet: answer some questions first")
            generator = np.random.default_rng([self.settings.random_state, revision])
            audit = labelling.draw_audit(self.model, count, _checks.seed(generator))
            with self._writing(expected):
                self._append_data_once()
                event = _append_audit(self._log, audit, self.annotator_named(annotator))
        self._set_last_step(event)
        return self._in_input(audit.rows)

    def cancel_audit(self, *, annotator: Annotator = None, expected: int | None = None) -> None:
        """Drops the latest audit. The answers that were given for it stay."""
        self._set_last_step(None)
        with self._writing(expected):
            if not (audit := _latest_audit(self._log)):
                raise ValueError("there is no accuracy check to cancel")
            event = self._log.append(
                "cancel_audit", self.annotator_named(annotator), audit=audit.id
            )
        self._set_last_step(event)

    def audit_pending(self) -> list[int]:
        """The rows of the latest audit that are neither answered nor skipped, in order."""
        with self._lock:
            is_open = self._log.answers.open
            return self._in_input([row for row in _audited_labels(self._log) if is_open[row]])

    def accuracy(self) -> Accuracy | None:
        """The latest audit, scored on those of its rows that have been answered."""
        with self._lock:
            answers, labels = self._log.answers.by_row, _audited_labels(self._log)
            right = [label == answers[row] for row, label in labels.items() if row in answers]
        return Accuracy.from_counts(sum(right), len(right)) if right else None


def _append_audit(log: Log, audit: Audit, annotator: Annotator) -> Event:
    """It lists the renames in force, so that undoing one can rename the audit's labels back.

    Merges are left out, as a label does not show which of the two classes it came from.
    """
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


def _latest_audit(log: Log) -> Event | None:
    """The last audit that was neither cancelled nor undone."""
    if "audit" not in log.latest:
        return None
    cancelled = {event.body["audit"] for event in log.in_force("cancel_audit")}
    return next((e for e in reversed(log.in_force("audit")) if e.id not in cancelled), None)


def _audited_labels(log: Log) -> dict[int, ClassName | None]:
    """The rows of the latest audit with their labels then, under today's class names."""
    if not (audit := _latest_audit(log)):
        return {}
    undone = [log.events[number - 1] for number in audit.body["renames"] if number in log.undone]
    renames = [(event.body["new"], event.body["old"]) for event in reversed(undone)]
    renames += [step.renamed for at, step in log.steps.items() if step.renamed and at > audit.id]
    labels = log.by_row(audit, "labels")
    for old, new in renames:
        labels = {row: new if label == old else label for row, label in labels.items()}
    return labels
