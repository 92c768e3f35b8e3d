"""What has been read and found, in the order of reading."""

from typing import NamedTuple, Self

import numpy as np

from scal._types import ClassName, Indices, Mask
from scal.goals.goal import State
from scal.goals.sampled_error import drawn_rows

NOT_RANKED = -1
MOST_GROWTH = 1.02
"""Once the data has grown more, that its finds ran out before says too little."""


class SearchRecord(NamedTuple):
    """The answers as a search for one class. Each array has an entry for each answered row.

    Attributes
    ----------
    sought : the class's present name.
    n_open : the rows that are neither answered nor skipped.
    are_finds : whether the row is of the class, and nobody disputes it.
    are_disputed : whether some annotators say that it is, and others that it is not.
    are_drawn : whether a proof of recall drew it at random.
    batches : if scal asked about it as likely to be of the class, a number that the rows of one
        step share. Otherwise NOT_RANKED.
    """

    sought: ClassName
    n_rows: int
    n_open: int
    rows: Indices
    are_finds: Mask
    are_disputed: Mask
    are_drawn: Mask
    batches: Indices

    @classmethod
    def of(cls, state: State) -> Self:
        answers, n_rows = state.answers, len(state.answers.open)
        assert state.settings.find is not None
        names = [state.settings.find, *{ranked.sought.name for ranked in answers.ranked.values()}]
        sought, *present = answers.present_names(names)
        aliases = {old for old, new in zip(names[1:], present, strict=True) if new == sought}
        rows = np.fromiter(answers.by_row, np.int64, len(answers.by_row))
        are_sought = np.array([name == sought for name in answers.by_row.values()], dtype=bool)
        votes = answers.votes.by_row
        disputed = [
            row for row in answers.disputed if sought in (answers.by_row[row], *votes[row].values())
        ]
        drawn = [each.rows[each.order] for each in state.samples if each.is_round]
        are_drawn = np.isin(rows, np.concatenate(drawn)) if drawn else np.zeros(len(rows), bool)
        audited = drawn_rows(state) if len(drawn) < len(state.samples) else ()
        batch_of = {
            row: batch
            for row, ((name, n_rows_then), batch) in answers.ranked.items()
            if name in aliases and n_rows <= MOST_GROWTH * n_rows_then and row not in audited
        }
        batches = np.array([batch_of.get(row, NOT_RANKED) for row in answers.by_row], np.int64)
        batches[are_drawn] = NOT_RANKED
        if are_sought.any():  # Before the first find's step, there was nothing to rank by.
            first = int(are_sought.argmax())
            batches[:first][batches[:first] != batches[first]] = NOT_RANKED
        are_disputed, n_open = np.isin(rows, disputed), int(np.count_nonzero(answers.open))
        are_finds = are_sought & ~are_disputed
        return cls(sought, n_rows, n_open, rows, are_finds, are_disputed, are_drawn, batches)

    @property
    def n_found(self) -> int:
        return int(self.are_finds.sum())

    @property
    def n_skipped(self) -> int:
        return self.n_rows - self.n_open - len(self.rows)

    @property
    def n_undecided(self) -> int:
        """The rows that were read, and may or may not be of the class."""
        return self.n_skipped + int(self.are_disputed.sum())

    @property
    def are_ranked(self) -> Mask:
        return np.not_equal(self.batches, NOT_RANKED)

    @property
    def n_since_find(self) -> int:
        """How many rows have been answered since the last find."""
        places = np.flatnonzero(self.are_finds)
        return len(self.rows) - 1 - int(places[-1]) if len(places) else len(self.rows)
