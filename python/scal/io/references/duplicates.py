"""Which records are the same paper, as when several databases were searched.

Joining two papers would hide one from the reviewer, while a missed duplicate costs one more
reading. So records are joined only if something speaks for it and nothing against it.
"""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Sequence
from difflib import SequenceMatcher
from typing import NamedTuple, Self

from scal.io.references.record import Fields

LEAST_TITLE_LETTERS = 25
"""A shorter title, such as "Editorial", says too little unless the year and an author match."""
LEAST_LIKENESS = 0.9
"""Of the titles under one DOI, since a conference's abstracts often share their supplement's."""
MOST_COMPARED = 50


class _Keys(NamedTuple):
    """A record's fields without the spelling in which databases differ."""

    pmid: str
    doi: str
    title: str
    year: int
    author: frozenset[str]

    @classmethod
    def of(cls, fields: Fields) -> Self:
        first_author = _words(fields.authors.partition(";")[0].partition(",")[0])
        author = frozenset(word for word in first_author if len(word) > 1)
        title = "".join(_words(re.sub(r"</?[a-z]{1,6}>", "", fields.title)))
        return cls(fields.pmid, fields.doi, title, int(fields.year or 0), author)

    def conflicts_with(self, other: Self) -> bool:
        return any(a and b and a != b for a, b in zip(self[:2], other[:2], strict=True))

    def is_same(self, other: Self) -> bool:
        if self.pmid and self.pmid == other.pmid:
            return True
        if self.doi and self.doi == other.doi:
            return _are_alike(self.title, other.title)
        if not self.title or self.title != other.title:
            return False
        shares_author = bool(self.author & other.author)
        if len(self.title) < LEAST_TITLE_LETTERS:
            return shares_author and self.year == other.year != 0
        # A paper is often online a year before it is printed.
        is_same_time = not (self.year and other.year) or abs(self.year - other.year) <= 1
        return is_same_time and (shares_author or not (self.author and other.author))


def papers(records: Sequence[Fields]) -> list[list[int]]:
    """The places of each paper's records, in the order of their first."""
    keys, groups = list(map(_Keys.of, records)), list[list[int]]()
    groups_with: dict[str, list[int]] = defaultdict(list)
    for place, own in enumerate(keys):
        names = [name for name in own[:3] if name]
        candidates = {number for name in names for number in groups_with[name][-MOST_COMPARED:]}
        fitting = (n for n in sorted(candidates) if _fits(own, [keys[at] for at in groups[n]]))
        if (number := next(fitting, len(groups))) == len(groups):
            groups.append([])
        groups[number].append(place)
        for name in names:
            if number not in groups_with[name][-MOST_COMPARED:]:
                groups_with[name].append(number)
    return groups


def _fits(record: _Keys, group: list[_Keys]) -> bool:
    compared = group[:MOST_COMPARED]
    return any(map(record.is_same, compared)) and not any(map(record.conflicts_with, compared))


def _are_alike(title: str, other: str) -> bool:
    if title == other or not (title and other):
        return True
    if re.findall(r"\d+", title) != re.findall(r"\d+", other):  # As in parts 1 and 2.
        return False
    return SequenceMatcher(None, title[:300], other[:300], autojunk=False).ratio() >= LEAST_LIKENESS


def _words(text: str) -> list[str]:
    """Without case, accents or punctuation."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    return re.findall(r"[^\W_]+", "".join(c for c in letters if not unicodedata.combining(c)))
