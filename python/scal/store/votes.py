"""Each annotator's answers, and which of them counts where they differ."""

from collections import Counter

from scal._types import ClassName
from scal.store.steps import Annotator, Answering, Restore, RowRecord, Settle, Settlement


class Votes:
    """The annotators' answers for each row, and the rule that picks one of them.

    A settlement counts. Without one the majority does, and in a tie the latest answer. An answer
    with no annotator counts at once, as it does for a person who works alone.

    Attributes
    ----------
    by_row : for each answered row, every annotator's present answer, oldest first.
    settled : the rows whose class somebody has decided.
    """

    def __init__(self) -> None:
        self.by_row: dict[int, dict[Annotator, ClassName]] = {}
        self.settled: dict[int, Settlement] = {}

    def only(self, rows: list[int]) -> "Votes":
        """A copy for these rows, on which a step can be tried."""
        part = Votes()
        part.by_row = {row: dict(self.by_row[row]) for row in rows if row in self.by_row}
        part.settled = {row: self.settled[row] for row in rows if row in self.settled}
        return part

    def add(self, step: Answering) -> dict[int, ClassName]:
        """Takes the step's answers, and returns the class that now counts for each row."""
        answers, annotator = step.answers, step.source.annotator
        if isinstance(step, Restore):
            for row, record in step.records.items():
                self._restore(row, record)
        elif isinstance(step, Settle):
            for row, name in answers.items():
                self.by_row.setdefault(row, {})
                self.settled[row] = Settlement(name, annotator)
        elif self.by_row.keys().isdisjoint(answers):  # First answers simply count.
            self.by_row.update((row, {annotator: name}) for row, name in answers.items())
            return answers
        else:
            for row, name in answers.items():
                self._vote(row, name, annotator)
        return {row: self.counting(row) for row in answers}

    def _vote(self, row: int, name: ClassName, annotator: Annotator) -> None:
        given, settlement = self.by_row.setdefault(row, {}), self.settled.get(row)
        if settlement and settlement.annotator == annotator:
            self.settled[row] = Settlement(name, annotator)
            return
        given.pop(annotator, None)
        given[annotator] = name
        if settlement and name != settlement.name:
            if annotator is None:
                del self.settled[row]
            else:
                self.settled[row] = settlement._replace(is_challenged=True)

    def _restore(self, row: int, record: RowRecord) -> None:
        """Answers of annotators whom the record does not name stay."""
        given = self.by_row.setdefault(row, {})
        for annotator, name in record.votes:
            given.pop(annotator, None)
            given[annotator] = name
        if record.settlement:
            self.settled[row] = record.settlement
        elif row in self.settled and self.settled[row].name != record.name:
            del self.settled[row]

    def holds(self, row: int, record: RowRecord) -> bool:
        """Whether restoring this record would say nothing new."""
        if row not in self.by_row:
            return False
        trial = self.only([row])
        trial._restore(row, record)
        before, after = (
            (votes.by_row[row], votes.settled.get(row), votes.counting(row))
            for votes in (self, trial)
        )
        return before == after

    def rename(self, old: ClassName, new: ClassName) -> dict[int, ClassName]:
        """Returns the class that now counts for each row that the name concerned."""
        rows = []
        for row, given in self.by_row.items():
            settlement = self.settled.get(row)
            if settlement and settlement.name == old:
                self.settled[row] = settlement._replace(name=new)
            elif old not in given.values():
                continue
            given.update({who: new for who, name in given.items() if name == old})
            rows.append(row)
        return {row: self.counting(row) for row in rows}

    def counting(self, row: int) -> ClassName:
        """The class that counts for an answered row."""
        if row in self.settled:
            return self.settled[row].name
        given = self.by_row[row]
        latest = next(reversed(given))
        if latest is None or len(given) == 1:
            return given[latest]
        return Counter(reversed(given.values())).most_common(1)[0][0]

    def is_repeat(self, row: int, name: ClassName, annotator: Annotator) -> bool:
        """Whether this answer is already the annotator's, so that it would say nothing new."""
        settlement = self.settled.get(row)
        if settlement and settlement.annotator == annotator:
            return settlement.name == name
        if row not in self.by_row:
            return False
        # Without a name, agreeing cannot be told from teaching someone's sheet a second time.
        agrees = annotator is None and None not in self.by_row[row] and self.counting(row) == name
        return agrees or self.by_row[row].get(annotator) == name

    def is_disputed(self, row: int) -> bool:
        """Whether annotators differ on the row, and nobody has settled it since."""
        names = set(self.by_row.get(row, {}).values())
        if settlement := self.settled.get(row):
            return settlement.is_challenged and bool(names - {settlement.name})
        return len(names) > 1

    def names(self) -> list[ClassName]:
        """Every class that is someone's answer, even if it counts for no row."""
        return list(dict.fromkeys(n for given in self.by_row.values() for n in given.values()))
