"""Users' text as the name of one file or folder, on any system."""

import hashlib
import re

from scal._text import composed, printable

_MOST_BYTES = 200  # File systems allow 255, and a name may get a number or a hash.
_FORBIDDEN = re.compile(r'[<>:"/\\|?*]')
_DEVICE = re.compile(
    r"(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[0-9¹²³]) *(\.|\Z)", re.IGNORECASE
)


def safe_name(text: str, suffix: str = "") -> str:
    """One part of a path, which is neither hidden nor a device. A name that is fine stays.

    Examples
    --------
    >>> from scal.io.safe_names import safe_name
    >>> [safe_name(text) for text in ("cat", "../up", "C:\\\\x", "NUL", "why?")]
    ['cat', '_._up', 'C__x', '_NUL', 'why_']
    """
    name = "".join(mark if printable(mark) == mark else "_" for mark in composed(text))
    name = name.encode()[: _MOST_BYTES - len(suffix.encode())].decode(errors="ignore") + suffix
    # Windows drops a dot or a space at the end.
    name = re.sub(r"\A[. ]|[. ]\Z", "_", _FORBIDDEN.sub("_", name))
    return f"_{name}" if not name or _DEVICE.match(name) else name


def short_hash(text: str) -> str:
    """Tells apart texts that have one safe name, whatever other texts there are."""
    return hashlib.sha256(text.encode(errors="backslashreplace")).hexdigest()[:6]
