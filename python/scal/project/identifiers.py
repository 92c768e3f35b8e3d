"""Each answer's identifiers in clear, so that answers can be read without the data."""

import json
import zlib
from collections.abc import Iterable
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

from scal._progress import announce_once
from scal._text import counted
from scal._types import ClassName
from scal.learner.answers import Answers
from scal.learner.steps import Step
from scal.project.log import Log
from scal.store.database import Database
from scal.store.events import Event, last_body
from scal.store.identity import GONE, stored_identity

FIRST_FORMAT = 2
"""Files of an earlier format hold no identifiers."""


class StoredAnswer(NamedTuple):
    row: int
    """The row's number in the input, when it was last seen."""
    ids: dict[str, str]
    name: ClassName
    is_present: bool
    """Whether the row was in the last version of the data."""
    annotators: tuple[str, ...] = ()
    """Those who gave this answer or settled on it, if they gave their names."""
    others: tuple[tuple[str | None, ClassName], ...] = ()
    """The annotators who answered otherwise, each with their answer."""


def append_data(log: Log) -> None:
    """Makes the present data the last version in the log, and updates the answers' identifiers."""
    if not log.versions.is_present_last:
        log.versions.log_present()
    record_identifiers(log, log.in_force("teach"))


def record_identifiers(log: Log, events: Iterable[Event]) -> None:
    """Writes down the present identifiers of the rows that these events answered."""
    if (dataset := log.versions.identity.dataset) is None:
        return
    # A bare matrix has no identifiers, and must not erase those that the file gave.
    verb = "REPLACE" if dataset.items or dataset.ids else "IGNORE"
    for event in events:
        for position, place in enumerate(log.rows(event) if event.kind == "teach" else []):
            if place != GONE:
                row = int(dataset.rows[place])
                cells = json.dumps({name: column[row] for name, column in dataset.ids.items()})
                statement = f"INSERT OR {verb} INTO identifiers VALUES (?, ?, ?, ?, ?)"
                entry = (event.id, position, row, cells)
                log.database.run(statement, *entry, _checksum(*entry))


def lacks_identifiers(log: Log) -> bool:
    """Whether a present row was answered without them, by format 1 or by an unpickled learner."""
    recorded = _recorded(log)
    return any(
        place != GONE and (event.id, position) not in recorded
        for event in log.in_force("teach")
        for position, place in enumerate(log.rows(event))
    )


def stored_answers(path: Path) -> list[StoredAnswer]:
    """A project's answers with their identifiers, those of present rows first. It needs no data."""
    if not (last := last_body(path, "data")):
        return []
    with closing(Database(path)) as database:
        identity = stored_identity(database, last["data"])
        return _answers_with_identifiers(Log(database, identity, identity.width))


def _answers_with_identifiers(log: Log) -> list[StoredAnswer]:
    """Every answer in force, also those whose rows have left the data, in the order of the rows."""
    recorded = _recorded(log)
    numbers: dict[object, int] = {}
    described: dict[int, StoredAnswer] = {}
    steps = []
    for event in log.in_force("teach", "rename"):
        if event.kind == "rename":
            steps.append(log.steps[event.id])
            continue
        steps.append(Step({}, annotator=event.annotator, settles="settles" in event.body))
        entries = zip(event.body["rows"], log.rows(event), event.body["classes"], strict=True)
        for position, (then, now, name) in enumerate(entries):
            row, cells = recorded.get((event.id, position), (then if now == GONE else now, "{}"))
            number = numbers.setdefault((row, cells) if now == GONE else now, len(numbers))
            described[number] = StoredAnswer(row, json.loads(cells), name, now != GONE)
            steps[-1].answers[number] = name
    final = Answers.after(steps, len(numbers))
    answers = (
        described[number]._replace(
            name=name,
            annotators=final.votes.supporters(number),
            others=tuple(pair for pair in final.votes.by_row[number].items() if pair[1] != name),
        )
        for number, name in final.by_row.items()
    )
    return sorted(answers, key=lambda answer: (not answer.is_present, answer.row))


def _recorded(log: Log) -> dict[tuple[int, int], tuple[int, str]]:
    if log.database.format() < FIRST_FORMAT:
        return {}
    entries = log.database.run("SELECT * FROM identifiers")
    whole = {
        (event, position): (row, cells)
        for event, position, row, cells, *checksum in entries
        if checksum in ([], [None], [_checksum(event, position, row, cells)])  # Format 2 has none.
    }
    if n_damaged := len(entries) - len(whole):
        announce_once(
            f"The identifiers of {counted(n_damaged, 'answer')} in {log.database.path} are "
            "damaged, and are left out until they are read from the data again."
        )
    return whole


def _checksum(*entry: object) -> int:
    return zlib.crc32(" ".join(map(str, entry)).encode())
