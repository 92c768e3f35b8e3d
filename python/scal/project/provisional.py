"""A model of the rows that are encoded so far. It is never stored."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from scal._types import ClassName, Indices, Views
from scal.features.fitted import Features
from scal.learner import labelling
from scal.learner.importances import importances
from scal.learner.model import Model
from scal.learner.progress import Progress, progress_of
from scal.learner.steps import Step
from scal.methods import Settings, build
from scal.project.features import declare_classes, fit_class_names

ADVICE = "The accuracy is estimated once every row is encoded."


class ProvisionalModel:
    """It is read as a project's own model is, but by one thread at a time.

    `modelled_rows` are the rows of the input that `views` describe. `logged` gives the project's
    revision and its steps, in the rows of the matrix, of which these are `positions`.
    """

    def __init__(
        self,
        positions: Indices,
        modelled_rows: Indices,
        features: Features,
        views: Views,
        settings: Settings,
        threads: int,
        logged: Callable[[], tuple[int, list[Step]]],
    ) -> None:
        self.modelled_rows, self.features, self.views = modelled_rows, replace(features), views
        self._places = {position: at for at, position in enumerate(positions.tolist())}
        self._logged = logged
        self._pinned: int | None = None
        fit_class_names(self.features, views, settings, threads)
        model = Model(build(views, settings, threads), views.n_rows)
        self.model = declare_classes(model, settings, self.features, views)
        self._follow()

    @contextmanager
    def pinned_model(self) -> Iterator[int]:
        """Brings the model up to date, keeps it so, and gives the revision that it reflects."""
        outer = self._pinned
        self._pinned = revision = self._follow() if outer is None else outer
        try:
            yield revision
        finally:
            self._pinned = outer

    def _follow(self) -> int:
        revision, steps = self._logged()
        self.model.follow([own for own in map(self._own_part, steps) if not own.is_empty])
        return revision

    def _own_part(self, step: Step) -> Step:
        places = self._places
        return step._replace(
            answers={places[row]: name for row, name in step.answers.items() if row in places},
            skipped=tuple(places[row] for row in step.skipped if row in places),
            confirmed=tuple(places[row] for row in step.confirmed if row in places),
        )

    def query(self, n: int, exclude: list[int]) -> list[int]:
        is_open = self.model.answers.open & ~np.isin(self.modelled_rows, exclude)
        return self._in_input(self.model.method.query(n, is_open))

    def suspects(self) -> list[int]:
        return self._in_input(labelling.suspects(self.model))

    def cluster_names(self) -> list[ClassName | None]:
        return labelling.cluster_names(self.model)

    def importances(self) -> dict[str | int, float]:
        return importances(self.model.method, self.features, None)

    def progress(self, target: float) -> Progress:
        """Never a reason to stop: the figures are of a sample, so they count as too early."""
        own = progress_of(self.model, "committee", self.features, target)
        needed = max(own.answers_needed, 1)
        return replace(own, answers_needed=needed, advice=ADVICE, is_estimated=False, is_early=True)

    def _in_input(self, rows: Indices) -> list[int]:
        numbers: list[int] = self.modelled_rows[rows].tolist()
        return numbers
