"""Guessing what each column of a table is."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from scal.features.table.categories import TRUTH_VALUES, level_of
from scal.features.table.choices import are_ticked, separator_of
from scal.features.table.dates import date_form
from scal.features.table.identifiers import why_numbers_identify, why_words_identify
from scal.features.table.images import count_files, is_named_as_image
from scal.features.table.names import (
    is_named_as_classes,
    numbered_series,
    spread_vectors,
    words_in_name,
)
from scal.features.table.quantities import common_unit
from scal.features.table.vectors import holds_vectors, is_shortened
from scal.features.words import UNSPACED_SCRIPTS
from scal.io.tables.numerals import is_missing, is_word
from scal.io.tables.table import Table

_DATE_NAMES = {"date", "datetime", "timestamp", "datum", "when"}
_LEAST_DATE = 10_000  # below any likely day serial, Unix time or YYYYMMDD
_SAMPLE_SIZE = 200
# Numbers mixed with words, like 2, 3, 4 and "5more", are categories up to this many values.
_MOST_MIXED_LEVELS = 12


class RoleGuess(NamedTuple):
    """The role that a column is taken to have."""

    role: str
    reason: str = ""
    """Why a column with the role "identifier" is no feature."""


_CONSTANT = RoleGuess("identifier", "constant")


def assign_roles(
    table: Table, names: Sequence[str], given: Mapping[str, str], folder: Path
) -> dict[str, RoleGuess]:
    """The given role of each column, or else a guess. `folder` is where paths start."""
    entries = {
        entry
        for vector in spread_vectors(name for name in names if name not in given).values()
        if all(map(table.is_numeric, vector))
        for entry in vector
    }
    guesses = {}
    for name in names:
        if name in given:
            guesses[name] = _given_role(table, name, given[name], folder)
        else:
            guesses[name] = (
                RoleGuess("vector") if name in entries else _guess_role(table, name, folder)
            )
    # A constant pixel is still a part of its picture.
    for series in numbered_series(filter(table.is_numeric, names), shortest=3):
        if any(guesses[name].role == "number" for name in series):
            guesses |= {name: RoleGuess("number") for name in series if guesses[name] == _CONSTANT}
    if all(guess.role == "identifier" for guess in guesses.values()):
        guesses |= _lone_text(guesses)
    return guesses


def _lone_text(guesses: Mapping[str, RoleGuess]) -> dict[str, RoleGuess]:
    """The role "text" for a lone column of names.

    If a table has nothing but a column of names, those are what the user wants labelled.
    """
    names = [name for name, guess in guesses.items() if guess.reason == "names"]
    return {names[0]: RoleGuess("text")} if len(names) == 1 else {}


def _given_role(table: Table, name: str, role: str, folder: Path) -> RoleGuess:
    if role == "identifier":
        return RoleGuess(role, "ignored")
    n_numbers, n_words = table.count_cells(name)
    if not n_numbers + n_words:
        if role == "number":
            raise ValueError(f"--use needs numbers, but column {name!r} is empty")
        return RoleGuess("identifier", "empty")
    if table.columns[name].pictures and role == "image":
        return RoleGuess(role)
    if role == "image" and not count_files(sample_of(count_values(table, name)), folder):
        cell = table.describe_cell(name, table[name].index(next(iter(count_values(table, name)))))
        raise ValueError(f"--image needs files in {folder}, or their full paths, but {cell}")
    if role != "number" or n_numbers:
        return RoleGuess(role)
    counts = count_values(table, name)
    if _are_truth_values(counts):
        return RoleGuess("boolean")
    if holds_vectors(sample_of(counts)):
        return RoleGuess("vector")
    if date_form(sample_of(counts)):
        return RoleGuess("date")
    if common_unit(counts):
        return RoleGuess("number")
    if separator_of(counts):
        return RoleGuess("choices")
    cell = table.describe_cell(name, table[name].index(next(iter(counts))))
    raise ValueError(f"--use needs numbers, but {cell}; give it to --category or --text instead")


def _guess_role(table: Table, name: str, folder: Path) -> RoleGuess:
    if table.columns[name].pictures:
        return RoleGuess("image")
    guess = _role_of_cells(table, name, folder)
    declared = table.columns[name].kind
    if declared == "opaque":
        return RoleGuess("identifier", "objects of an unknown kind")
    if declared and guess.role in ("number", "vector", "date"):
        return RoleGuess(declared)
    if guess.role != "identifier" and is_named_as_classes(name) and _is_mostly_empty(table, name):
        return RoleGuess("identifier", "looks like answers, which --known takes")
    return guess


def _is_mostly_empty(table: Table, name: str) -> bool:
    return 2 * sum(table.count_cells(name)) <= len(table.lines)


def _role_of_cells(table: Table, name: str, folder: Path) -> RoleGuess:
    n_numbers, n_words = table.count_cells(name)
    if not n_numbers + n_words:
        return RoleGuess("identifier", "empty")
    if not n_words:
        return _role_of_numbers(table, name)
    counts = count_values(table, name)
    if _are_choices(table.columns[name].heading, counts):
        return RoleGuess("choices")
    if n_numbers and len(counts) <= min(_MOST_MIXED_LEVELS, counts.total() / 4):
        return RoleGuess("boolean" if _are_truth_values(counts) else "category")
    if table.is_numeric(name) and not _are_mixed_codes(counts):
        return _role_of_numbers(table, name)
    return _role_of_words(table, name, counts, folder)


def count_values(table: Table, name: str) -> Counter[str]:
    """How often each cell occurs, apart from the empty ones."""
    return Counter({cell: n for cell, n in Counter(table[name]).items() if not is_missing(cell)})


def sample_of(counts: Mapping[str, int]) -> list[str]:
    """Some of the distinct cells, evenly spread over their sorted order."""
    return sorted(counts)[:: -(-len(counts) // _SAMPLE_SIZE) or 1]


def _are_choices(heading: str | None, counts: Counter[str]) -> bool:
    *others, last = words_in_name(heading)
    if last.removesuffix("s") in _PROSE_NAMES and len(others) < 2:
        return False
    if not are_ticked(counts):
        return False
    return not (holds_vectors(sample := sample_of(counts)) or date_form(sample))


def _are_mixed_codes(counts: Counter[str]) -> bool:
    """Whether the words among a column's numbers are too many and too varied to be remarks."""
    words = [n for cell, n in counts.items() if is_word(cell)]
    is_many = len(words) > _MOST_MIXED_LEVELS and 10 * sum(words) > counts.total()
    return is_many and not common_unit(counts)


