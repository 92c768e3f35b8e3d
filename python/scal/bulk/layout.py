"""How a batch of new rows is read: by what was learned, and never by a guess from the batch."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

from scal.io.dataset import Dataset
from scal.io.items import Items
from scal.io.kind import kind_of
from scal.kinds.folder import FolderKind, folder_kinds
from scal.kinds.table import table_like


class Batch(NamedTuple):
    """The rows that are held at once, where they are, and the Arrow columns to write with them."""

    dataset: Dataset
    place: str
    copied: dict[str, Any]


@dataclass(frozen=True)
class Layout:
    """What workers need to know of the data `name`, without its rows.

    Attributes
    ----------
    roles : of the columns that are features. Items without named columns have none.
    width : of the data's matrix.
    decimal : the decimal mark, for numbers that are stored as text.
    noun, is_tabular : those of the data's kind.
    folder_kinds : the kinds of files that can be labelled, besides Parquet.
    """

    name: str
    roles: dict[str, str]
    missing_codes: dict[str, list[str]]
    width: int
    decimal: str
    noun: str
    is_tabular: bool
    folder_kinds: list[type[FolderKind]]

    @classmethod
    def of(cls, known: Dataset) -> Self:
        paths, table = (known.items.paths, known.items.table) if known.items else ((), None)
        if known.items and known.items.has_features_file:
            raise ValueError(
                f"{paths[0].name} has its features in another file, which workers cannot pair with "
                "new rows: put the features in the table itself"
            )
        roles = {name: role for name, role in known.roles.items() if role != "identifier"}
        kind = kind_of(known)
        return cls(
            paths[0].name if paths else "the learner's data",
            roles or dict.fromkeys(known.columns or (), "number"),
            known.missing_codes,
            known.width,
            "," if table and table.has_decimal_commas() else ".",
            kind.noun,
            kind.is_tabular,
            [each for each in folder_kinds() if each.suits(kind)],
        )

    @property
    def rows_per_piece(self) -> int:
        """The rows of one task.

        Enough to outweigh a task's overhead, and few enough to share out and to redo.
        """
        if not self.is_tabular or "image" in self.roles.values():
            return 256
        return 4096 if "text" in self.roles.values() else 32_768

    def dataset(self, items: Items) -> Dataset:
        """A batch of a table or of documents. A few cells cannot show what the decimal mark is."""
        assert items.table
        table = replace(items.table, decimal=self.decimal)
        for name, role in self.roles.items():
            found = table.find(name) if role == "number" else None
            if found and table.marks_in([found]) - {self.decimal}:
                raise ValueError(
                    f"column {found!r} has its numbers as text, and not with the decimal mark "
                    f"{self.decimal!r} of {self.name}: store them as numbers"
                )
        return table_like(replace(items, table=table), self.roles, self.missing_codes, self.name)
