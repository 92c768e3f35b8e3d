"""A folder of which only some files have been read."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

from scal._types import Indices
from scal.io.dataset import Dataset

OnFile: TypeAlias = Callable[[], None] | None
"""Called after each file. It may raise to stop the reading, and what was read is kept."""


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PartlyRead(Dataset):
    """The items of a folder so far. Like an unreadable file, an unread one has no row in `X`.

    Every file has its row number from the start. It has no `notes` yet.

    Attributes
    ----------
    unread : the rows whose files have not been opened.
    read_more : takes rows, a count of threads and an `OnFile`, and gives the data set with those
        rows too. A file is read once, so that has every row of this one, unchanged.
    """

    unread: Indices
    read_more: Callable[[Indices, int, OnFile], Dataset]


def n_unread(dataset: Dataset | None) -> int:
    return len(dataset.unread) if isinstance(dataset, PartlyRead) else 0


def wholly_read(dataset: Dataset, threads: int, on_file: OnFile = None) -> Dataset:
    if isinstance(dataset, PartlyRead):
        return dataset.read_more(dataset.unread, threads, on_file)
    return dataset
