"""Starting, following and scoring a project's audit."""

import numpy as np

from scal import _checks
from scal.learner import labelling
from scal.learner.audit import Accuracy
from scal.learner.steps import Annotator
from scal.project.audits import append_audit, audited_labels, latest_audit
from scal.project.modelling import Modelling


class Auditing(Modelling):
    def start_audit(
        self, n: int = 100, *, annotator: Annotator = None, expected: int | None = None
    ) -> list[int]:
        """Draws unanswered rows at random, and logs them with their labels as they stand."""
        count = _checks.whole(n, "n", 1)
        self._took(None)
        self.refresh()
        with self.pinned_model() as revision:
            if all(name is None for name in self.cluster_names()):
                raise ValueError("no row has a label to audit yet: answer some questions first")
            generator = np.random.default_rng([self.settings.random_state, revision])
            audit = labelling.draw_audit(self.model, count, _checks.seed(generator))
            with self._writing(expected):
                self._append_data_once()
                event = append_audit(self._log, audit, self.annotator_named(annotator))
        self._took(event)
        return self._in_input(audit.rows)

    def cancel_audit(self, *, annotator: Annotator = None, expected: int | None = None) -> None:
        """Drops the latest audit. The answers that were given for it stay."""
        self._took(None)
        with self._writing(expected):
            if not (audit := latest_audit(self._log)):
                raise ValueError("there is no accuracy check to cancel")
            event = self._log.append(
                "cancel_audit", self.annotator_named(annotator), audit=audit.id
            )
        self._took(event)

    def audit_pending(self) -> list[int]:
        """The rows of the latest audit that are neither answered nor skipped, in order."""
        with self._lock:
            is_open = self._log.answers.open
            return self._in_input([row for row in audited_labels(self._log) if is_open[row]])

    def accuracy(self) -> Accuracy | None:
        """The latest audit, scored on those of its rows that have been answered."""
        with self._lock:
            answers, labels = self._log.answers.by_row, audited_labels(self._log)
            right = [label == answers[row] for row, label in labels.items() if row in answers]
        return Accuracy.from_counts(sum(right), len(right)) if right else None
