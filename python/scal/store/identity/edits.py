"""Rows that are the same item although a cell differs.

A row that was edited looks just like one that was deleted while a similar one arrived. So beside
the cells that agree there must be a second reason: a serial number or an identifier that the row
kept, its place between the same neighbours, or far more agreement than it takes to single it out.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from scal._types import Floats, Indices, Mask
from scal.store.identity.alignment import Pair
from scal.store.identity.evidence import Evidence
from scal.store.identity.hashes import Hashes, mixed, multipliers
from scal.store.identity.keys import GONE, Histogram, Kind, inverted, unique_pairs
from scal.store.identity.sketches import BITS

Rows = tuple[Indices, Indices]

# In bits. A margin of m leaves a chance pair in about one of 2**m changes of the data.
_CELL_COST, _TEXT_COST = 4.0, 12.0
"""What a differing cell counts against a pair, and a wholly different free text."""
_IN_PLACE_MARGIN = 14.0
_KEY_MARGIN = 12.0
_MOVED_MARGIN = 20.0
_SURPLUS = 4.0
_NEAR_PICTURE_BITS = 4
_ROWS_TO_CHECK_PATTERNS = 20_000_000


class _Comparison(NamedTuple):
    """Candidate pairs of rows. The arrays for cells have a row for each column."""

    old_rows: Indices
    new_rows: Indices
    agrees: Mask
    differs: Mask
    """Not even nearly the same."""
    weights: Floats
    score: Floats
    """The weights of all cells that agree or nearly do, less the costs of the others."""

    @classmethod
    def of(cls, evidence: Evidence, old_rows: Indices, new_rows: Indices) -> "_Comparison":
        agrees = evidence.agreement(old_rows, new_rows)
        is_near, near_weights = evidence.nearness(old_rows, new_rows, ~agrees)
        weights, differs = evidence.weights(old_rows, agrees) + near_weights, ~agrees & ~is_near
        is_whole = [bool(pair.new.make_sketches or pair.new.block) for pair in evidence.pairs]
        costs = np.where(is_whole, _TEXT_COST, _CELL_COST)
        return cls(old_rows, new_rows, agrees, differs, weights, weights.sum(0) - costs @ differs)


def edited_rows(evidence: Evidence, labels: list[Pair], places: Indices, n_new: int) -> Rows:
    """The pairs among the rows that `places` leaves unmatched."""
    left = np.flatnonzero(places == GONE), np.flatnonzero(inverted(places, n_new) == GONE)
    slots, n_inserted = _slots(places, n_new)
    codes = [old * n_new + new for old, new in _candidates(evidence, labels, left, slots)]
    pairs = _Comparison.of(evidence, *np.divmod(np.unique(np.concatenate(codes)), n_new))
    old_rows, new_rows = pairs.old_rows, pairs.new_rows

    has_key = pairs.agrees[evidence.is_key].any(axis=0)
    is_stranger = np.asarray(pairs.differs[evidence.is_key].any(axis=0))
    is_sure = np.zeros(len(old_rows), bool)
    for label in labels:
        if label.old.serials is None and label.new.serials is None:
            has_key |= label.agrees(old_rows, new_rows)
        else:
            is_sure |= _kept_their_serial(label, pairs, places)
        is_stranger |= ~label.agrees(old_rows, new_rows)

    # Each row that was inserted elsewhere might have landed in the place of a deleted one.
    is_in_place = slots[old_rows] == new_rows
    n_deleted = len(left[0]) - np.count_nonzero(slots != GONE)
    place_bits = evidence.row_bits - np.log2(1 + (n_deleted + 1) * n_inserted)
    is_sorted = np.array([pair.new.is_sorted for pair in evidence.pairs])
    is_implied = (~pairs.differs[is_sorted]).any(axis=0)
    in_place_score = pairs.score + np.where(is_implied, 0, max(place_bits, 0))
    is_sure |= is_in_place & (has_key | (in_place_score >= _IN_PLACE_MARGIN))

    pool_bits = np.log2(len(left[0]) * len(left[1]))
    key_bits = pairs.weights.sum(axis=0) + _file_name_bits(evidence, labels, pairs)
    key_bits -= _CELL_COST * pairs.differs.any(axis=0)
    is_sure |= has_key & (key_bits >= pool_bits + _KEY_MARGIN)
    is_sure |= _are_singled_out(evidence, pairs, ~is_sure & ~is_stranger, pool_bits)
    is_sure &= ~is_stranger
    if labels:  # A row that is still there under another number was not edited, but renumbered.
        old, new = evidence.hashes_over(np.ones(len(evidence.pairs), bool))
        is_sure &= ~np.isin(old[old_rows], new[left[1]]) & ~np.isin(new[new_rows], old[left[0]])
    is_sure &= _is_sole_best(old_rows, pairs.score, ~is_stranger)
    is_sure &= _is_sole_best(new_rows, pairs.score, ~is_stranger)
    return old_rows[is_sure], new_rows[is_sure]


def edited_pictures(evidence: Evidence, labels: list[Pair], places: Indices, n_new: int) -> Rows:
    """The pictures that were saved again: they have the same name, and look the same."""
    if not labels:
        return np.arange(0), np.arange(0)
    old_rows, new_rows = unique_pairs(*labels[0].cells)
    is_left = (places[old_rows] == GONE) & (inverted(places, n_new)[new_rows] == GONE)
    old_rows, new_rows = old_rows[is_left], new_rows[is_left]
    pictures = next(pair for pair in evidence.pairs if pair.has(Kind.PICTURE))
    apart = pictures.sketch_distances(old_rows, new_rows)
    assert apart is not None
    is_alike, is_unknown = apart <= _NEAR_PICTURE_BITS, apart == BITS
    # Those without a sketch go with the others, unless files are known to have swapped names.
    matched = np.flatnonzero(places != GONE)
    were_renamed = not labels[0].agrees(matched, places[matched]).all()
    if not were_renamed and is_alike.sum() >= 0.8 * np.count_nonzero(~is_unknown):
        is_alike |= is_unknown
    return old_rows[is_alike], new_rows[is_alike]


def likeliest_rows(evidence: Evidence, labels: list[Pair], row: int, free: Indices) -> Indices:
    """The `free` new rows that have much in common with an old one, best first."""
    old_rows = np.full(len(free), row)
    weights = _Comparison.of(evidence, old_rows, free).weights.sum(axis=0)
    for label in labels:
        weights += evidence.row_bits * label.agrees(old_rows, free)
    order = np.argsort(-weights, kind="stable")
    is_identical = evidence.agreement(old_rows, free).all(axis=0) & bool(evidence.pairs)
    is_likely = is_identical | (weights >= max(_CELL_COST, np.log2(len(free))))
    return np.asarray(free[order[is_likely[order]]])


def _slots(places: Indices, n_new: int) -> tuple[Indices, int]:
    """For each unmatched row between the same two neighbours as a new one, that row; and how many
    other new rows came in above the end. The end itself is no slot, as new rows arrive there."""
    matched = np.flatnonzero(places != GONE)
    old_ends, new_ends = np.append(-1, matched), np.append(-1, places[matched])
    is_taken = inverted(places, n_new) != GONE
    n_taken = np.append(0, np.cumsum(is_taken))
    is_slot = np.diff(old_ends) == np.diff(new_ends)
    is_slot &= n_taken[new_ends[1:]] == n_taken[new_ends[:-1] + 1]
    rows = np.flatnonzero(places[: old_ends[-1] + 1] == GONE)
    gaps = np.searchsorted(matched, rows)
    rows, gaps = rows[is_slot[gaps]], gaps[is_slot[gaps]]
    slots = np.full(len(places), GONE)
    if 2 * np.count_nonzero(np.diff(new_ends) > 0) > 1.8 * len(matched):  # The order was kept.
        slots[rows] = new_ends[gaps] + rows - old_ends[gaps]
    n_inside = np.count_nonzero(~is_taken[: new_ends.max() + 1])
    return slots, int(n_inside - np.count_nonzero(slots != GONE))


def _candidates(
    evidence: Evidence, labels: list[Pair], left: Rows, slots: Indices
) -> Iterator[Rows]:
    """The pairs worth comparing: those that alone share a cell, or all cells but one."""

    def sharing(old: Hashes, new: Hashes) -> Rows:
        old_places, new_places = unique_pairs(old, new)
        return left[0][old_places], left[1][new_places]

    yield np.flatnonzero(slots != GONE), slots[slots != GONE]
    cells = [(p.cells[0][left[0]], p.cells[1][left[1]]) for p in [*evidence.pairs, *labels]]
    yield from (sharing(*sides) for sides in cells)
    salts = multipliers(len(cells))[:, None]
    old, new = (mixed(mixed(np.array(side) + salts)) for side in zip(*cells, strict=True))
    yield from map(sharing, old.sum(axis=0) - old, new.sum(axis=0) - new)


def _kept_their_serial(label: Pair, pairs: _Comparison, places: Indices) -> Mask:
    """Which pairs are one row by a serial number, in a column that the other rows kept too."""
    has_serial = label.agrees(pairs.old_rows, pairs.new_rows)
    is_alike = has_serial & ~pairs.differs.any(axis=0)
    matched = np.flatnonzero(places != GONE)
    witnesses = np.concatenate([matched, pairs.old_rows[is_alike]])
    n_shared = len(unique_pairs(*label.cells)[0])
    if not label.agrees(matched, places[matched]).all() or 2 * len(witnesses) <= n_shared:
        return np.zeros(len(has_serial), bool)
    if label.old.serials is not None:
        serials, witnessed = label.old.serials[pairs.old_rows], label.old.serials[witnesses]
    else:
        assert label.new.serials is not None
        seen = np.concatenate([places[matched], pairs.new_rows[is_alike]])
        serials, witnessed = label.new.serials[pairs.new_rows], label.new.serials[seen]
    # The numbers above the last unchanged row may have been given out again.
    is_inside = serials < witnessed.max()
    # A number with gaps or a prefix is a name. One that only counts the rows needs support.
    is_name = not label.new.counts_rows and serials > witnessed.min()
    is_supported = is_alike | (pairs.score >= 0)
    is_sure_at_end = is_alike & (pairs.score >= _IN_PLACE_MARGIN)
    return has_serial & np.where(is_inside, is_name | is_supported, is_sure_at_end)


def _file_name_bits(evidence: Evidence, labels: list[Pair], pairs: _Comparison) -> Floats:
    bits = np.zeros(len(pairs.old_rows))
    for label in labels:
        bits[label.agrees(pairs.old_rows, pairs.new_rows)] = 2 * evidence.row_bits + _KEY_MARGIN
    return bits


def _are_singled_out(
    evidence: Evidence, pairs: _Comparison, wanted: Mask, pool_bits: float
) -> Mask:
    """Which pairs agree in so much that it could be neither chance nor a family likeness.

    For the second, no cell counts for more than singling out a row, and each differing cell takes
    as much away. So a shop and an amount do not make two payments the same, however rare they are.
    """
    least = pool_bits + _MOVED_MARGIN
    capped = np.minimum(pairs.weights, evidence.row_bits).sum(axis=0)
    surplus = capped - evidence.row_bits * (1 + pairs.differs.sum(axis=0))
    chosen = np.flatnonzero(wanted & (pairs.score >= least) & (surplus >= _SURPLUS))
    is_singled_out = np.zeros(len(wanted), bool)
    if not len(chosen):
        return is_singled_out
    patterns, members, counts = np.unique(
        pairs.agrees[:, chosen], axis=1, return_inverse=True, return_counts=True
    )
    n_patterns = 1 + int(_ROWS_TO_CHECK_PATTERNS / 2**evidence.row_bits)
    for pattern in np.argsort(-counts, kind="stable")[:n_patterns]:
        old, new = hashes = evidence.hashes_over(patterns[:, pattern])
        rows = chosen[members.ravel() == pattern]
        if evidence.joint_bits(hashes) >= least:
            shared = old[pairs.old_rows[rows]]
            n_rivals = Histogram.of(old).count_of(shared) + Histogram.of(new).count_of(shared) - 2
            is_singled_out[rows] = n_rivals == 0
    return is_singled_out


def _is_sole_best(rows: Indices, scores: Floats, competes: Mask) -> Mask:
    """Which pairs score more than every other competing pair with the same row."""
    _, groups = np.unique(rows, return_inverse=True)
    best = np.full(len(rows), -np.inf)
    np.maximum.at(best, groups[competes], scores[competes])
    is_best = competes & (scores >= best[groups])
    n_best = np.bincount(groups[is_best], minlength=len(rows))
    return np.asarray(is_best & (n_best[groups] == 1))
