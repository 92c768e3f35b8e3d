"""All that the page needs of the model, read at one revision and never changed."""

import numpy as np

from scal._types import Indices
from scal.project import Project
from scal.project.finding import Finder

QUEUE, RESERVE, HISTORY_POINTS = 6, 300, 120
UNNAMED = -1


class Snapshot:
    """Rows are those of the input, except where a name says "position": a row of the matrix.

    Attributes
    ----------
    names : the classes that label some cluster.
    classes : by position, each row's place in `names`, or UNNAMED.
    questions : the best rows to ask about, then the least sure in case answers outrun the model.
    likely : the classes in order of support, for `questions` and `suspects`.
    handed_out : the rows that are out in sheets.
    is_provisional : whether the model has only the `n_joined` rows that were encoded in time. The
        others are UNNAMED, and in no list.
    """

    def __init__(self, project: Project, finder: Finder, target: float, n_tabs: int = 1) -> None:
        self._rows, source = project.dataset.rows, finder.source
        rows, self.is_provisional = source.modelled_rows, source is not project
        with source.pinned_model() as self.revision:
            method, answers = source.model.method, source.model.answers
            clusters = [None if name is None else str(name) for name in source.cluster_names()]
            self.names = list(dict.fromkeys(name for name in clusters if name is not None))
            numbers = [UNNAMED if name is None else self.names.index(name) for name in clusters]
            classes = np.array(numbers, dtype=np.int16)[method.labels()]
            confidence, is_open = method.confidence(), answers.open.copy()
            is_answered = np.zeros(len(rows), dtype=bool)
            is_answered[list(answers.by_row)] = True
            self.ranking, self.suspects = finder.ranking(), source.suspects()
            self.ranked_names = {str(n): n for n in source.cluster_names() if n is not None}
            self.progress, self.importances = source.progress(target), source.importances()
            project.remember_progress(self.progress)
            self.handed_out = {row for sheet in project.handouts() for row in sheet.rows}
            by_doubt = np.argsort(confidence, kind="stable")
            unsure = rows[by_doubt[is_open[by_doubt]][: RESERVE + len(self.handed_out)]].tolist()
            reserve = [row for row in unsure if row not in self.handed_out]
            count = QUEUE + n_tabs
            best = source.query(count, list(self.handed_out)) or source.query(count, [])
            self.questions = list(dict.fromkeys([*best, *reserve]))
            shown = [*self.questions, *self.suspects]
            support = list(method.support(np.searchsorted(rows, shown).tolist())) if shown else []
        self.likely = {
            row: [name for at in np.argsort(-own, kind="stable") if (name := clusters[at])]
            for row, own in zip(shown, support, strict=True)
        }
        self.open_rows = rows[is_open]
        history = [point for point in project.progress_history() if not point.is_early]
        self.history = history[:: -max(1, -(-len(history) // HISTORY_POINTS))][::-1]
        positions, self.n_joined = np.searchsorted(self._rows, rows), len(rows)
        self.classes = np.full(len(self._rows), UNNAMED, dtype=np.int16)
        self.classes[positions] = classes
        self._order = positions[by_doubt[np.lexsort((is_answered[by_doubt], classes[by_doubt]))]]
        ends = np.searchsorted(self.classes[self._order], np.arange(len(self.names) + 1)).tolist()
        self._spans = {name: slice(*ends[at : at + 2]) for at, name in enumerate(self.names)}
        self.n_unnamed: int = ends[0]

    def label(self, row: int) -> str | None:
        number = self.classes[np.searchsorted(self._rows, row)]
        return None if number == UNNAMED else self.names[number]

    def positions(self, name: str) -> Indices:
        """Those of the class's rows: least confident first, and answered ones last."""
        return self._order[self._spans.get(name, slice(0))]

    def numbered(self, names: list[str]) -> Indices:
        """By position, each row's place in another list of names, or UNNAMED."""
        places = [names.index(name) if name in names else UNNAMED for name in self.names]
        return np.asarray(np.array([*places, UNNAMED])[self.classes])
