"""How a batch of new rows is read: by what was learned, and never by a guess from the batch."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

from scal.features.pictures import has_pictures
from scal.io.dataset import Dataset
from scal.io.items import Items
from scal.reading_new import table_like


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
    roles : of the columns that are features. Pictures and a matrix without names have none.
    width : of the data's matrix.
    decimal : the decimal mark, for numbers that are stored as text.
    """

    name: str
    roles: dict[str, str]
    missing_codes: dict[str, list[str]]
    width: int
    decimal: str
    is_pictures: bool

    @classmethod
    def of(cls, known: Dataset) -> Self:
        paths, table = (known.items.paths, known.items.table) if known.items else ((), None)
        if known.items and known.items.has_features_file:
            raise ValueError(
                f"{paths[0].name} has its features in another file, which workers cannot pair with "
                "new rows: put the features in the table itself"
            )
        roles = {name: role for name, role in known.roles.items() if role != "identifier"}
        return cls(
            paths[0].name if paths else "the learner's data",
            roles or dict.fromkeys(known.columns or (), "number"),
            known.missing_codes,
            known.width,
            "," if table and table.has_decimal_commas() else ".",
            has_pictures(known),
        )

    @property
    def rows_per_piece(self) -> int:
        """Enough to outweigh a task's overhead, and few enough to share out and to redo."""
        if self.is_pictures or "image" in self.roles.values():
            return 256
        return 4096 if "text" in self.roles.values() else 32_768

    def dataset(self, items: Items) -> Dataset:
        """A batch of a table or of documents. A few cells cannot show what the decimal mark is."""
        assert items.table
        table = replace(items.table, decimal=self.decimal)
        for name, role in self.roles.items():
            own = table.find(name) if role == "number" else None
            if own and table.marks_in([own]) - {self.decimal}:
                raise ValueError(
                    f"column {own!r} has its numbers as text, and not with the decimal mark "
                    f"{self.decimal!r} of {self.name}: store them as numbers"
                )
        return table_like(replace(items, table=table), self.roles, self.missing_codes, self.name)
