"""Records as a RIS file, with scal's decision on each as a keyword that reference managers show."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, BinaryIO

from scal._text import single_spaced
from scal.io.references.record import (
    ANSWER_KEYWORD,
    PREDICTION_NOTE,
    UNREAD_KEYWORD,
    Entry,
    Record,
    is_decision,
)

_TAGS = {"title": "TI", "abstract": "AB", "authors": "AU", "year": "PY", "doi": "DO"}


def records_of(columns: Mapping[str, Sequence[Any]]) -> list[Record]:
    """Records for a table that was no RIS file, from those of its columns that RIS has tags for."""
    tagged = {tag: cells for name, cells in columns.items() if (tag := _TAGS.get(name.lower()))}
    if "TI" not in tagged:
        raise ValueError("a RIS file needs a column named title: write .csv or .xlsx instead")

    def entries(row: int) -> Iterator[Entry]:
        yield "TY", "JOUR"
        for tag, cells in tagged.items():
            parts = cells[row].split(";") if tag == "AU" else [cells[row]]
            yield from ((tag, value) for value in map(single_spaced, parts) if value)

    return [Record(tuple(entries(row)), 0) for row in range(len(tagged["TI"]))]


def with_decision(record: Record, label: str | None, *, is_answered: bool) -> Record:
    """The decision replaces any earlier one. Only a person's answer becomes a keyword."""
    entries = [entry for entry in record.entries if not is_decision(entry)]
    name = single_spaced(label or "")
    if is_answered:
        entries.append(("KW", ANSWER_KEYWORD + name))
    else:
        entries.append(("KW", UNREAD_KEYWORD))
        entries += [("N1", PREDICTION_NOTE + name)] if name else []
    return record._replace(entries=tuple(entries))


def write(records: Iterable[Record], file: BinaryIO) -> None:
    for record in records:
        text = "".join(f"{tag}  - {value}\n" for tag, value in (*record.entries, ("ER", "")))
        file.write(f"{text}\n".replace("\n", "\r\n").encode())
