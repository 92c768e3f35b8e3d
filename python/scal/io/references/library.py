"""The papers of one or several exports, each of them once."""

from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple, Self

from scal.io.references.duplicates import papers
from scal.io.references.record import Fields, Record


class Library(NamedTuple):
    """A record for each paper, and the counts that a review must publish.

    Attributes
    ----------
    records, fields : of each paper, its first record that has an abstract, or else its first.
    counts : how many records each file had, duplicates included.
    """

    records: list[Record]
    fields: list[Fields]
    counts: dict[Path, int]

    @classmethod
    def of(cls, files: Mapping[Path, list[Record]]) -> Self:
        records = [record for each in files.values() for record in each]
        fields = [record.fields() for record in records]
        kept = [min(group, key=lambda at: not fields[at].abstract) for group in papers(fields)]
        counts = {path: len(each) for path, each in files.items()}
        return cls([records[at] for at in kept], [fields[at] for at in kept], counts)

    @property
    def n_records(self) -> int:
        return sum(self.counts.values())

    @property
    def n_duplicates(self) -> int:
        return self.n_records - len(self.records)
