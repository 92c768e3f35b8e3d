"""A folder of text documents, as a table with a row for each."""

import hashlib
from collections.abc import Callable
from pathlib import Path

import numpy as np

from scal._text import counted, listed
from scal.io.folders import Listing, list_files, name_within
from scal.io.items import Items
from scal.io.limits import MAX_DOCUMENTS, check_memory
from scal.io.tables.column import SEPARATOR, Column
from scal.io.tables.encoding import Text
from scal.io.tables.table import Table

SUFFIXES = (".txt", ".text", ".md", ".markdown")


def find_documents(folder: Path) -> Listing:
    return list_files(folder, SUFFIXES, MAX_DOCUMENTS, "documents")


def read_documents(
    folder: Path, found: Listing, encoding: str | None, on_file: Callable[[], None] | None
) -> Items:
    """Items whose table has the columns "file" and "text", and notes for the user."""
    if odd := [file for file in found.files if not file.is_file()]:
        raise ValueError(f"{odd[0]} is a broken link, or is not a regular file")
    check_memory(3 * sum(file.stat().st_size for file in found.files), "the documents")
    names = [name_within(file, folder) for file in found.files]
    texts, guessed = [], []
    for file, name in zip(found.files, names, strict=True):
        text, is_guess = _decoded(file, encoding)
        texts.append(text.strip())
        if is_guess:
            guessed.append(name)
        if on_file:
            on_file()
    notes = [f"Using {counted(len(texts), 'document')}."]
    if found.others:
        notes.append(f"Left out files that are not named .txt or .md: {found.others}.")
    if guessed:
        notes.append(f"Guessed the encoding of {listed(guessed, 3)}; --encoding names it.")
    if empty := [name for name, text in zip(names, texts, strict=True) if not text]:
        notes.append(f"Empty documents will get arbitrary labels: {listed(empty, 3)}.")
    columns = {"file": names, "text": texts}
    table = Table(
        {name: Column(name, SEPARATOR.join(cells)) for name, cells in columns.items()},
        range(1, len(texts) + 1),
        notes,
    )
    digests = np.array([_digest(text) for text in texts], dtype=np.uint64)
    return Items(len(texts), (folder,), table=table, digests=digests, documents=found.files)


def _decoded(file: Path, encoding: str | None) -> tuple[str, bool]:
    """The text with \\n for every line end, and whether its encoding was a guess."""
    notes: list[str] = []
    try:
        return "".join(Text(file, encoding, notes)), bool(notes)
    except ValueError as error:
        if encoding:
            raise ValueError(f"{file}: {error}") from None
    # One document with a few bad bytes must not stop the rest.
    lines = file.read_bytes().decode(errors="replace").replace("\0", "").splitlines()
    return "\n".join(lines), True


def _digest(text: str) -> int:
    # Projects store these hashes, so the formula must never change.
    return int.from_bytes(hashlib.sha256(text.encode()).digest()[:8], "little")
