"""A project's log, read as settings, steps and audits on the present rows of the matrix."""

from typing import Any

from scal._types import ClassName
from scal.io.dataset import Dataset
from scal.learner.answers import Ledger, Step
from scal.project.bundles import Shelf
from scal.project.database import Event, Store
from scal.project.identity.keys import RowKeys, digest
from scal.project.identity.matching import GONE
from scal.project.identity.versions import Versions
from scal.project.options import Recipe, row_options


class Journal:
    """It changes only by reading the log, so it never holds what the disk does not."""

    def __init__(self, store: Store, keys: RowKeys, dataset: Dataset | None) -> None:
        self.store = store
        self.versions = Versions(store, keys, dataset)
        self._shelf = Shelf(store, "arrays")
        self._forget()
        self.refresh()

    def _forget(self) -> None:
        self.events: list[Event] = []
        self.latest: dict[str, Event] = {}
        """The last event of each kind."""
        self.steps: dict[int, Step] = {}
        """By event, those that are not undone and have a row in the present data."""
        self._undone: set[int] = set()
        self._ledger: Ledger | None = None
        self._recipe: Recipe | None = None
        self._whole = True

    def refresh(self) -> None:
        if not self._whole:
            self._forget()
        if not (events := self.store.events(len(self.events))):
            return
        self._whole = False
        self.events += events
        if any(event.kind == "data" for event in events):
            self.versions.logged = [body["data"] for _, kind, body in self.events if kind == "data"]
        for event in events:
            self._take(event)
        self._whole = True

    def _take(self, event: Event) -> None:
        self.latest[event.kind] = event
        if event.kind == "settings":
            self._recipe = None
        elif event.kind == "undo":
            self._undone.add(event.body["step"])
            self.steps.pop(event.body["step"], None)
            self._ledger = None
        elif event.kind in ("teach", "skip", "rename") and any(step := self._step(event)):
            self.steps[event.id] = step
            if self._ledger:
                self._ledger.take(step)

    def _step(self, event: Event) -> Step:
        if event.kind == "rename":
            return Step({}, renamed=(event.body["old"], event.body["new"]))
        if event.kind == "skip":
            return Step({}, self._present(event, "rows"))
        return Step(self._by_row(event, "classes"), self._present(event, "skipped"))

    def _rows(self, event: Event, field: str = "rows") -> list[int]:
        places = self.versions.places(event.body["data"])
        rows: list[int] = places[event.body.get(field, [])].tolist()
        return rows

    def _present(self, event: Event, field: str) -> tuple[int, ...]:
        return tuple(row for row in self._rows(event, field) if row != GONE)

    def _by_row(self, event: Event, field: str) -> dict[int, Any]:
        pairs = zip(self._rows(event), event.body[field], strict=True)
        return {row: value for row, value in pairs if row != GONE}

    @property
    def ledger(self) -> Ledger:
        self._ledger = self._ledger or Ledger.after(self.steps.values(), len(self.versions.keys))
        return self._ledger

    def playable_steps(self) -> list[Step]:
        """The steps, with those up to the last that had too many classes joined into one.

        There are such steps when classes were merged and `n_clusters` was then lowered.
        """
        self.recipe.settings.check_room(list(self.ledger.numbers))
        steps, class_limit = list(self.steps.values()), self.recipe.settings.class_limit
        names = {name for step in steps for name in step.answers.values()}
        if len(names) + sum(bool(step.renamed) for step in steps) <= class_limit:
            return steps
        ledger, playable, too_many = Ledger(len(self.versions.keys)), list[Step](), False
        for step in steps:
            ledger.take(step)
            if too_many:
                playable = [Step(dict(ledger.answers), tuple(ledger.skipped))]
            else:
                playable.append(step)
            too_many = len(ledger.numbers) > class_limit
        return playable

    def log_step(self, step: Step) -> None:
        data = self.versions.present
        if step.renamed:
            old, new = step.renamed
            self.store.append("rename", old=old, new=new)
        if step.answers:
            rows, classes = list(step.answers), list(step.answers.values())
            skips = {"skipped": step.skipped} if step.skipped else {}
            self.store.append("teach", data=data, rows=rows, classes=classes, **skips)
        elif step.skipped:
            self.store.append("skip", data=data, rows=step.skipped)

    @property
    def recipe(self) -> Recipe:
        self._recipe = self._recipe or Recipe.checked(self.versions.keys.shape, **self.options()[0])
        return self._recipe

    def holds(self, recipe: Recipe) -> bool:
        try:
            return "settings" in self.latest and self.recipe.fingerprint == recipe.fingerprint
        except ValueError:  # The stored settings do not suit the present data.
            return False

    def log_recipe(self, recipe: Recipe) -> None:
        options, arrays = recipe.stored()
        name = f"settings/{digest(arrays)}" if arrays else None
        if name:
            self._shelf.put(name, arrays)
        self.store.append("settings", data=self.versions.present, options=options, arrays=name)

    def options(self) -> tuple[dict[str, Any], bool]:
        """The stored keywords of the learner, and whether added rows cost it its own start."""
        if "settings" not in self.latest:
            return {}, False
        body = self.latest["settings"].body
        if not body["arrays"]:
            return body["options"], False
        sources = self.versions.sources(body["data"])
        if GONE in sources:
            return body["options"], True
        return body["options"] | row_options(self._shelf.get(body["arrays"]), sources), False

    def audit(self) -> dict[int, ClassName | None]:
        """The rows of the latest audit with their labels then, under today's class names."""
        if not (audit := self.latest.get("audit")):
            return {}
        earlier = [self.events[at - 1] for at in audit.body["renames"] if at in self._undone]
        renames = [(event.body["new"], event.body["old"]) for event in reversed(earlier)]
        renames += [
            step.renamed for at, step in self.steps.items() if step.renamed and at > audit.id
        ]
        labels = self._by_row(audit, "labels")
        for old, new in renames:
            labels = {row: new if label == old else label for row, label in labels.items()}
        return labels

    def log_audit(self, rows: list[int], labels: list[ClassName | None]) -> None:
        # Undoing a rename must reach these labels too, which a merge leaves no way to do.
        ledger, renames = Ledger(len(self.versions.keys)), []
        for at, step in self.steps.items():
            if step.renamed and step.renamed[1] not in ledger.numbers:
                renames.append(at)
            ledger.take(step)
        data = self.versions.present
        self.store.append("audit", data=data, rows=rows, labels=labels, renames=renames)

    def absent_answers(self, number: int) -> set[tuple[str, int]]:
        """The rows that this event answered and the present data lacks."""
        event = self.events[number - 1]
        if event.kind != "teach" or number in self._undone:
            return set()
        pairs = zip(event.body["rows"], self._rows(event), strict=True)
        return {(event.body["data"], then) for then, now in pairs if now == GONE}

    def check_same_data(self) -> None:
        if not self.versions.are_related():
            raise ValueError(
                f"{self.store.path} was made for other data: its rows are not among these. "
                "Give the data and columns that it was made for, or use another project file"
            )

    def notes(self) -> list[str]:
        """What a user should know of how the log fits the present data."""
        notes = []
        if self.steps and (changes := self.versions.changes()):
            notes.append(f"The data has changed ({changes}). Answers followed their rows.")
        if absent := set().union(*(self.absent_answers(event.id) for event in self.events)):
            notes.append(
                f"Answers whose rows are not in the data: {len(absent):,}. They are kept, and "
                "count again when the rows return."
            )
        if self.options()[1]:
            notes.append(
                "The stored starting labels or affinity graph do not cover the new rows, so the "
                "method finds its own start."
            )
        return notes
