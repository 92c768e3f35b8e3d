"""Keeping a spreadsheet from running the text of a CSV file as a formula."""

import re

# Text that a spreadsheet would run as a formula, even if already escaped with apostrophes.
# A signed number and a lone sign are harmless.
_FORMULA = re.compile(r"'*\s*(?![-+](\d*[.,]?\d+([eE][-+]?\d+)?)?\s*\Z)[-+=@]")
# These begin like a formula, but can neither call anything nor compute another value.
_HARMLESS = re.compile(
    r"""[-+=@\s]+                                   # signs alone
    | [-+] \ ? [$£€¥]? [.,]?\d [\d.,'\u2019\s]* ([eE][-+]?\d+)?
      (%|‰|[$£€¥]|°?[^\W\d_]{0,4})                  # an amount or a telephone number
    | [-+] (?i:inf|infinity|nan)
    | @ (?! .* ([(|\[] | ![\w$]) ) \w .*            # a mention, with no function, link or sheet
    """,
    re.VERBOSE | re.DOTALL,
)


def escape(cell: str) -> str:
    """Puts an apostrophe before text that a spreadsheet would take for a formula."""
    return f"'{cell}" if _FORMULA.match(cell) else cell


def unescape(cell: str) -> str:
    """Undoes `escape`."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def escape_sparingly(cell: str) -> str:
    """Like `escape`, for a cell of the user's own table. It alters fewer, and cannot be undone."""
    if cell.startswith("'") or not _FORMULA.match(cell) or _HARMLESS.fullmatch(cell.strip()):
        return cell
    return f"'{cell}"
