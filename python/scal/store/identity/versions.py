"""The versions of the data that a project has seen, and where their rows are now."""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from scal._text import listed
from scal._types import Arrays, Indices
from scal.io.partly_read import n_unread
from scal.store.bundles import Bundles
from scal.store.database import Database
from scal.store.events import append_event
from scal.store.identity.edits import likeliest_rows
from scal.store.identity.hashes import Hashes
from scal.store.identity.identity import DatasetIdentity, Identity, stored_identity
from scal.store.identity.keys import GONE, Keys, Kind, inverted, unique_pairs
from scal.store.identity.matching import Matching, match
from scal.store.identity.packing import packed_indices, unpacked_indices


@dataclass
class _Links:
    """How the rows of all earlier versions pass into one more.

    Attributes
    ----------
    moves : the new number of each row of the version before, or GONE.
    corrections : by earlier version, the rows for which `moves` is not the whole story, such as
        one that came back, and their new numbers.
    is_related : whether any earlier version is of the same data. It is not stored.
    """

    moves: Indices
    corrections: dict[str, tuple[Indices, Indices]] = field(default_factory=dict)
    is_related: bool = True

    def follow(self, version: str, places: Indices) -> Indices:
        """From the places of that version's rows in the version before, those in the new one."""
        places = np.where(places == GONE, GONE, self.moves[places])
        if version in self.corrections:
            rows, corrected = self.corrections[version]
            places[rows] = corrected
        return places

    def arrays(self) -> Arrays:
        arrays = {"moves": self.moves}
        for version, (rows, places) in self.corrections.items():
            arrays |= {f"rows/{version}": rows, f"places/{version}": places}
        return {name: packed_indices(indices) for name, indices in arrays.items()}

    @classmethod
    def from_arrays(cls, packed: Arrays) -> "_Links":
        arrays = {name: unpacked_indices(array) for name, array in packed.items()}
        versions = [name.removeprefix("rows/") for name in arrays if name.startswith("rows/")]
        corrections = {v: (arrays[f"rows/{v}"], arrays[f"places/{v}"]) for v in versions}
        return cls(arrays["moves"], corrections)


