"""What the kinds share whose items are the files of a folder."""

from abc import abstractmethod
from collections.abc import Collection
from pathlib import Path
from typing import ClassVar

from scal.io.dataset import Dataset
from scal.io.folders import Listing, list_files
from scal.io.kind import Kind, ReadOptions, all_kinds
from scal.io.limits import MAX_FILES


class FolderKind(Kind):
    """A kind that claims any folder with files that have its `suffixes`.

    Attributes
    ----------
    file_noun : what one file is called in messages.
    named : how messages describe the files' names.
    wanted : how messages describe the files that a folder lacks.
    """

    suffixes: ClassVar[Collection[str]]
    file_noun: ClassVar[str]
    named: ClassVar[str]
    wanted: ClassVar[str]

    @classmethod
    def read(cls, path: Path, options: ReadOptions) -> Dataset | None:
        if not (path.is_dir() and (found := cls.find(path)).files):
            return None
        return cls.read_folder(path, found, options)

    @classmethod
    def find(cls, folder: Path) -> Listing:
        return list_files(folder, cls.suffixes, MAX_FILES, f"{cls.file_noun}s")

    @classmethod
    def left_out_notes(cls, found: Listing) -> list[str]:
        note = f"Left out files that are not named {cls.named}: {found.others}."
        return [note] if found.others else []

    @classmethod
    @abstractmethod
    def read_folder(cls, folder: Path, found: Listing, options: ReadOptions) -> Dataset:
        """All the files that were `found`."""

    @classmethod
    @abstractmethod
    def read_batch(cls, folder: Path, files: list[Path], encoding: str | None) -> Dataset:
        """A few of a large folder's files, on one thread. Its notes are only of problems."""

    @classmethod
    @abstractmethod
    def suits(cls, known: Kind) -> bool:
        """Whether a model that was learned from `known` can label such files."""


def folder_kinds() -> list[type[FolderKind]]:
    return [kind for kind in all_kinds() if issubclass(kind, FolderKind)]
