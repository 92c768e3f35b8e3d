"""What a user can say about a table's columns."""

from collections.abc import Sequence
from dataclasses import dataclass

from scal.features.table.names import spread_vectors
from scal.io.guess_columns import named_columns
from scal.io.tables.table import Table

_ROLE_OF_OPTION = {
    "ignore": "identifier",
    "use": "number",
    "text": "text",
    "category": "category",
    "image": "image",
}


@dataclass(frozen=True)
class ColumnOptions:
    """The options of `scal.read` that overrule the guesses about columns."""

    ignore: Sequence[str] = ()
    use: Sequence[str] = ()
    text: Sequence[str] = ()
    category: Sequence[str] = ()
    image: Sequence[str] = ()
    missing: Sequence[str] = ()
    known: str | None = None
    guesses: Sequence[str] = ()

    def known_column(self, table: Table) -> str | None:
        return None if self.known is None else table.named(self.known, "--known")

    def guess_columns(self, table: Table) -> dict[str, str | None]:
        """Each column of guesses, with that of its confidence if there is one."""
        return named_columns(table, self.guesses)

    def reserved_columns(self, table: Table) -> dict[str, str]:
        """The columns that are about the classes and not the items, each with its option."""
        pairs = self.guess_columns(table).items()
        reserved = dict.fromkeys((name for pair in pairs for name in pair if name), "guesses")
        if (known := self.known_column(table)) in reserved:
            raise ValueError(f"column {known!r} is given to --known and also to --guesses")
        return reserved if known is None else reserved | {known: "known"}

    def given_roles(self, table: Table) -> dict[str, str]:
        """The roles that these options give, by the table's own spelling of each name."""
        reserved = self.reserved_columns(table)
        vectors = spread_vectors(table.columns)
        options: dict[str, str] = {}
        for option in _ROLE_OF_OPTION:
            for written in getattr(self, option):
                entries = None if table.find(written) else vectors.get(written)
                for name in entries or [table.named(written, f"--{option}")]:
                    other = reserved.get(name) or options.setdefault(name, option)
                    if other != option and not (option == "ignore" and name in reserved):
                        raise ValueError(
                            f"column {name!r} is given to --{option} and also to --{other}"
                        )
        return {name: _ROLE_OF_OPTION[option] for name, option in options.items()}
