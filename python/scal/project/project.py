"""A learner whose every step is on disk. The command line and the labelling page use it."""

import os
import re
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from threading import RLock
from time import perf_counter
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from scal import _checks
from scal._class_names import matched
from scal._types import ClassName, Indices
from scal.active_learner import ActiveLearner
from scal.io.dataset import Dataset
from scal.learner.answers import Ledger, Step
from scal.learner.audit import Accuracy
from scal.learner.model import History
from scal.methods.settings import checked_rows
from scal.project.cache import Cache
from scal.project.database import Store
from scal.project.identity.keys import RowKeys
from scal.project.log import Journal
from scal.project.options import OPTIONS, Recipe, updated
from scal.project.start import Start

CACHE_SECONDS = 10.0
"""The model is stored on closing, and whenever a crash would cost this much work."""


class Conflict(ValueError):
    """The log has moved on since the revision that the caller saw."""

    def __str__(self) -> str:
        return "the project has changed meanwhile, so this step was not taken"


class Labels(NamedTuple):
    """One entry for each input row. An unreadable image has None, and is not answered."""

    cluster: list[int | None]
    label: list[ClassName | None]
    confidence: list[float | None]
    answered: list[bool]


class _Model(NamedTuple):
    learner: ActiveLearner
    history: History
    cache: Cache


