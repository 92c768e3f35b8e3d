"""All that the page needs of the model, read at one revision and never changed."""

import numpy as np

from scal._types import Indices
from scal.job import Project
from scal.job.finds import search_summary
from scal.job.guess_records import guess_sources, guessed_clusters
from scal.job.model import ABSENT
from scal.job.review import Ranking
from scal.store.history import ProgressPoint, progress_history, remember_progress

QUEUE, RESERVE, HISTORY_POINTS = 6, 300, 120
UNNAMED = -1


class Snapshot:
    """A reading of the project's newest model.

    Attributes
    ----------
    names : the classes that label some cluster.
    classes : each row's place in `names`, or UNNAMED.
    questions : the best rows to ask about, then the least sure in case answers outrun the model.
        During a proof's audit, its next draws in order.
    keeps_to_strategy : whether the strategy is random or a function, or a class is sought. The
        least sure rows, in reserve or as a screenful, would then be another strategy's questions.
    search : if a class is sought, its telling words and the course of its finds.
    sources : how each source of guesses has fared.
    draws : the `questions` if they are an audit's, and else nothing.
    likely : the classes in order of support, for `questions` and `suspects`.
    handed_out : the rows that are out in sheets. An audit is waiting for `n_awaited` of them.
    is_provisional : whether the model has only the `n_joined` rows that were encoded in time. The
        others are UNNAMED, and in no list.
    """

    def __init__(self, project: Project, target: float | None, n_tabs: int = 1) -> None:
        job = project.encoding.newest
        self.is_provisional = job is not project
        self.handed_out = {row for sheet in project.handouts.unanswered() for row in sheet.rows}
        with job.pinned_model() as model:
            self.revision, self.n_joined = model.revision, len(model.rows)
            labelling, self.suspects = job.labelling(), model.suspects()
            joined = np.flatnonzero(labelling.clusters != ABSENT)
            by_doubt = joined[np.argsort(labelling.confidence[joined], kind="stable")]
            self.search = search_summary(job.goal, model)
            self.keeps_to_strategy = bool(self.search) or not model.settings.asks_hard_rows
            has_own_reserve = job.is_auditing or self.keeps_to_strategy
            count = QUEUE + n_tabs + (RESERVE if has_own_reserve else 0)
            self.questions = job.query(count, self.handed_out) or job.query(count)
            # Read after the query, which may have begun an audit.
            self.progress, self.importances = job.progress(target), job.importances()
            self.sources = guess_sources(job, self.progress)
            guesses = guessed_clusters(model, with_names=False)
            self._guesses = {
                name: model.rows.spread(each, ABSENT) for name, each in guesses.items()
            }
            self.draws: set[int] = set()
            self.n_awaited = 0
            if self.progress.is_auditing:
                self.draws = set(self.questions)
                self.n_awaited = project.n_awaited_draws(self.handed_out)
            elif not has_own_reserve:
                unsure = by_doubt[labelling.is_open[by_doubt]][: RESERVE + len(self.handed_out)]
                reserve = [row for row in unsure.tolist() if row not in self.handed_out]
                self.questions = list(dict.fromkeys([*self.questions, *reserve]))
            # That a sample's finds have run out says nothing of the other rows.
            if not (self.search and self.is_provisional):
                project.note_asked(self.questions, model.settings)
            shown = [row for row in self.questions if row not in self.draws] + self.suspects
            support = list(model.support(shown)) if shown else []
        clusters = [None if name is None else str(name) for name in labelling.names]
        self._cluster_names, self._clusters, self._by_doubt = clusters, labelling.clusters, by_doubt
        self.names = list(dict.fromkeys(name for name in clusters if name is not None))
        self.ranked_names = {str(name): name for name in labelling.names if name is not None}
        self.ranking, self.open_rows = Ranking(labelling), np.flatnonzero(labelling.is_open)
        self.likely = {
            row: [name for at in np.argsort(-by_cluster, kind="stable") if (name := clusters[at])]
            for row, by_cluster in zip(shown, support, strict=True)
        }
        self.history = self._history(project, int(labelling.is_answered.sum()))
        numbers = [UNNAMED if name is None else self.names.index(name) for name in clusters]
        self.classes = np.full(len(labelling.clusters), UNNAMED, dtype=np.int16)
        self.classes[joined] = np.array(numbers)[labelling.clusters[joined]]
        self._order = by_doubt[
            np.lexsort((labelling.is_answered[by_doubt], self.classes[by_doubt]))
        ]
        ends = np.searchsorted(self.classes[self._order], np.arange(len(self.names) + 1)).tolist()
        self._spans = {name: slice(*ends[at : at + 2]) for at, name in enumerate(self.names)}
        self.n_unnamed: int = ends[0]

    def _history(self, project: Project, n_answers: int) -> list[ProgressPoint]:
        """Adds the present estimate to the project's, and returns enough of them for a plot."""
        if (now := self.progress).is_estimated and now.guarantee is None and not self.search:
            point = ProgressPoint(n_answers, now.accuracy, now.low, now.high, now.is_early)
            remember_progress(project.store, point)
        points = [point for point in progress_history(project.store) if not point.is_early]
        return points[:: -max(1, -(-len(points) // HISTORY_POINTS))][::-1]

    def label(self, row: int) -> str | None:
        return None if (number := self.classes[row]) == UNNAMED else self.names[number]

    def guesses(self, row: int) -> dict[str, str | None]:
        """The row's guess by each source that gave one."""
        found = ((source, clusters[row]) for source, clusters in self._guesses.items())
        return {source: self._cluster_names[at] for source, at in found if at != ABSENT}

    def changed(self, source: str) -> Indices:
        """The rows whose label is not this source's guess, least confident first."""
        if (guessed := self._guesses.get(source)) is None:
            raise ValueError(f"there are no guesses of {source!r}")
        is_changed = (guessed != ABSENT) & (guessed != self._clusters)
        return self._by_doubt.compress(is_changed[self._by_doubt])

    def members(self, name: str) -> Indices:
        """The class's rows: least confident first, and answered ones last."""
        return self._order[self._spans.get(name, slice(0))]

    def numbered(self, names: list[str]) -> Indices:
        """Each row's place in another list of names, or UNNAMED."""
        places = [names.index(name) if name in names else UNNAMED for name in self.names]
        return np.asarray(np.array([*places, UNNAMED])[self.classes])