class Versions:
    """The history of a project's data. A version is known by the fingerprint of its `Identity`.

    Rows are matched once, when a version is logged, and the result is stored. What formats 1 to 3
    stored could be wrong, so those versions are matched again.

    Attributes
    ----------
    present : the version that the project is open with.
    logged : the versions in the order of the log, which the caller keeps up to date. One that came
        back is listed again.
    """

    def __init__(self, database: Database, identity: Identity) -> None:
        self.identity, self.present = identity, identity.fingerprint
        self.logged: list[str] = []
        self._database, self._bundles = database, Bundles(database)
        self._places: dict[str, Indices] = {self.present: np.arange(len(identity))}
        self._links: dict[tuple[int, str], _Links] = {}
        self._sightings: dict[tuple[str, int], tuple[Indices, Indices]] = {}
        self._tokens: dict[str, tuple[list[Hashes], int]] = {}
        self._recent_matching: tuple[str, Matching] | None = None

    @property
    def is_present_last(self) -> bool:
        return self.logged[-1:] == [self.present]

    def places(self, version: str) -> Indices:
        """The present number of each row of that version, or GONE."""
        if version not in self._places:
            self._places[version] = self._places_at(version, self._history)
        return self._places[version]

    def unedited_places(self, version: str) -> Indices:
        """As `places`, but GONE also for a row whose content is not what it was."""
        places = self.places(version)
        if version == self.present:
            return places
        matching = self._matching_with(version)
        is_same = (matching.places == places) & (not matching.is_by_identifiers)
        is_same[matching.edited] = False
        return np.where(is_same, places, GONE)

    def sources(self, version: str) -> Indices:
        """The number that each present row had in that version, or GONE."""
        return inverted(self.places(version), len(self.identity))

    def are_related(self) -> bool:
        """Whether the present data is a version of some logged data, and not other data."""
        if self.present in self.logged or not self.logged:
            return bool(self.logged)
        return self._links_into(self._history).is_related

    def log_present(self) -> None:
        """Stores the present version, and appends it to the log."""
        history = [*self.logged, self.present]
        for step in range(1, len(history)):
            if (name := _links_name(step, history[step])) not in self._bundles:
                self._bundles.put(name, self._links_into(history[: step + 1]).arrays())
        if self.logged:
            sources = inverted(self._links_into(history).moves, len(self.identity))
            self.identity.store(self._database, self._identity_of(self.logged[-1]), sources)
        else:
            self.identity.store(self._database, None, None)
        unread = {"unread": count} if (count := n_unread(self.identity.dataset)) else {}
        append_event(self._database, "data", data=self.present, **unread)

    @property
    def has_every_last_file(self) -> bool:
        """Whether the last logged version's files are all in the present one, unchanged."""
        return not self.logged or has_every_file(self._identity_of(self.logged[-1]), self.identity)

    def changes(self, n_unread_then: int = 0) -> str:
        """What happened to the data since the last logged version; empty if nothing did.

        Files that were there then, but had not been read, are no news.
        """
        if not self.logged or self.is_present_last:
            return ""
        places = self.places(self.logged[-1])
        n_rows = len(self.identity) + n_unread(self.identity.dataset) - n_unread_then
        kept, matching = places[places != GONE], self._matching_with(self.logged[-1])
        renamed = [f"{old} to {new}" for old, new in matching.renamed.items()]
        facts = {
            f"rows added: {n_rows - len(kept):,}": len(kept) < n_rows,
            f"rows removed: {len(places) - len(kept):,}": len(kept) < len(places),
            f"rows edited: {len(matching.edited):,}": len(matching.edited),
            "rows reordered": (np.diff(kept) < 0).any(),
            f"columns renamed: {listed(renamed, 3)}": renamed and len(kept),
            "rows with other values recognised by their identifiers": (
                matching.is_by_identifiers and len(kept)
            ),
        }
        return "; ".join(fact for fact, holds in facts.items() if holds)

    def find(self, token: int) -> int | None:
        """The present row with this token, whichever version gave it out."""
        if len(rows := np.flatnonzero(self.identity.tokens == np.uint64(token))) == 1:
            return int(rows[0])
        for version in dict.fromkeys([self.present, *reversed(self.logged)]):
            if version not in self._tokens:
                identity = self._identity_of(version)
                self._tokens[version] = identity.token_sets, 2**identity.token_bits - 1
            token_sets, mask = self._tokens[version]
            for tokens in token_sets:
                rows = np.flatnonzero(tokens == np.uint64(token & mask))
                if len(rows) == 1 and (row := int(self.places(version)[rows[0]])) != GONE:
                    return row
        return None

    def last_seen(self, version: str, row: int) -> tuple[str, int]:
        """The last logged version that still had this row of `version`, and its number there."""
        if version not in self.logged:
            return version, row
        if (key := (version, len(self.logged))) not in self._sightings:
            steps, rows = np.zeros((2, len(self.places(version))), np.int64)
            for step, places in self._trail(version, self.logged):
                steps[places != GONE], rows[places != GONE] = step, places[places != GONE]
            self._sightings[key] = steps, rows
        steps, rows = self._sightings[key]
        return self.logged[steps[row]], int(rows[row])

    def candidates(self, version: str, row: int, n: int = 3) -> list[int]:
        """Up to `n` present rows that a row which is GONE most likely became, best first."""
        version, row = self.last_seen(version, row)
        if self.places(version)[row] != GONE:
            return [int(self.places(version)[row])][:n]
        if not len(free := np.flatnonzero(self.sources(version) == GONE)):
            return []
        matching = self._matching_with(version)
        rows: list[int] = likeliest_rows(matching.evidence, matching.labels, row, free)[:n].tolist()
        return rows

    @property
    def _history(self) -> list[str]:
        return self.logged if self.is_present_last else [*self.logged, self.present]

    def _identity_of(self, version: str) -> Identity:
        is_present = version == self.present
        return self.identity if is_present else stored_identity(self._database, version)

    def _matching_with(self, version: str) -> Matching:
        """The direct matching of that version with the present one."""
        if not self._recent_matching or self._recent_matching[0] != version:
            self._recent_matching = version, _matching(self._identity_of(version), self.identity)
        return self._recent_matching[1]

    def _trail(self, version: str, history: list[str]) -> Iterator[tuple[int, Indices]]:
        """The places of a version's rows at each step of `history`, from its last use onwards."""
        start = _last_index(history, version)
        if start + 1 < len(history):
            self._links_into(history)  # Works out any missing links in order, without recursion.
            places = np.arange(len(self._links[start + 1, history[start + 1]].moves))
        else:
            places = np.arange(len(self._identity_of(version)))
        yield start, places
        for step in range(start + 1, len(history)):
            yield step, (places := self._links[step, history[step]].follow(version, places))

    def _places_at(self, version: str, history: list[str]) -> Indices:
        """The places of a version's rows in the last version of `history`."""
        return deque(self._trail(version, history), maxlen=1)[0][1]

    def _links_into(self, history: list[str]) -> _Links:
        """The links into the last version of `history`."""
        if (len(history) - 1, history[-1]) not in self._links:
            for step, version in enumerate(history[1:], 1):
                if (step, version) in self._links:
                    continue
                if (name := _links_name(step, version)) in self._bundles:
                    self._links[step, version] = _Links.from_arrays(self._bundles.get(name))
                else:
                    self._links[step, version] = self._new_links(history[:step], version)
        return self._links[len(history) - 1, history[-1]]

    def _new_links(self, earlier: list[str], version: str) -> _Links:
        """Rows go by way of the last version. Where that loses or misleads, they go directly."""
        new, last = self._identity_of(version), earlier[-1]
        if version == self.present:
            latest = self._matching_with(last)
        else:
            latest = _matching(self._identity_of(last), new)
        links = _Links(latest.places, is_related=latest.is_related)
        for older in dict.fromkeys(reversed(earlier)):
            if older in (last, version):
                continue
            places = carried = links.follow(older, self._places_at(older, earlier))
            if version in earlier and _last_index(earlier, older) < _last_index(earlier, version):
                until_then = earlier[: _last_index(earlier, version) + 1]
                places = _merged(self._places_at(older, until_then), carried)
            elif latest.added or np.count_nonzero(carried != GONE) < min(len(carried), len(new)):
                old = self._identity_of(older)
                if latest.added or _may_have_returned(old.keys, new.keys, carried):
                    direct = _matching(old, new)
                    places = _merged(_uncontradicted(carried, direct, latest), direct.places)
                    links.is_related |= direct.is_related
            if len(rows := np.flatnonzero(places != carried)):
                links.corrections[older] = rows, places[rows]
        return links


