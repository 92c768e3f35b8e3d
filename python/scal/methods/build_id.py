"""Which build of scal this is. Only the same build can read a stored model."""

from functools import cache
from hashlib import sha256
from pathlib import Path
from secrets import token_hex

from scal import _core

_FILES = [Path(_core.__file__), *sorted(Path(__file__).parents[1].rglob("*.py"))]


def _times() -> list[int | None]:
    return [path.stat().st_mtime_ns if path.exists() else None for path in _FILES]


_TIMES_AT_IMPORT = _times()


@cache
def build_id() -> str:
    if _times() != _TIMES_AT_IMPORT:  # Upgraded since: the files are not the code that runs.
        return token_hex(12)
    return sha256(b"".join(path.read_bytes() for path in _FILES)).hexdigest()[:24]
