"""Whether a column of words holds categories, free text or identifiers."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from scal.features.table.names import words_in_name
from scal.features.words import UNSPACED_SCRIPTS

_UNSPACED = re.compile(f"[{UNSPACED_SCRIPTS}]")
_DIGITS = re.compile(r"\d+")
_TEXT_NAMES = {
    *("text", "title", "headline", "description", "summary", "subject", "message", "body", "query"),
    *("comment", "note", "remark", "review", "feedback", "question", "content", "tweet", "keyword"),
    *("product", "item", "job", "sentence", "phrase", "word", "term", "response", "reason", "tag"),
}
_PERSON_NAMES = {"author", "customer", "client", "patient", "owner", "user"}
_WORDS_IN_SENTENCE = 6
_WORDS_IN_NAME = 4.5
_MOST_PHRASES_AS_CATEGORIES = 30
_LEAST_REPEATING_SHARE = 0.4
_ROWS_FOR_EACH_CODE = 5


def role_of_words(
    heading: str | None, counts: Mapping[str, int], sample: Sequence[str]
) -> tuple[str, str]:
    """The role, and for an identifier its kind. `sample` is some of the distinct cells."""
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
