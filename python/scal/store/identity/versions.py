"""The versions of the data that a project has seen, and where their rows are now."""

import numpy as np

from scal._types import Indices
from scal.store.bundles import Bundles
from scal.store.database import Database
from scal.store.events import append_event
from scal.store.identity.hashes import Hashes
from scal.store.identity.keys import RowKeys
from scal.store.identity.matching import GONE
from scal.store.identity.rows import ITEMS, KINDS, Identity
from scal.store.identity.thumbnails import look_alike, sample_thumbnails


def stored_identity(database: Database, version: str) -> Identity:
    bundles = Bundles(database, "arrays")
    kinds = [kind for kind in KINDS if kind == ITEMS or f"{kind}/{version}" in bundles]
    return Identity({kind: RowKeys.from_arrays(bundles.get(f"{kind}/{version}")) for kind in kinds})


class Versions:
    """A version is known by the fingerprint of its `Identity`."""

    def __init__(self, database: Database, identity: Identity) -> None:
        self.identity, self.present = identity, identity.fingerprint
        self.logged: list[str] = []
        """The versions in the order of the log. One that came back is listed again."""
        self._database, self._bundles = database, Bundles(database, "arrays")
        self._places: dict[str, Indices] = {self.present: np.arange(len(identity))}
        self._by_ids_alone: set[str] = set()
        self._tokens: dict[str, list[Hashes]] = {}

    def places(self, version: str) -> Indices:
        """The present number of each row of that version, or GONE."""
        if version not in self._places:
            successors = dict(zip(self.logged, [*self.logged[1:], None], strict=True))
            chain = [version]
            while (later := successors[chain[-1]]) and later not in self._places:
                chain.append(later)
            for earlier in reversed(chain):
                self._places[earlier] = self._found(earlier, successors[earlier])
        return self._places[version]

    def _found(self, version: str, successor: str | None) -> Indices:
        """Rows are found directly, or else by way of the next version.

        After two changes, such as new values and then new names, only the second way is left.
        """
        old = stored_identity(self._database, version)
        direct = self._matched(version, old)
        if successor is None:
            return direct
        moves = self._bundles.get(f"moves/{version}/{successor}")["rows"]
        stepwise = np.where(moves == GONE, GONE, self._places[successor][moves])
        # Without identifiers, the version between knows better which copy of a row is which.
        has_ids = old.items.ids and self.identity.items.ids
        best, other = (direct, stepwise) if has_ids else (stepwise, direct)
        return np.where((best == GONE) & ~np.isin(other, best), other, best)

    def _matched(self, version: str, old: Identity) -> Indices:
        matching, pictures = self.identity.match(old), self.identity.pictures
        sample = f"thumbnails/{version}"
        if (
            pictures
            and not matching.by_values
            and sample in self._bundles
            and not look_alike(self._bundles.get(sample), matching.rows, pictures)
        ):
            return np.full(len(old), GONE)
        if matching.by_ids_alone:
            self._by_ids_alone.add(version)
        return matching.rows

    def sources(self, version: str) -> Indices:
        """The number that each present row had in that version, or GONE."""
        places, sources = self.places(version), np.full(len(self.identity), GONE)
        sources[places[places != GONE]] = np.flatnonzero(places != GONE)
        return sources

    def are_related(self) -> bool:
        """Whether any row of any logged version is among the present ones."""
        return any((self.places(version) != GONE).any() for version in reversed(self.logged))

    @property
    def is_present_last(self) -> bool:
        return self.logged[-1:] == [self.present]

    def log_present(self) -> None:
        bundles, present = self._bundles, self.present
        for kind, keys in self.identity.keys.items():
            bundles.put(f"{kind}/{present}", keys.arrays())
        if pictures := self.identity.pictures:
            bundles.put(f"thumbnails/{present}", sample_thumbnails(pictures))
        for last in self.logged[-1:]:
            bundles.put(f"moves/{last}/{present}", {"rows": self.places(last)})
        append_event(self._database, "data", data=present)

    def find(self, token: int) -> int | None:
        """The present row with this token, whichever version gave it out."""
        for version in dict.fromkeys([self.present, *reversed(self.logged)]):
            for tokens in self._tokens_of(version):
                rows = np.flatnonzero(tokens == np.uint64(token))
                if len(rows) == 1 and (row := int(self.places(version)[rows[0]])) != GONE:
                    return row
        return None

    def _tokens_of(self, version: str) -> list[Hashes]:
        if version not in self._tokens:
            is_present = version == self.present
            identity = self.identity if is_present else stored_identity(self._database, version)
            self._tokens[version] = [keys.tokens for keys in identity.keys.values()]
        return self._tokens[version]

    def changes(self) -> str:
        """What happened to the rows since the last logged version; empty if nothing did."""
        if not self.logged:
            return ""
        places, n_rows = self.places(self.logged[-1]), len(self.identity)
        kept = places[places != GONE]
        facts = {
            f"rows added: {n_rows - len(kept):,}": len(kept) < n_rows,
            f"rows removed: {len(places) - len(kept):,}": len(kept) < len(places),
            "rows reordered": (np.diff(kept) < 0).any(),
            "rows with other values recognised by their identifiers": (
                self.logged[-1] in self._by_ids_alone
            ),
        }
        return "; ".join(fact for fact, holds in facts.items() if holds)
