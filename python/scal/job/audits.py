"""A store's audits: random rows, kept with the labels that they had when they were drawn."""

from scal._types import ClassName
from scal.goals.audit import Accuracy, Audit
from scal.store.answers import Answers
from scal.store.steps import CancelAudit, Rename, Source, StartAudit
from scal.store.store import Store


def start(store: Store, audit: Audit, source: Source) -> StartAudit:
    """Merges are not listed among its renames, as a label does not show which class it was."""
    answers, renames = Answers(store.items.rows.n_rows), []
    for number, step in store.steps.items():
        if isinstance(step, Rename) and step.new not in answers.classes(
            store.settings.classes or ()
        ):
            renames.append(number)
        answers.apply(step)
    drawn = dict(zip(audit.rows.tolist(), audit.labels, strict=True))
    return StartAudit(drawn, tuple(renames), source=source)


def cancel(store: Store, source: Source) -> CancelAudit:
    if not (latest := _latest(store)):
        raise ValueError("there is no accuracy check to cancel")
    return CancelAudit(latest[0], source=source)


def labels(store: Store) -> dict[int, ClassName | None]:
    """The rows of the latest audit with their labels then, under today's class names."""
    if not (latest := _latest(store)):
        return {}
    number, audit = latest
    undone = (store.undone.get(at) for at in reversed(audit.renames))
    later = (step for at, step in store.steps.items() if at > number)
    renames = [(step.new, step.old) for step in undone if isinstance(step, Rename)]
    renames += [(step.old, step.new) for step in later if isinstance(step, Rename)]
    found = audit.labels
    for old, new in renames:
        found = {row: new if label == old else label for row, label in found.items()}
    return found


def score(store: Store) -> Accuracy | None:
    """The latest audit, scored on those of its rows that have been answered."""
    answers = store.answers.by_row
    right = [label == answers[row] for row, label in labels(store).items() if row in answers]
    return Accuracy.from_counts(sum(right), len(right)) if right else None


def _latest(store: Store) -> tuple[int, StartAudit] | None:
    """The last audit that was neither cancelled nor undone, with its id."""
    if len(store.steps) == len(store.answer_steps):
        return None
    cancelled = set()
    for number, step in reversed(store.steps.items()):
        if isinstance(step, CancelAudit):
            cancelled.add(step.audit)
        elif isinstance(step, StartAudit) and number not in cancelled:
            return number, step
    return None
