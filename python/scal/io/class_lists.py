"""The classes that a user lists on the command line or in a text file."""

import csv
from pathlib import Path

from scal.io.tables.encoding import Text

_HEADERS = {(name, "description") for name in ("name", "class", "label")}


def read_classes(given: str) -> list[tuple[str, str]]:
    """(name, description) pairs, from names between commas or from the path of a file.

    A file has a class on each line, and perhaps its description after a tab or a comma.
    """
    if (path := _existing_file(given)) is None:
        if "," not in given:
            raise ValueError(
                f"--classes takes names between commas, or a file, but there is no file {given}"
            )
        return [(name.strip(), "") for name in _cells(given, ",") if name.strip()]
    try:
        lines = [line.strip("\r\n") for line in Text(path, "utf-8-sig", []) if line.strip()]
    except ValueError:
        raise ValueError(f"{path} must be plain text in UTF-8, with a class on each line") from None
    mark = "\t" if any("\t" in line for line in lines) else ","
    rows = [_cells(line, mark) for line in lines]
    if len(rows) == 1:
        return [(name.strip(), "") for name in rows[0] if name.strip()]
    if rows and tuple(cell.strip().lower() for cell in rows[0]) in _HEADERS:
        del rows[0]
    if not rows:
        raise ValueError(f"{path} lists no classes")
    return [(name.strip(), ", ".join(filter(None, rest)).strip()) for name, *rest in rows]


def _existing_file(given: str) -> Path | None:
    try:
        path = Path(given).expanduser()
        return path if path.is_file() else None
    except (OSError, RuntimeError):  # Too long for a path, or it starts with a ~ that is no user's.
        return None


def _cells(line: str, mark: str) -> list[str]:
    return next(csv.reader([line], delimiter=mark, skipinitialspace=True))
