"""Several annotators in one project: their disagreements and their agreement."""

from typing import Any

from scal import _checks
from scal._types import ClassName
from scal.learner.agreement import Agreement, Disagreement, agreement
from scal.learner.rules import Rules, check_answered
from scal.learner.steps import Annotator, Step
from scal.project.answering import Answering


class Team(Answering):
    def answers_by_annotator(self) -> dict[int, dict[Annotator, ClassName]]:
        """For each answered row, every annotator's present answer, oldest first."""
        with self._lock:
            votes = self._log.answers.votes.by_row
            return dict(zip(self._in_input(list(votes)), map(dict, votes.values()), strict=True))

    def disagreements(self) -> list[Disagreement]:
        """The rows that annotators answered differently and nobody has settled, in order."""
        with self._lock:
            votes = self._log.answers.votes
            rows = sorted(filter(votes.is_disputed, votes.by_row))
            return [
                Disagreement(number, dict(votes.by_row[row]), votes.counting(row))
                for row, number in zip(rows, self._in_input(rows), strict=True)
            ]

    def settle(
        self, row: Any, name: Any, *, annotator: Annotator = None, expected: int | None = None
    ) -> int:
        """Decides the class of an answered row, or of many in one step. All answers are kept.

        Returns how many rows were not settled so before.
        """
        rows, names = _checks.answers(row, name, self.dataset.n_rows)
        numbers = self._in_matrix(rows)

        def make(rules: Rules) -> Step:
            check_answered(rows, self.answers, "settle")
            return rules.settle(numbers, names)

        return len(self._take(make, annotator, expected).answers)

    def agreement(self) -> Agreement:
        return agreement(self.answers_by_annotator().values())
