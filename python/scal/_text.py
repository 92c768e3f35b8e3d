"""Wording that messages share."""

import re
import unicodedata
from collections.abc import Iterable

# Control codes, line separators, overrides of the writing direction and lone surrogates.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


def printable(text: object) -> str:
    """One line that is safe on a terminal: control codes are spelled out, as in `\\x1b`."""
    return _UNPRINTABLE.sub(lambda found: ascii(found[0])[1:-1], str(text))


def counted(n: int, noun: str) -> str:
    return f"{n:,} {noun if n == 1 else noun + 's'}"


def listed(items: Iterable[object], most: int = 10) -> str:
    """Names for a message, on one line."""
    names = list(items)
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(map(printable, names[:most])) + rest


def composed(text: str) -> str:
    """One spelling of each accent, which macOS often keeps apart from its letter."""
    return unicodedata.normalize("NFC", text)


def single_spaced(text: str) -> str:
    """Spreadsheets and pasting leave no-break spaces, tabs and doubled spaces in names."""
    return " ".join(text.split())


def caseless(text: str) -> str:
    return composed(composed(text).casefold())


def exact_percent(share: float) -> str:
    """In full, as rounding up would claim more than was proven."""
    return f"{100 * share:.14g}%"


def rounded(count: float, digits: int = 2) -> int:
    """A forecast, to no more digits than it deserves. It is at least 1."""
    return max(int(round(count, digits - len(str(int(count))))), 1)
