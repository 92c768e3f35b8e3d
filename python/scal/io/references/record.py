"""A bibliographic record as RIS's tags, and the fields that scal takes from them."""

import re
from typing import NamedTuple

from scal._text import single_spaced

ANSWER_KEYWORD, UNREAD_KEYWORD, PREDICTION_NOTE = "scal: ", "scal unread", "scal predicts "
"""How scal's own entries begin, in the files that it writes."""
_DOI = re.compile(r"\b10\.\d{4,9}/\S+")
_YEAR = re.compile(r"(?<!\d)(?:1[5-9]|20)\d\d")
_PUBMED_ADDRESS = re.compile(r"(?:pubmed\.ncbi\.nlm\.nih\.gov|ncbi\.nlm\.nih\.gov/pubmed)/(\d+)")

Entry = tuple[str, str]
"""A tag and its value, which may have several lines."""


class Fields(NamedTuple):
    """What is shown of a record, each on one line. `answer` is the class that scal wrote in it."""

    title: str
    abstract: str
    authors: str
    year: str
    journal: str
    doi: str
    pmid: str
    answer: str


class Record(NamedTuple):
    """Every entry of a record in its order, and the line on which it starts."""

    entries: tuple[Entry, ...]
    line: int

    @property
    def has_decision(self) -> bool:
        """Whether scal wrote it."""
        return any(map(is_decision, self.entries))

    def fields(self) -> Fields:
        doi, year = (
            _DOI.search(self._first("DO", "DI")),
            _YEAR.search(self._first("PY", "Y1", "DA")),
        )
        answers = [word for word in self._all("KW") if word.startswith(ANSWER_KEYWORD)]
        return Fields(
            title=self._first("TI", "T1", "CT", "BT"),
            abstract=" ".join(self._all("AB") or self._all("N2")),
            authors="; ".join(self._all("AU") or self._all("A1")),
            year=year[0] if year else "",
            journal=self._first("JF", "JO", "T2", "JA", "J2"),
            doi=doi[0].lower().rstrip(".") if doi else "",
            pmid=self._pmid(),
            answer=answers[-1].removeprefix(ANSWER_KEYWORD) if answers else "",
        )

    def _pmid(self) -> str:
        """An accession number is PubMed's only if the record says so: others have their own."""
        if found := _PUBMED_ADDRESS.search(" ".join(self._all("UR"))):
            return found[1]
        number, database = self._first("AN"), " ".join(self._all("DB")).lower()
        return number if number.isdigit() and re.search("pubmed|medline", database) else ""

    def _all(self, wanted: str) -> list[str]:
        values = (single_spaced(value) for tag, value in self.entries if tag == wanted)
        return [value for value in values if value]

    def _first(self, *tags: str) -> str:
        return next((value for tag in tags for value in self._all(tag)), "")


def is_decision(entry: Entry) -> bool:
    tag, value = entry
    if tag == "KW":
        return value.startswith(ANSWER_KEYWORD) or value == UNREAD_KEYWORD
    return tag == "N1" and value.startswith(PREDICTION_NOTE)