def _role_of_numbers(table: Table, name: str) -> RoleGuess:
    column, values = table.columns[name], table.numbers(name)
    words = words_in_name(column.heading)
    if words[-1] in _DATE_NAMES or words[0] == "date":
        return RoleGuess("date" if np.nanmin(values, initial=np.inf) > _LEAST_DATE else "number")
    reason = why_numbers_identify(column, values, is_first=name == next(iter(table.columns)))
    if reason:
        return RoleGuess("identifier", reason)
    return _CONSTANT if len(values) > 1 and (values == values[0]).all() else RoleGuess("number")


def _role_of_words(table: Table, name: str, counts: Counter[str], folder: Path) -> RoleGuess:
    heading, sample = table.columns[name].heading, sample_of(counts)
    if counts.total() == len(table.lines) > 1 and len({level_of(cell) for cell in sample}) == 1:
        return _CONSTANT
    if _are_truth_values(counts):
        return RoleGuess("boolean")
    if holds_vectors(sample):
        return RoleGuess("vector")
    if all(map(is_shortened, sample)):
        return RoleGuess("identifier", "vectors that were cut short with ...")
    if date_form(sample):
        return RoleGuess("date")
    if 2 * sum(map(is_named_as_image, sample)) > len(sample):
        if 2 * count_files(sample, folder) >= len(sample):
            return RoleGuess("image")
        return RoleGuess("identifier", "images that are not in the table's folder")
    if heading == "" and name == next(iter(table.columns)) and len(counts) == counts.total():
        return RoleGuess("identifier", "a saved index")
    if reason := why_words_identify(heading, sample):
        return RoleGuess("identifier", reason)
    if common_unit({cell: counts[cell] for cell in sample}) and common_unit(counts):
        return RoleGuess("number")
    return RoleGuess(*_role_by_wording(heading, counts, sample))


