"""A project's events, read as settings, steps and audits on the present rows."""

from typing import Any

from scal._text import caseless
from scal._types import ClassName
from scal.learner.answers import Answers
from scal.learner.declared import present_names
from scal.learner.steps import Annotator, Step
from scal.methods import Settings
from scal.project import options
from scal.store.bundles import Bundles
from scal.store.database import Database
from scal.store.digests import digest
from scal.store.events import Event, append_event, read_events
from scal.store.identity import GONE, Identity, Versions

STEP_KINDS = ("teach", "skip", "rename", "confirm")


class Log:
    """Its state changes only in `refresh`, so it never holds what the disk does not.

    Attributes
    ----------
    events : every event so far.
    latest : the last event of each kind.
    steps : by event, the steps that are not undone and that concern a present row.
    undone : the events that were taken back.
    annotators : each annotator's name as it was first spelled, by its caseless form.
    """

    def __init__(self, database: Database, identity: Identity, width: int) -> None:
        """`width` is the number of features, which the settings must suit."""
        self.database, self.versions = database, Versions(database, identity)
        self._shape, self._bundles = (len(identity), width), Bundles(database, "arrays")
        self._clear()
        self.refresh()

    def _clear(self) -> None:
        self.events: list[Event] = []
        self.latest: dict[str, Event] = {}
        self.steps: dict[int, Step] = {}
        self.undone: set[int] = set()
        self.annotators: dict[str, str] = {}
        self._answers: Answers | None = None
        self._settings: Settings | None = None
        self._is_half_read = False

    def refresh(self) -> None:
        """Reads the events that have been added since, by this process or another."""
        if self._is_half_read:  # The last call was interrupted.
            self._clear()
        if not (events := read_events(self.database, len(self.events))):
            return
        self._is_half_read = True
        self.events += events
        if any(event.kind == "data" for event in events):
            self.versions.logged = [body["data"] for _, kind, body in self.events if kind == "data"]
        for event in events:
            self._read(event)
        self._is_half_read = False

    def _read(self, event: Event) -> None:
        self.latest[event.kind] = event
        if event.annotator:
            self.annotators.setdefault(caseless(event.annotator), event.annotator)
        if event.kind == "settings":
            self._settings = None
        elif event.kind == "undo":
            self.undone.add(event.body["step"])
            self.steps.pop(event.body["step"], None)
            self._answers = None
        elif event.kind in STEP_KINDS and not (step := self.step_of(event)).is_empty:
            self.steps[event.id] = step
            if self._answers:
                self._answers.apply(step)

    def step_of(self, event: Event) -> Step:
        body = event.body
        if event.kind == "rename":
            return Step({}, renamed=(body["old"], body["new"]), annotator=event.annotator)
        skipped = self._present_rows(event, "rows" if event.kind == "skip" else "skipped")
        confirmed = self._present_rows(event, "rows" if event.kind == "confirm" else "confirmed")
        answers = self.by_row(event, "classes") if event.kind == "teach" else {}
        return Step(answers, skipped, None, confirmed, event.annotator, body.get("settles", False))

    def _present_rows(self, event: Event, field: str) -> tuple[int, ...]:
        return tuple(row for row in self.rows(event, field) if row != GONE)

    def rows(self, event: Event, field: str = "rows") -> list[int]:
        """The present number of each row that the event lists, or GONE."""
        places = self.versions.places(event.body["data"])
        rows: list[int] = places[event.body.get(field, [])].tolist()
        return rows

    def by_row(self, event: Event, field: str) -> dict[int, Any]:
        pairs = zip(self.rows(event), event.body[field], strict=True)
        return {row: value for row, value in pairs if row != GONE}

    def in_force(self, *kinds: str) -> list[Event]:
        """The events of these kinds that were not undone."""
        return [e for e in self.events if e.kind in kinds and e.id not in self.undone]

    @property
    def answers(self) -> Answers:
        self._answers = self._answers or Answers.after(self.steps.values(), self._shape[0])
        return self._answers

    @property
    def declared(self) -> list[ClassName]:
        """The present names of the classes that were known beforehand."""
        return present_names(self.settings.classes or (), self.steps.values(), self.answers)

    def absent_answers(self, event: Event) -> set[tuple[str, int]]:
        """The rows that the event answered and the present data lacks, by version and number."""
        if event.kind != "teach":
            return set()
        pairs = zip(event.body["rows"], self.rows(event), strict=True)
        return {(event.body["data"], then) for then, now in pairs if now == GONE}

    def steps_to_replay(self) -> list[Step]:
        """The steps, in a form that the method can take.

        If classes were merged and `n_clusters` was then lowered, early steps have too many
        classes. They are joined into one, up to the merge.
        """
        self.settings.check_room(list(self.answers.numbers))
        steps, limit = list(self.steps.values()), self.settings.class_limit
        names: set[ClassName] = {name for step in steps for name in step.answers.values()}
        if len(names) + sum(bool(step.renamed) for step in steps) <= limit:
            return steps
        answers, joined = Answers(self._shape[0]), list[Step]()
        has_too_many = is_joined = False
        for step in steps:
            answers.apply(step)
            if has_too_many:
                checked = tuple(sorted(answers.checked))
                joined = [Step(dict(answers.by_row), tuple(answers.skipped), confirmed=checked)]
            elif is_joined:  # The joined step has no votes, so later ones give their outcome.
                counting = {row: answers.by_row[row] for row in step.answers}
                joined.append(step._replace(answers=counting, annotator=None, settles=False))
            else:
                joined.append(step)
            is_joined |= has_too_many
            has_too_many = len(answers.numbers) > limit
        return joined

    def append(self, kind: str, /, annotator: Annotator = None, **body: Any) -> Event:
        signed = {} if annotator is None else {"annotator": annotator}
        return append_event(self.database, kind, **body, **signed)

    def append_step(self, step: Step) -> Event:
        data, who = self.versions.present, step.annotator
        if step.renamed:
            return self.append("rename", who, old=step.renamed[0], new=step.renamed[1])
        if step.confirmed and not step.answers:
            return self.append("confirm", who, data=data, rows=step.confirmed)
        if not step.answers:
            return self.append("skip", who, data=data, rows=step.skipped)
        rows, classes = list(step.answers), list(step.answers.values())
        others = {"skipped": step.skipped, "confirmed": step.confirmed, "settles": step.settles}
        given: dict[str, Any] = {field: value for field, value in others.items() if value}
        return self.append("teach", who, data=data, rows=rows, classes=classes, **given)

    @property
    def settings(self) -> Settings:
        self._settings = self._settings or self.settings_with({})
        return self._settings

    def settings_with(self, changes: dict[str, Any]) -> Settings:
        stored = self.latest["settings"].body["options"] if "settings" in self.latest else {}
        by_row = self.row_options() or {}
        return Settings.checked(self._shape, **options.updated(stored | by_row, changes))

    def row_options(self) -> dict[str, Any] | None:
        """The user's own starting labels and graph; None if they do not cover the present rows."""
        if "settings" not in self.latest or not (body := self.latest["settings"].body)["arrays"]:
            return {}
        if GONE in (sources := self.versions.sources(body["data"])):
            return None
        return options.row_options(self._bundles.get(body["arrays"]), sources)

    def has_settings(self, settings: Settings) -> bool:
        if "settings" not in self.latest:
            return False
        try:
            return options.fingerprint(self.settings) == options.fingerprint(settings)
        except ValueError:  # The stored settings do not suit the present data.
            return False

    def append_settings(self, settings: Settings) -> None:
        plain, arrays = options.stored(settings)
        name = f"settings/{digest(arrays)}" if arrays else None
        if name:
            self._bundles.put(name, arrays)
        self.append("settings", data=self.versions.present, options=plain, arrays=name)