class Project:
    """Made by `open`. Rows are those of the input. Threads and processes may share a project.

    A step is on disk when its call returns. Other processes' steps are taken in before each step,
    and by `refresh`.
    """

    def __init__(self, store: Store, dataset: Dataset, changes: dict[str, Any]) -> None:
        self.path, self.dataset = store.path, dataset
        self._store, self._lock = store, RLock()
        self._n_jobs = changes.pop("n_jobs", None)
        self._matrix_rows = np.full(dataset.n_rows, -1)
        self._matrix_rows[dataset.rows] = np.arange(len(dataset.rows))
        self._model: _Model | None = None
        self._model_revision, self._seconds_to_cache = 0, 0.0
        self._keys = RowKeys.of(dataset)
        self._journal = journal = Journal(store, self._keys, dataset)
        if "teach" in journal.latest:
            journal.check_same_data()
        self.notes = journal.notes()
        if self._is_unlogged(self._recipe_with(changes)):
            with self._writing(None):
                recipe = self._recipe_with(changes)
                journal.versions.log_present()
                if not journal.holds(recipe):
                    journal.log_recipe(recipe)

    @classmethod
    def open(
        cls, path: str | os.PathLike[str], dataset: Dataset, *, create: bool = True, **settings: Any
    ) -> Self:
        """Takes the settings of `ActiveLearner`. Those left out or None are the stored ones."""
        for name in settings:
            _checks.choice(name, "a setting", (*OPTIONS, "n_jobs"))
        changes = {name: value for name, value in settings.items() if value is not None}
        _checks.threads(changes.get("n_jobs"))
        _checks.dense_or_sparse(dataset.X)
        if create and not os.path.lexists(path):  # Bad settings should leave no file behind.
            Recipe.checked(dataset.X.shape, **{k: changes[k] for k in changes if k != "n_jobs"})
        store = Store(path, create=create)
        try:
            return cls(store, dataset, changes)
        except BaseException:
            store.close()
            raise

    def _recipe_with(self, changes: dict[str, Any]) -> Recipe:
        recipe = Recipe.checked(self._keys.shape, **updated(self._journal.options()[0], changes))
        recipe.settings.check_room(list(self._journal.ledger.numbers))
        return recipe

    def _is_unlogged(self, recipe: Recipe) -> bool:
        versions = self._journal.versions
        return versions.logged[-1:] != [versions.present] or not self._journal.holds(recipe)

    @staticmethod
    def remembered_reading(path: Path) -> dict[str, Any]:
        """What `remember_reading` last stored at `path`. It is needed before there is a dataset."""
        if not path.is_file():
            return {}
        with closing(Store(path, create=True)) as store:
            bodies = [event.body for event in store.events() if event.kind == "reading"]
        return bodies[-1] if bodies else {}

    def remember_reading(self, options: dict[str, Any]) -> None:
        """Logs how the data was read, if that has changed."""
        with self._lock:
            last = self._journal.latest.get("reading")
            if options != (last.body if last else {}):
                with self._writing(None):
                    self._store.append("reading", **options)

    def close(self) -> None:
        with self._lock:
            try:
                if self._model:
                    self._model.cache.keep(self._model.history)
            finally:
                self._model = None
                self._store.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def refresh(self) -> None:
        """Takes in the steps of other processes."""
        with self._lock:
            self._journal.refresh()

    @property
    def revision(self) -> int:
        """Grows with every logged event."""
        with self._lock:
            return len(self._journal.events)

    @property
    def estimates_clusters(self) -> bool:
        with self._lock:
            return self._journal.recipe.settings.n_clusters is None

    @property
    def learner(self) -> ActiveLearner:
        """The learner as of now, to read from. Its rows are those of `dataset.X`."""
        with self._lock:
            began, recipe = perf_counter(), self._journal.recipe
            if self._model is None or self._model.cache.start.recipe is not recipe:
                self._model, self._seconds_to_cache = self._built(recipe), 0
            elif self._model_revision != self.revision:
                self._model.learner._follow(self._journal.playable_steps())
            self._model_revision = self.revision
            self._seconds_to_cache -= perf_counter() - began
            if self._seconds_to_cache < 0:
                self._model.cache.keep(self._model.history)
                self._seconds_to_cache = CACHE_SECONDS
            return self._model.learner

    def _built(self, recipe: Recipe) -> _Model:
        data = checked_rows(self.dataset.X, recipe.settings.method)
        cache = Cache(self._store, Start.of(data, self._keys, recipe, self._n_jobs))
        history = cache.history(data, self._journal.playable_steps())
        return _Model(ActiveLearner._made_of(cache.start, history), history, cache)

    @contextmanager
    def _writing(self, expected: int | None) -> Iterator[Ledger]:
        with self._lock:
            with self._store.writing():
                self._journal.refresh()
                if expected is not None and expected != self.revision:
                    raise Conflict
                yield self._journal.ledger
            self._journal.refresh()

    def teach(
        self, rows: ArrayLike, classes: Any, *, skip: ArrayLike = (), expected: int | None = None
    ) -> int:
        """Takes answers and rows to skip as one step, and returns how many answers changed.

        Classes that differ only in case, in outer spaces or as 1 from 1.0 are one class.
        """
        numbers, names = _checks.answers(rows, classes, self.dataset.n_rows)
        numbers, skips = self._in_matrix(numbers), dict.fromkeys(self._in_matrix(skip))
        with self._writing(expected) as ledger:
            given = dict(zip(numbers, matched(names, ledger.numbers), strict=True))
            answers = {row: name for row, name in given.items() if ledger.answers.get(row) != name}
            self._journal.recipe.settings.check_room(ledger.classes_after(answers))
            skipped = tuple(row for row in skips if ledger.open[row] and row not in answers)
            self._journal.log_step(Step(answers, skipped))
        return len(answers)

    def skip(self, rows: ArrayLike, *, expected: int | None = None) -> None:
        self.teach([], [], skip=rows, expected=expected)

    def undo(self, *, expected: int | None = None) -> None:
        """Takes back the last answer, skip or rename, whoever made it."""
        with self._writing(expected):
            if not self._journal.steps:
                raise ValueError("there is nothing to undo")
            *earlier, last = self._journal.steps
            before = Ledger.after((self._journal.steps[at] for at in earlier), len(self._keys))
            self._journal.recipe.settings.check_room(list(before.numbers))
            self._store.append("undo", step=last)

    def rename(self, old: ClassName, new: ClassName) -> None:
        """Renames a class, or merges it into `new` if that exists. It is one step for `undo`."""
        with self._writing(None) as ledger:
            (old,) = matched(_checks.class_names([old]), ledger.numbers)
            ledger.check_has(old)
            (new,) = matched(_checks.class_names([new]), ledger.numbers.keys() - {old})
            if new != old:
                self._journal.log_step(Step({}, renamed=(old, new)))

    @property
    def answers(self) -> dict[int, ClassName]:
        with self._lock:
            answers = self._journal.ledger.answers
            return dict(zip(self._in_input(list(answers)), answers.values(), strict=True))

    def past_answers(self) -> dict[int, list[ClassName]]:
        """Each row's answers that are not undone, oldest first, as they were named when given."""
        given: dict[int, list[ClassName]] = {}
        with self._lock:
            for step in self._journal.steps.values():
                for row, name in step.answers.items():
                    given.setdefault(int(self.dataset.rows[row]), []).append(name)
        return given

    @property
    def skipped(self) -> list[int]:
        """The rows that were skipped and have no answer."""
        with self._lock:
            return self._in_input(self._journal.ledger.skipped)

    def query(self, n: int = 1) -> list[int]:
        with self._lock:
            return self._in_input(self.learner.query(n))

    def suspects(self) -> list[int]:
        with self._lock:
            return self._in_input(self.learner.suspects())

    def likely_classes(self, row: int) -> list[ClassName]:
        with self._lock:
            return self.learner.likely_classes(*self._in_matrix([row]))

    def labels(self) -> Labels:
        with self._lock:
            learner, answers = self.learner, self.answers
            clusters, names = self._spread(learner.labels_), learner.cluster_names_
            confidence = self._spread(learner.confidence_)
        labels = [None if cluster is None else names[cluster] for cluster in clusters]
        return Labels(clusters, labels, confidence, [row in answers for row in range(len(labels))])

    def row_token(self, row: int) -> str:
        """A short key of the row's content, which no spreadsheet takes for a number or a date."""
        (number,) = self._in_matrix([row])
        return f"r{self._keys.tokens[number]:014x}"

    def find_row(self, token: str) -> int | None:
        """Where the row with this token is now, even if the data has changed since."""
        if not (found := re.fullmatch("r([0-9a-f]{14})", token.strip().lower())):
            return None
        with self._lock:
            row = self._journal.versions.find(int(found[1], 16))
        return None if row is None else int(self.dataset.rows[row])

    def start_audit(self, n: int = 100) -> list[int]:
        """Draws unanswered rows at random, and logs them with their labels as they stand."""
        with self._lock:
            self.refresh()
            if not self.answers:
                raise ValueError("no row has a label to audit yet: answer some questions first")
            seed = [self._journal.recipe.settings.random_state, self.revision]
            audit = self.learner.audit(n, random_state=np.random.default_rng(seed))
            with self._writing(None):
                self._journal.log_audit(audit.rows.tolist(), list(audit.labels))
        return self._in_input(audit.rows)

    def audit_pending(self) -> list[int]:
        """The rows of the latest audit that are neither answered nor skipped, in order."""
        with self._lock:
            is_open = self._journal.ledger.open
            return self._in_input([row for row in self._journal.audit() if is_open[row]])

    def accuracy(self) -> Accuracy | None:
        """The latest audit, scored on those of its rows that have been answered."""
        with self._lock:
            answers, labels = self._journal.ledger.answers, self._journal.audit()
            right = [label == answers[row] for row, label in labels.items() if row in answers]
        return Accuracy.from_counts(sum(right), len(right)) if right else None

    def _in_matrix(self, rows: Any) -> list[int]:
        rows = _checks.row_numbers(rows, self.dataset.n_rows)
        numbers: list[int] = self._matrix_rows[rows].tolist()
        if -1 in numbers:
            raise ValueError(f"row {rows[numbers.index(-1)]} could not be read, so it has no class")
        return numbers

    def _in_input(self, rows: Indices | list[int]) -> list[int]:
        numbers: list[int] = self.dataset.rows[rows].tolist()
        return numbers

    def _spread(self, values: Any) -> list[Any]:
        spread = np.full(self.dataset.n_rows, None)
        spread[self.dataset.rows] = values
        return list(spread)
