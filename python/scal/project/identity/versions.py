"""The versions of the data that a project has seen, and where their rows are now."""

import numpy as np

from scal._types import Indices
from scal.io.dataset import Dataset
from scal.project.bundles import Shelf
from scal.project.database import Store
from scal.project.identity.keys import RowKeys
from scal.project.identity.matching import GONE, Matching


class Versions:
    def __init__(self, store: Store, keys: RowKeys, dataset: Dataset | None) -> None:
        self.keys, self.present = keys, keys.fingerprint
        self.logged: list[str] = []
        """Fingerprints, in the order of the log."""
        self.by_ids_alone = False
        self._store, self._shelf, self._dataset = store, Shelf(store, "arrays"), dataset
        self._places: dict[str, Indices] = {self.present: np.arange(len(keys))}
        self._keys = {self.present: keys}

    def keys_of(self, version: str) -> RowKeys:
        if version not in self._keys:
            self._keys[version] = RowKeys.from_arrays(self._shelf.get(f"rows/{version}"))
        return self._keys[version]

    def places(self, version: str) -> Indices:
        """The present number of each row of that version, or GONE."""
        if version not in self._places:
            old = self.keys_of(version)
            matching = Matching(old, self.keys, self._dataset)
            self.by_ids_alone |= matching.by_ids_alone > 0
            routes = [matching.rows, self._by_way_of_next(version, len(old))]
            # Without identifiers, the version between knows better which copy of a row is which.
            best, other = routes if old.ids and self.keys.ids else routes[::-1]
            self._places[version] = np.where((best == GONE) & ~np.isin(other, best), other, best)
        return self._places[version]

    def _by_way_of_next(self, version: str, n_rows: int) -> Indices:
        """Two changes, such as new features and then new names, may each leave proof enough."""
        if self.logged[-1] == version:
            return np.full(n_rows, GONE)
        following = self.logged[len(self.logged) - self.logged[::-1].index(version)]
        moves = self._shelf.get(f"moves/{version}/{following}")["rows"]
        return np.where(moves == GONE, GONE, self.places(following)[moves])

    def sources(self, version: str) -> Indices:
        """The number that each present row had in that version, or GONE."""
        places, sources = self.places(version), np.full(len(self.keys), GONE)
        sources[places[places != GONE]] = np.flatnonzero(places != GONE)
        return sources

    def are_related(self) -> bool:
        return any((self.places(version) != GONE).any() for version in reversed(self.logged))

    def log_present(self) -> None:
        if self.logged[-1:] != [self.present]:
            self._shelf.put(f"rows/{self.present}", self.keys.arrays())
            for last in self.logged[-1:]:
                self._shelf.put(f"moves/{last}/{self.present}", {"rows": self.places(last)})
            self._store.append("data", data=self.present)

    def find(self, token: int) -> int | None:
        for version in dict.fromkeys([self.present, *reversed(self.logged)]):
            rows = np.flatnonzero(self.keys_of(version).tokens == np.uint64(token))
            if len(rows) == 1 and (row := int(self.places(version)[rows[0]])) != GONE:
                return row
        return None

    def changes(self) -> str:
        """What happened to the rows since the last logged version; empty if nothing did."""
        if not self.logged:
            return ""
        places = self.places(self.logged[-1])
        kept = places[places != GONE]
        facts = {
            f"rows added: {len(self.keys) - len(kept):,}": len(kept) < len(self.keys),
            f"rows removed: {len(places) - len(kept):,}": len(kept) < len(places),
            "rows reordered": (np.diff(kept) < 0).any(),
            "rows with other values recognised by their identifiers": self.by_ids_alone,
        }
        return "; ".join(fact for fact, holds in facts.items() if holds)
