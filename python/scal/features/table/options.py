"""What a user can say about a table's columns."""

from collections.abc import Sequence
from dataclasses import dataclass

from scal.features.table.names import spread_vectors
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

    def known_column(self, table: Table) -> str | None:
        return None if self.known is None else table.named(self.known, "--known")

    def given_roles(self, table: Table) -> dict[str, str]:
        """The roles that these options give, by the table's own spelling of each name."""
        known = self.known_column(table)
        vectors = spread_vectors(table.columns)
        options: dict[str, str] = {}
        for option in _ROLE_OF_OPTION:
            for written in getattr(self, option):
                entries = None if table.find(written) else vectors.get(written)
                for name in entries or [table.named(written, f"--{option}")]:
                    other = "known" if name == known else options.setdefault(name, option)
                    if other != option and (option, other) != ("ignore", "known"):
                        raise ValueError(
                            f"column {name!r} is given to --{option} and also to --{other}"
                        )
        return {name: _ROLE_OF_OPTION[option] for name, option in options.items()}
