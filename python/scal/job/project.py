"""A job whose store is a project file. The commands and the page work on one."""

import os
from collections.abc import Callable, Collection, Iterable
from pathlib import Path
from typing import Any, Self

from scal import _checks
from scal._text import listed
from scal._types import ClassName
from scal.features.encoders import Choice
from scal.goals.goal import Progress
from scal.io.dataset import Dataset
from scal.io.exports import Labels
from scal.io.partly_read import PartlyRead
from scal.job.building import Builder
from scal.job.cache import ModelCache
from scal.job.encoding import BackgroundEncoding
from scal.job.guess_records import guesses_by_row
from scal.job.handouts import Handouts
from scal.job.job import PERSON, Job
from scal.job.model import ABSENT, Model
from scal.job.reading import FolderReading, enough_to_start
from scal.job.rules import checked_annotator
from scal.methods import Settings
from scal.store.access import create_file, data_files, restrict_to_readers
from scal.store.database import Database
from scal.store.notices import check_same_data, has_answers, notices
from scal.store.options import OPTIONS, updated
from scal.store.project_file import ProjectFile
from scal.store.steps import Annotator, Sample
from scal.store.store import ItemSet


class Project(Job[ProjectFile]):
    """A job on disk, made by `open`. A step is there when its call returns.

    Rows are those of the input. Several processes may have one project open.

    Attributes
    ----------
    notes : what the user has been told. Some of it comes with the first use of the model.
    handouts : the sheets of questions that are out.
    reading, encoding : let the page ask before every item is read and encoded.
    """

    def __init__(
        self,
        file: ProjectFile,
        builder: Builder,
        on_note: Callable[[str], None] | None,
    ) -> None:
        super().__init__(file, self._built, source=PERSON, typed=True, cache=builder.cache)
        self.path = file.database.path
        self.notes: list[str] = []
        self._builder, self._on_note = builder, on_note
        self.handouts = Handouts(self, self.note)
        self.reading = FolderReading(file, builder.threads, self.note)
        self.encoding = BackgroundEncoding(self, builder, self.reading, self.note)

    @classmethod
    def open(
        cls,
        path: str | os.PathLike[str],
        dataset: Dataset,
        *,
        create: bool = True,
        encoder: Choice = None,
        annotator: Annotator = None,
        on_note: Callable[[str], None] | None = None,
        needs_features: bool = True,
        **settings: Any,
    ) -> Self:
        """Takes the settings of `ActiveLearner`. Those left out or None are the stored ones.

        Without `needs_features`, a cached model comes with no features or views, which saves
        fitting them. It can then label its own rows, but neither search them nor label new ones.

        Of a `dataset` that is `PartlyRead`, it reads as much as a first question needs.
        """
        annotator = checked_annotator(annotator)
        threads = _checks.threads(settings.pop("n_jobs", None))
        for name in settings:
            _checks.choice(name, "a setting", OPTIONS)
        changes = {name: value for name, value in settings.items() if value is not None}
        if dataset.items is None and dataset.width:  # No reader has checked it.
            _checks.dense_or_sparse(dataset.X)
        path, is_new, is_lazy = Path(path), False, isinstance(dataset, PartlyRead)
        if isinstance(dataset, PartlyRead):
            dataset = enough_to_start(path, dataset, changes, encoder, threads)
        items = ItemSet.of(dataset)
        sources = data_files(path, dataset)
        if create and not path.exists():
            # Bad settings should leave no file behind.
            items.check_memory(Settings.checked(items.shape, **updated({}, changes)))
            is_new = create_file(path, sources)
        database = Database(path)
        try:
            file = ProjectFile(database, items)
            builder = Builder(file, encoder, threads, ModelCache(path), needs_features)
            project = cls(file, builder, on_note)
            if not (is_new or database.format()):
                project.note(
                    f"{path} is empty, so the project starts afresh. If it held answers, restore "
                    "it from a copy."
                )
            if has_answers(file):
                check_same_data(file)
            project.note(*notices(file, "scal waiting"))
            file.bring_up_to_date(changes)
            if is_lazy:
                project.reading.tell_notes()
            project.annotator = annotator
            if "find" in changes and (sought := project.sought) not in (None, *project.classes):
                project.note(*_on_a_new_class(str(sought), project.classes))
            if not is_new:
                project.note(*restrict_to_readers(path, sources))
        except BaseException:
            database.close()
            raise
        return project

    def close(self) -> None:
        """Ends the work in the background, and keeps the model for next time."""
        try:
            self.encoding.close()
            with self._model_lock:
                model, self.last_model = self.last_model, None
                if model:
                    self._builder.cache.keep(model)
        finally:
            self.store.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def note(self, *notes: str) -> None:
        """Tells the user each of these, unless they have been told it already."""
        for note in notes:
            if note not in self.notes:
                self.notes.append(note)
                if self._on_note:
                    self._on_note(note)

    @property
    def dataset(self) -> Dataset:
        """The items. While a folder is being read, it is replaced as more of them are."""
        return self._builder.dataset

    @property
    def all_notes(self) -> list[str]:
        """The reader's notes, and then the project's."""
        return list(dict.fromkeys([*self.dataset.notes, *self.notes]))

    @property
    def annotator(self) -> Annotator:
        """Who takes the steps, unless their call names another."""
        return self.source.annotator

    @annotator.setter
    def annotator(self, name: Annotator) -> None:
        self.source = self.source_for(name)

    def _built(self, settings: Settings) -> Model:
        inputs = self.encoding.finished_inputs(settings)
        self.reading.read_all()
        model = self._builder.model(settings, self.note, inputs)
        self.note(*self._builder.log_features(model.inputs.summary))
        with self.store.lock:
            if self.store.answers.guesses and not settings.can.has_probabilities:
                self.note(
                    f"The guesses are kept but not used, as {settings.method} cannot weigh any."
                )
        return model

    def checked_rows(self, rows: Any) -> list[int]:
        self._check_read(rows)
        return super().checked_rows(rows)

    def _answers(self, rows: Any, classes: Any) -> dict[int, ClassName]:
        self._check_read(rows)
        return super()._answers(rows, classes)

    def _check_read(self, rows: Any) -> None:
        if self.reading.n_unread:
            numbers = _checks.row_numbers(rows, self.items.rows.n_rows)
            if len(unread := self.reading.unread(numbers)):
                raise ValueError(f"row {unread[0]} has not been read yet")

    def query(self, n: int = 1, exclude: Iterable[int] = ()) -> list[int]:
        """As in any job, but rows that are out in sheets come last, when there are no others."""
        excluded, out = list(exclude), self.handouts.rows()
        with self.pinned_model():
            rows = super().query(n, [*excluded, *out])
            if out and len(rows) < n:
                rows += super().query(n - len(rows), [*excluded, *rows])
        return rows

    def progress(self, target: float | None = None) -> Progress:
        """As in any job, but a project's target to prove overrules a command's own."""
        with self.pinned_model() as model:
            if not (prove := model.settings.prove):
                return super().progress(target)
            if target is not None and target != prove:
                self.note(
                    f"The target of {100 * target:g}% is ignored, as the project is set to prove "
                    f"{100 * prove:g}%."
                )
            return super().progress()

    def set_goal(self, changes: dict[str, Any]) -> None:
        if changes.get("prove") and self.encoding.provisional:
            raise ValueError("a proof is about all rows, so it waits until they are encoded")
        super().set_goal(changes)

    def _keep(self, model: Model, sample: Sample) -> None:
        try:
            super()._keep(model, sample)
        except PermissionError:
            raise PermissionError(
                f"it is time to audit, and the random rows must be recorded first, but {self.path} "
                "is read-only: make it writable, or work on a copy"
            ) from None

    def due_draws(self) -> list[int]:
        """The random rows that a proof is expected to need next, of those that it has drawn."""
        with self.pinned_model() as model:
            return model.rows.rows_at(self.goal.due_draws(model))

    def n_awaited_draws(self, out: Collection[int]) -> int:
        """How many of these rows, which are out in sheets, the proof is waiting for."""
        return len({*out} & {*self.due_draws()}) if out else 0

    def labels(self) -> Labels:
        """Each row's label, as the exports take it."""
        with self.pinned_model():
            names, clusters, confidence, _, is_answered = self.labelling()
            guesses, changed = guesses_by_row(self)
        known = [None if cluster == ABSENT else cluster for cluster in clusters.tolist()]
        labels: list[ClassName | None] = [None if at is None else names[at] for at in known]
        chances = [
            None if at is None else p for at, p in zip(known, confidence.tolist(), strict=True)
        ]
        return Labels(known, labels, chances, is_answered.tolist(), guesses, changed.tolist())

    def column_order(self) -> list[str | int]:
        """A table's columns by importance. It is empty until answers have shown any to matter."""
        with self.pinned_model() as model:
            is_known = self.dataset.roles and len(model.answers.numbers) > 1
            return list(self.importances()) if is_known else []


def _on_a_new_class(sought: str, classes: list[ClassName]) -> list[str]:
    """It may be a slip in typing."""
    note = f"scal looks for {sought}, which is none of the classes so far: {listed(classes)}."
    return [note] if classes else []
