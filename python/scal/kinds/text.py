"""Items that are texts, each a row of a table with a column of text.

A folder's documents are read here. A list of texts, or a file with one on each line, becomes a
table with that one column, and is from then on like any other table.
"""

import hashlib
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from scal._text import counted, listed
from scal.features.table.options import ColumnOptions
from scal.io.dataset import Dataset, with_changes
from scal.io.folders import Listing, name_within
from scal.io.frames import text_table
from scal.io.items import Items
from scal.io.kind import Kind, ReadOptions
from scal.io.limits import check_memory
from scal.io.tables.column import Column, joined_cells
from scal.io.tables.encoding import Text
from scal.io.tables.table import Table
from scal.kinds.folder import FolderKind
from scal.kinds.table import Tables, table_dataset


class Texts(FolderKind, Tables):
    """A folder of documents, as a table with the columns "file" and "text".

    A subclass for another format of document needs only its `suffixes`, words for messages, and
    `text_of`.
    """

    noun, file_noun = "documents", "document"
    suffixes = (".txt", ".text", ".md", ".markdown")
    named, wanted = ".txt or .md", ".txt or .md documents"

    @classmethod
    def holds(cls, dataset: Dataset) -> bool:
        files = dataset.items.documents if dataset.items else None
        return bool(files and files[0].suffix.lower() in cls.suffixes)

    @classmethod
    def text_of(cls, file: Path, encoding: str | None) -> tuple[str, bool]:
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

    @classmethod
    def read_folder(cls, folder: Path, found: Listing, options: ReadOptions) -> Dataset:
        encoding = options.take(folder, "encoding").get("encoding")
        notes = [f"Using {counted(len(found.files), cls.file_noun)}.", *cls.left_out_notes(found)]
        dataset = cls._read_files(folder, found.files, encoding, notes, options.on_file)
        if options.ids_only:
            return with_changes(dataset, roles=dict.fromkeys(dataset.roles, "identifier"))
        return dataset

    @classmethod
    def read_batch(cls, folder: Path, files: list[Path], encoding: str | None) -> Dataset:
        return cls._read_files(folder, files, encoding, [], None)

    @classmethod
    def suits(cls, known: Kind) -> bool:
        return [role for role in known.dataset.roles.values() if role != "identifier"] == ["text"]

    @classmethod
    def of_list(cls, items: list[Any], like: Mapping[str, str] | None) -> Dataset | None:
        texts = [item if isinstance(item, str) else "" for item in items]
        if not any(map(str.strip, texts)):
            raise ValueError("all the texts are empty")
        # A learner that was given a table with one column of text takes a list for that column.
        roles = {name: role for name, role in (like or {}).items() if role != "identifier"}
        roles = roles if len(roles) == 1 else {"text": "text"}
        table = text_table(next(iter(roles)), texts)
        return table_dataset(Items(len(texts), table=table), ColumnOptions(), like=roles)

    def files_to_export(self) -> Sequence[Path | None] | None:
        assert self.dataset.items
        return self.dataset.items.documents

    @classmethod
    def _read_files(
        cls,
        folder: Path,
        files: list[Path],
        encoding: str | None,
        notes: list[str],
        on_file: Callable[[], None] | None,
    ) -> Dataset:
        """The data set's notes are these `notes`, and then those on the files."""
        if odd := [file for file in files if not file.is_file()]:
            raise ValueError(f"{odd[0]} is a broken link, or is not a regular file")
        check_memory(3 * sum(file.stat().st_size for file in files), "the documents")
        names = [name_within(file, folder) for file in files]
        texts, guessed = [], []
        for file, name in zip(files, names, strict=True):
            text, is_guess = cls.text_of(file, encoding)
            texts.append(text.strip())
            if is_guess:
                guessed.append(name)
            if on_file:
                on_file()
        if guessed:
            notes.append(f"Guessed the encoding of {listed(guessed, 3)}; --encoding names it.")
        if empty := [name for name, text in zip(names, texts, strict=True) if not text]:
            notes.append(f"Empty documents will get arbitrary labels: {listed(empty, 3)}.")
        columns = {"file": names, "text": texts}
        table = Table(
            {name: Column(name, joined_cells(cells)) for name, cells in columns.items()},
            range(1, len(files) + 1),
            notes,
        )
        digests = np.array([_digest(text) for text in texts], dtype=np.uint64)
        return Dataset(
            np.empty((len(files), 0)),
            np.arange(len(files), dtype=np.int64),
            len(files),
            ids={"file": table["file"]},
            columns=[],
            notes=list(notes),
            items=Items(len(files), (folder,), table=table, digests=digests, documents=files),
            roles={"file": "identifier", "text": "text"},
        )


def _digest(text: str) -> int:
    # Projects store these hashes, so the formula must never change.
    return int.from_bytes(hashlib.sha256(text.encode()).digest()[:8], "little")
