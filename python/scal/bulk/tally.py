"""What workers report of the rows that they labelled."""

import json
from collections import Counter
from dataclasses import dataclass, field
from typing import Self

from scal._text import counted
from scal.features.novelty import ColumnCounts


@dataclass
class Tally:
    """Counts of rows, and the first note of each kind, since every batch may have the same ones."""

    n_read: int = 0
    n_labelled: int = 0
    n_unusual: int = 0
    columns: ColumnCounts = field(default_factory=ColumnCounts)
    first_notes: dict[str, str] = field(default_factory=dict)
    n_notes: Counter[str] = field(default_factory=Counter)

    def note(self, place: str, text: str) -> None:
        kind = text.split()[0]
        self.first_notes.setdefault(kind, f"{place}: {text}")
        self.n_notes[kind] += 1

    def add(self, later: "Tally") -> None:
        self.n_read += later.n_read
        self.n_labelled += later.n_labelled
        self.n_unusual += later.n_unusual
        self.columns += later.columns
        self.first_notes = later.first_notes | self.first_notes
        self.n_notes += later.n_notes

    def notes(self) -> list[str]:
        return [
            first
            if (n := self.n_notes[kind] - 1) == 0
            else f"{first} ({counted(n, 'more note')} like it)"
            for kind, first in self.first_notes.items()
        ]

    def as_json(self) -> bytes:
        return json.dumps(vars(self) | {"columns": list(self.columns.items())}).encode()

    @classmethod
    def from_json(cls, text: bytes) -> Self:
        fields = json.loads(text)
        columns = ColumnCounts({tuple(key): count for key, count in fields["columns"]})
        return cls(**fields | {"columns": columns, "n_notes": Counter(fields["n_notes"])})