def _links_name(step: int, version: str) -> str:
    return f"links/{step}/{version}"


def _last_index(history: list[str], version: str) -> int:
    return len(history) - 1 - history[::-1].index(version)


def _merged(places: Indices, others: Indices) -> Indices:
    """`places`, with its gaps filled from `others` where that takes no row twice."""
    return np.where((places == GONE) & ~np.isin(others, places), others, places)


def _may_have_returned(old: Keys, new: Keys, places: Indices) -> bool:
    """A quick test that spares most matchings: whether the unplaced rows share any cell."""
    if old.is_legacy != new.is_legacy or any(column.block for column in old.columns + new.columns):
        return True
    gone, free = places == GONE, inverted(places, new.n_rows) == GONE
    old_cells, new_cells = (
        np.concatenate([column.rounded[rows] for column in keys.columns])
        for keys, rows in ((old, gone), (new, free))
    )
    return bool(np.isin(old_cells, new_cells).any())


def _uncontradicted(carried: Indices, direct: Matching, latest: Matching) -> Indices:
    """Less the rows that differ in a column which the version in between lacked."""
    seen = {pair.new.name for pair in latest.content + latest.labels}
    places = carried.copy()
    for pair in direct.content + direct.labels:
        if pair.new.name not in seen:
            rows = np.flatnonzero(places != GONE)
            places[rows[~pair.agrees(rows, places[rows])]] = GONE
    return places


def _matching(old: Identity, new: Identity) -> Matching:
    """Matches two versions, making use of the new one's data if that is at hand."""
    if n_unread(new.dataset):  # What looks like a renamed file may be the copy of an unread one.
        return _by_files(old, new)
    if not isinstance(new, DatasetIdentity):
        is_comparable = old.keys.is_legacy == new.keys.is_legacy
        return match(old.keys, new.keys) if is_comparable else _by_tokens(old, new)
    keys = new.description.keys_like(old.keys, new.keys)
    matching, block = match(old.keys, keys), old.keys.block
    if not block or len(old) != len(new) or 2 * matching.n_matched > len(old):
        return matching
    if not (unmoved := new.description.unmoved_columns(block)):
        return matching
    # The old rows had the same numbers in these columns, so both versions can be given them.
    without_blocks = (
        replace(side, columns=[*(c for c in side.columns if not c.block), replace(unmoved)])
        for side in (old.keys, keys)
    )
    return max(matching, match(*without_blocks), key=lambda each: each.n_matched)


def has_every_file(old: Identity, new: Identity) -> bool:
    """Whether each old row is a picture that `new` has with the same name and bytes."""
    return GONE not in _by_files(old, new).places


def _by_files(old: Identity, new: Identity) -> Matching:
    """Matches the pictures whose names and bytes are both unchanged."""
    kinds, places = (Kind.FILE_NAME, Kind.PICTURE), np.full(len(old), GONE)
    old_rows, new_rows = unique_pairs(
        *(k.row_hashes(c for c in k.columns if c.kind in kinds) for k in (old.keys, new.keys))
    )
    places[old_rows] = new_rows
    return Matching(Keys(len(old), []), Keys(len(new), []), [], places)


def _by_tokens(old: Identity, new: Identity) -> Matching:
    """Matches the rows that are unchanged, for keys of two formats with no data at hand."""
    mask = np.uint64(2 ** min(old.token_bits, new.token_bits) - 1)
    places = np.full(len(old), GONE)
    for old_tokens in old.token_sets:
        for new_tokens in new.token_sets:
            found = np.full(len(old), GONE)
            old_rows, found_rows = unique_pairs(old_tokens & mask, new_tokens & mask)
            found[old_rows] = found_rows
            places = _merged(places, found)
    return Matching(Keys(len(old), []), Keys(len(new), []), [], places)
