"""What a report says of the guesses that the labels started from."""

from collections import Counter
from typing import NamedTuple, Self

from scal._types import ClassName
from scal.goals.goal import Progress
from scal.job import Job
from scal.job.guess_records import GuessSource, guess_sources, guessed_clusters
from scal.job.model import ABSENT, Model
from scal.store.store import Store

MOST_CHANGES, ROWS_PER_CHANGE = 8, 5


class Change(NamedTuple):
    """The rows that were guessed as one class and are labelled as another; `rows` has the first."""

    guess: ClassName | None
    label: ClassName | None
    n_rows: int
    rows: list[int]


class GuessFindings(NamedTuple):
    """One source, with its commonest changes."""

    source: GuessSource
    changes: list[Change]

    @classmethod
    def of(cls, job: Job[Store], model: Model, progress: Progress) -> list[Self]:
        if not (sources := guess_sources(job, progress)):
            return []
        guesses, names = guessed_clusters(model, with_names=True), model.cluster_names()
        labels, found = model.clusters(job.goal), []
        for source in sources:
            guessed = guesses[source.name]
            is_changed = (guessed != ABSENT) & (guessed != labels)
            pairs = Counter(zip(guessed[is_changed], labels[is_changed], strict=True))
            changes = []
            for (guess, label), count in pairs.most_common(MOST_CHANGES):
                positions = ((guessed == guess) & (labels == label)).nonzero()[0]
                rows = model.rows.rows_at(positions[:ROWS_PER_CHANGE])
                changes.append(Change(names[guess], names[label], count, rows))
            found.append(cls(source, changes))
        return found
