"""From the lines of a RIS file or a PubMed export to its records.

Libraries give a record as a dict, which drops repeated and unknown tags and their order. A person's
records must go back to them whole, so the lines are split here.
"""

import re
from collections.abc import Iterable, Iterator

from scal._text import counted
from scal.io.references.record import Entry, Record

_RIS_START, _PUBMED_START = r"TY {1,2}- *[A-Za-z]*\s*$", r"PMID- *\d+\s*$"
_RIS_TAG = re.compile(r"([A-Z][A-Z0-9])(?:  -| -(?= |$)) ?(.*)", re.DOTALL)
_PUBMED_TAG = re.compile(r"(?=.{4}-)([A-Z]{2,4}) *- ?(.*)", re.DOTALL)
_START = re.compile(
    rf"^\ufeff?(?:{_RIS_START}\n(?:\s*\n)*[A-Z][A-Z0-9] {{1,2}}-|{_PUBMED_START})", re.MULTILINE
)
_MOST_LINES_BEFORE = 10
"""Some databases name themselves, or number the record, before its first tag."""
_TAG_WIDTH, _PLAIN = 6, str.maketrans("\xa0\t\u2013\u2014", "  --")
"""A word processor changes a tag's spaces and dash, and its field would be lost without a word."""
_RIS_TAGS = {
    **{"TI": "TI", "BTI": "BT", "AB": "AB", "OAB": "N2", "FAU": "AU", "CN": "AU", "AD": "AD"},
    **{"JT": "JF", "TA": "JA", "VI": "VL", "IP": "IS", "PG": "SP", "IS": "SN", "LA": "LA"},
    **{"MH": "KW", "OT": "KW", "PT": "M3", "PL": "CY", "PB": "PB", "PMC": "C2"},
}
"""By PubMed's tag. Those that RIS has no place for, such as dates of indexing, are left out."""


def holds_references(start: str) -> bool:
    """Whether a text that begins so is a RIS file or a PubMed export."""
    found = _START.search(start)
    return found is not None and start.count("\n", 0, found.start()) <= _MOST_LINES_BEFORE


def parse(lines: Iterable[str], notes: list[str]) -> list[Record]:
    """The records in their order. Files of both formats may have been joined."""
    records, n_unended = [], 0
    for line, block in _blocks(lines):
        if re.match(_PUBMED_START, block[0]):
            records.append(Record(_from_pubmed(_entries(block, _PUBMED_TAG)), line))
            continue
        entries = _entries(block, _RIS_TAG)
        n_unended += entries[-1][0] != "ER"
        records.append(Record(tuple(entry for entry in entries if entry[0] != "ER"), line))
    if n_unended:
        notes.append(
            f"Took {counted(n_unended, 'record')} with no ER line. The file may be cut short."
        )
    return records


def _blocks(lines: Iterable[str]) -> Iterator[tuple[int, list[str]]]:
    """Each record's first line number, and its lines that are not blank."""
    first, block = 0, list[str]()
    for number, raw in enumerate(lines, 1):
        line = (raw[:_TAG_WIDTH].translate(_PLAIN) + raw[_TAG_WIDTH:]).rstrip()
        has_ended = not block or re.match(r"ER {1,2}-", block[-1])
        if line.startswith(("TY", "PMID")) and re.match(f"{_RIS_START}|{_PUBMED_START}", line):
            if block:
                yield first, block
            first, block = number, [line]
        elif has_ended and block and _RIS_TAG.match(line) and not line.startswith(("ER", "EF")):
            yield first, block
            first, block = number, ["TY  - GEN", line]  # The record lacks its type.
        elif line and not has_ended:
            block.append(line)
    if block:
        yield first, block


def _entries(block: list[str], tagged: re.Pattern[str]) -> list[Entry]:
    entries: list[tuple[str, list[str]]] = []
    for line in block:
        if found := tagged.match(line):
            entries.append((found[1], [found[2]]))
        else:
            entries[-1][1].append(line)
    return [(tag, "\n".join(parts)) for tag, parts in entries]


def _from_pubmed(entries: list[Entry]) -> tuple[Entry, ...]:
    tags = {tag for tag, _ in entries}
    names = _RIS_TAGS if "FAU" in tags else _RIS_TAGS | {"AU": "AU"}
    ris: list[Entry] = [("TY", "CHAP" if "BTI" in tags else "JOUR")]
    for tag, wrapped in entries:
        value = " ".join(wrapped.split())
        if tag == "PMID":
            ris += [("AN", value), ("DB", "PubMed")]
        elif tag in ("LID", "AID") and value.endswith("[doi]"):
            ris.append(("DO", value.removesuffix("[doi]").strip()))
        elif tag == "DP":
            ris += [("PY", value[:4]), ("DA", value)]
        elif tag in names:
            ris.append((names[tag], value))
    return tuple(dict.fromkeys(ris))