def _are_truth_values(counts: Mapping[str, int]) -> bool:
    return all(level_of(cell) in TRUTH_VALUES for cell in counts)


_UNSPACED = re.compile(f"[{UNSPACED_SCRIPTS}]")
_DIGITS = re.compile(r"\d+")
_TEXT_NAMES = {
    *("text", "title", "headline", "description", "summary", "subject", "message", "body", "query"),
    *("comment", "note", "remark", "review", "feedback", "question", "content", "tweet", "keyword"),
    *("product", "item", "job", "sentence", "phrase", "word", "term", "response", "reason", "tag"),
}
_PROSE_NAMES = _TEXT_NAMES - {"keyword", "tag", "product", "item", "reason", "subject", "response"}
_PERSON_NAMES = {"author", "customer", "client", "patient", "owner", "user"}
_WORDS_IN_SENTENCE = 6
_WORDS_IN_NAME = 4.5
_MOST_PHRASES_AS_CATEGORIES = 30
_LEAST_REPEATING_SHARE = 0.4
_ROWS_FOR_EACH_CODE = 5


def _role_by_wording(
    heading: str | None, counts: Mapping[str, int], sample: Sequence[str]
) -> tuple[str, str]:
    """Whether words are categories, free text or identifiers, and for identifiers their kind.

    `sample` is some of the distinct cells.
    """
    n_cells, n_distinct = sum(counts.values()), len(counts)
    n_words = np.mean([_count_words(cell) for cell in sample])
    name = [word.removesuffix("s") for word in words_in_name(heading)]
    is_named_as_text = not _TEXT_NAMES.isdisjoint(name)
    repeats = sum(n for n in counts.values() if n > 1) >= _LEAST_REPEATING_SHARE * n_cells
    is_frequent = n_cells >= _ROWS_FOR_EACH_CODE * n_distinct
    is_few = n_distinct <= _MOST_PHRASES_AS_CATEGORIES and 2 * n_distinct <= n_cells

    if n_words >= _WORDS_IN_SENTENCE and n_distinct > 2:
        return "text", ""
    if is_few:
        return "category", ""
    if _are_codes(sample):
        return ("category", "") if is_frequent else ("identifier", "codes")
    if not is_named_as_text and n_words <= _WORDS_IN_NAME:
        is_capitalised = np.mean([_is_capitalised(cell) for cell in sample]) >= 0.8
        is_personal = name == ["name"] or name[-1] in _PERSON_NAMES
        if is_capitalised and (is_frequent or (repeats and n_words < 1.5 and not is_personal)):
            return "category", ""
        if not is_frequent and (is_capitalised or is_personal):
            return "identifier", "names"
    if n_words >= 1.5 or (is_named_as_text and not is_frequent):
        return "text", ""
    return ("category", "") if repeats else ("identifier", "names")


def _count_words(cell: str) -> float:
    unspaced = len(_UNSPACED.findall(cell))
    return max(len(cell.split()), unspaced / 2)


def _are_codes(cells: Sequence[str]) -> bool:
    """Whether the cells are like "A-17x", or differ only in their numbers, like "item 17"."""
    numbered = [cell for cell in cells if _DIGITS.search(cell)]
    if len(numbered) < 0.7 * len(cells):
        return False
    is_one_word = np.mean([_count_words(cell) < 2 for cell in numbered]) >= 0.8
    has_no_words = np.mean([not re.search(r"[^\W\d_]{4}", cell) for cell in numbered]) >= 0.8
    return bool(is_one_word or has_no_words) or len({_DIGITS.sub("", c) for c in numbered}) == 1


def _is_capitalised(cell: str) -> bool:
    """Whether the first and last words start with capitals, as in a name but not in a sentence."""
    words = cell.split()
    return words[0][0].isupper() and words[-1].lstrip("(\"'")[:1].isupper()
