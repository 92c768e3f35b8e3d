"""Numbers as people write them.

For speed, a column is judged by the shapes of its cells. A shape is the text with every digit
replaced by 9, so 1,234.5 has the shape 9,999.9. Even a long column has few different shapes.
"""

import re
from collections import Counter
from functools import lru_cache

import numpy as np

from scal._types import Floats, Mask
from scal.io.tables.column import SEPARATOR

MARKS = (".", ",")

_DIGITS_TO_NINES = bytes.maketrans(b"012345678", b"9" * 9)
_TO_ASCII = str.maketrans(
    "\uff10\uff11\uff12\uff13\uff14\uff15\uff16\uff17\uff18\uff19\uff0e\uff0c\uff0b\uff05"
    "\uff0d\u2212\u2013\u00a0\u202f\u2009\u2019",
    "0123456789.,+%---   '",
)
_MISSING = frozenset(  # as shapes
    (
        *("", "na", "n/a", "n.a.", "nan", "-nan", "<na>", "null", "none", "nil", "missing", "\\n"),
        *("?", ".", "..", "-", "--", "---", "\u2013", "\u2014", "9.#qnan", "-9.#ind"),
        *("#n/a", "#na", "#nv", "#div/9!", "#value!", "#ref!", "#name?", "#num!", "#null!"),
    )
)
_CURRENCY = "[$€£¥₹₩₽]"
_NUMERAL = {
    mark: re.compile(
        rf"(?P<sign>[-+]?)(?:{_CURRENCY} ?(?P<inner_sign>-?))?(?=[{mark}]?\d)"
        # Thousands come in threes, or in India in twos and then a three.
        rf"(?P<whole>\d*|\d{{1,3}}(?P<gap>[{other} '])(?:\d{{2,3}}(?P=gap))*\d{{3}})"
        rf"(?:[{mark}](?P<fraction>\d*))?"
        rf"(?:(?P<exponent>[eE][-+]?\d+)| ?(?P<percent>%)| ?{_CURRENCY})?(?P<last_sign>-?)",
        re.ASCII,
    )
    for mark, other in (MARKS, MARKS[::-1])
}
_PLAIN = {
    mark: re.compile(rf" *[-+]?(9+([{mark}]9*)?|[{mark}]9+)([eE][-+]?9+)? *") for mark in MARKS
}
_INFINITY = re.compile(r"([-+]?)(inf|infinity|∞)", re.IGNORECASE)
# No number has such a letter, but for the spellings of infinity.
_LETTER = re.compile("[a-df-zA-DF-Z]")
_LONGEST_SPECIAL_VALUE = max(map(len, [*_MISSING, "-infinity"]))
_BELOW_ONE = re.compile(r"(?<![\d.,])0([.,])\d")


def standard(cell: str, mark: str) -> str | None:
    """`cell` as Python spells it, if it is a number when `mark` is the decimal mark."""
    cell = cell.translate(_TO_ASCII).strip()
    if infinity := _INFINITY.fullmatch(cell):
        return f"{infinity[1]}inf"
    if cell.startswith("(") and cell.endswith(")"):
        cell = f"-{cell[1:-1]}"
    if not (parts := _NUMERAL[mark].fullmatch(cell)):
        return None
    sign = parts["sign"] + (parts["inner_sign"] or "") + parts["last_sign"]
    if len(sign) > 1:
        return None
    whole = parts["whole"].replace(parts["gap"] or " ", "")
    exponent = "e-2" if parts["percent"] else parts["exponent"] or ""
    return f"{sign}{whole}.{parts['fraction'] or 0}{exponent}"


def is_missing(cell: str) -> bool:
    cell = cell.strip()
    return len(cell) <= _LONGEST_SPECIAL_VALUE and _shape(cell.lower()) in _MISSING


def is_number(cell: str) -> bool:
    return any(_readings(_shape(cell)))


def is_word(cell: str) -> bool:
    return not is_number(cell) and not is_missing(cell)


def _shape(text: str) -> str:
    # One accent would make `str.translate` far slower than this.
    encoded = text.encode(errors="surrogatepass")
    return encoded.translate(_DIGITS_TO_NINES).decode(errors="surrogatepass")


@lru_cache(maxsize=4096)
def _readings(shape: str) -> tuple[str | None, str | None]:
    """The shape as Python spells it with a decimal point, and with a decimal comma."""
    if len(shape.strip()) > _LONGEST_SPECIAL_VALUE and _LETTER.search(shape):
        return None, None
    return standard(shape, "."), standard(shape, ",")


class Numerals:
    """What the cells of one column look like, and their values.

    Attributes
    ----------
    n_numbers, n_words : how many cells are numbers, and how many are neither that nor missing.
    votes : for each decimal mark, how many cells make sense with no other.
    n_unclear : how many cells, like 1,234, have a different value with each mark.
    """

    def __init__(self, text: str) -> None:
        self._text = text
        self._values: dict[str, Floats] = {}
        self._counts = Counter(self._shapes())
        self.n_numbers = self.n_words = self.n_unclear = 0
        self.votes: Counter[str] = Counter()
        for shape, count in self._counts.items():
            point, comma = _readings(shape)
            if not (point or comma):
                self.n_words += 0 if is_missing(shape) else count
                continue
            self.n_numbers += count
            if not (point and comma):
                self.votes["." if point else ","] += count
            elif point != comma:
                self.n_unclear += count
        if self.n_unclear and not self.votes and (below_one := _BELOW_ONE.search(text)):
            self.votes[below_one[1]] += 1

    def first_unclear(self) -> int:
        """The row of the first cell that has a different value with each mark."""
        readings = enumerate(map(_readings, self._shapes()))
        return next(row for row, (point, comma) in readings if point and comma and point != comma)

    def values(self, mark: str) -> Floats:
        """The value of every cell; NaN where it is not a number."""
        if mark not in self._values:
            self._values[mark] = self._parsed(mark)
        return self._values[mark].copy()

    def _parsed(self, mark: str) -> Floats:
        text = self._text
        unusual = {shape for shape in self._counts if not _PLAIN[mark].fullmatch(shape)}
        if unusual:
            text = " ".join(
                (standard(cell, mark) or "nan") if shape in unusual else cell
                for cell, shape in zip(text.split(SEPARATOR), self._shapes(), strict=True)
            )
        return np.fromstring(text.replace(SEPARATOR, " ").replace(mark, "."), sep=" ")

    def words(self, mark: str) -> Mask:
        """Which cells are neither numbers nor missing."""
        odd = {shape for shape in self._counts if not (standard(shape, mark) or is_missing(shape))}
        if not odd:
            return np.zeros(self._counts.total(), dtype=bool)
        return np.array([shape in odd for shape in self._shapes()])

    def _shapes(self) -> list[str]:
        return _shape(self._text).split(SEPARATOR)
