"""What a report says of a search for one class: the counts that a review must publish."""

from typing import NamedTuple, Self

from scal.goals.finding.goal import FindingGoal
from scal.goals.finding.record import SearchRecord
from scal.io.shown import shortened, text_columns
from scal.job import Job
from scal.job.finds import course_of
from scal.job.model import Model
from scal.store.store import Store

MOST_LISTED, LISTED_LENGTH = 500, 200


class SearchFindings(NamedTuple):
    """A search's counts, proof and finds.

    Attributes
    ----------
    exports, n_duplicates : for papers, each file's records and those that repeat another. Other
        data has no exports, and is not searched for duplicates.
    n_draws, n_drawn_finds : the proof's random rows that were answered, and the finds among them.
    most_missed : the proof's bound.
    is_by_counting : whether the proof holds whatever the unread rows are.
    course : for some of the finds, the answers up to it and the finds among them.
    listed : the first finds' rows, each with the start of its text or its name.
    """

    record: SearchRecord
    exports: dict[str, int]
    n_duplicates: int
    n_draws: int
    n_drawn_finds: int
    most_missed: int
    is_by_counting: bool
    course: list[tuple[int, int]]
    listed: list[tuple[int, str]]

    @classmethod
    def of(cls, job: Job[Store], model: Model) -> Self | None:
        """None unless the goal is to find a class."""
        if not isinstance(goal := job.goal, FindingGoal):
            return None
        standing, dataset = goal.standing(model), job.items.dataset
        record, library = standing.record, dataset and dataset.items and dataset.items.library
        rows = model.rows.rows_at(record.rows[record.are_finds][:MOST_LISTED])
        columns = [*text_columns(dataset).values(), *dataset.ids.values()] if dataset else []
        names = [shortened(columns[0][row], LISTED_LENGTH) if columns else "" for row in rows]
        return cls(
            record,
            {path.name: count for path, count in library.counts.items()} if library else {},
            library.n_duplicates if library else 0,
            int(record.are_drawn.sum()),
            int(record.are_finds[record.are_drawn].sum()),
            standing.most_missed,
            bool(model.settings.prove) and standing.is_by_counting,
            course_of(record),
            sorted(zip(rows, names, strict=True)),
        )
