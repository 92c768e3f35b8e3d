"""Which rows an export keeps, and its split into rows to train on and rows to test on."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from scal import _checks
from scal._class_names import matched
from scal._class_trees import lineage
from scal._text import counted
from scal._types import ClassName, Indices, Mask
from scal.job.job import Job
from scal.job.rules import check_class


@dataclass(frozen=True)
class Keeping:
    """What an export leaves out, and how it is split.

    Attributes
    ----------
    one_of_each : keeps one of each group of duplicates: an answered one, or else the surest.
    without : classes, tags or groups of a tree whose rows are left out.
    min_confidence : leaves out the labels that are less sure.
    test : the share of the rows that are set aside for testing.
    """

    one_of_each: bool = False
    without: Sequence[ClassName] = ()
    without_skipped: bool = False
    min_confidence: float | None = None
    test: float | None = None

    def __post_init__(self) -> None:
        for name in ("min_confidence", "test"):
            if (share := getattr(self, name)) is not None and not 0 < _checks.real(
                share, name
            ) <= 1:
                raise ValueError(f"{name} must be a share above 0 and up to 1, not {share}")


class Kept(NamedTuple):
    """By row, whether it is kept and whether it is for testing; and what to tell the user."""

    is_kept: Mask
    is_test: Mask | None
    notes: list[str]


def kept_rows(jobs: Iterable[Job[Any]], keeping: Keeping) -> Kept:
    """A row goes if any of these fields leaves it out. The split is stratified by the first."""
    first, *_ = jobs = list(jobs)
    is_kept, notes = np.ones(first.items.rows.n_rows, dtype=bool), list[str]()
    if keeping == Keeping():
        return Kept(is_kept, None, notes)

    def leave_out(rows: Any, what: str) -> None:
        before, is_kept[rows] = int(is_kept.sum()), False
        if count := before - int(is_kept.sum()):
            notes.append(f"Left out {counted(count, 'row')} {what}.")

    labellings = [job.labelling() for job in jobs]
    confidence = np.min([each.confidence for each in labellings], axis=0)
    leave_out(np.isnan(confidence), "that could not be read")
    n_read = is_kept.sum()
    classes = list(dict.fromkeys(_with_groups(name for job in jobs for name in job.classes)))
    for name in matched(keeping.without, classes):
        check_class(name, classes)
        for job, (names, clusters, *_) in zip(jobs, labellings, strict=True):
            parts = job.store.answers.parts
            has = [each is not None and name in _with_groups(parts(each)) for each in names]
            leave_out(np.array([*has, False])[clusters], f"labelled {name}")
    if keeping.without_skipped:
        leave_out([row for job in jobs for row in job.skipped], "that were skipped")
    if (least := keeping.min_confidence) is not None:
        leave_out(confidence < least, f"with a confidence below {least:g}")
        for names, clusters, *_ in labellings:  # Being sure of a cluster says nothing of its class.
            leave_out(np.array([*(n is None for n in names), False])[clusters], "with no label")
    groups = _duplicates(first, notes) if keeping.one_of_each or keeping.test else []
    groups = [left for group in groups if len(left := [row for row in group if is_kept[row]]) > 1]
    if keeping.one_of_each:
        worth = confidence + labellings[0].is_answered
        spare = [row for group in groups for row in sorted(group, key=lambda r: -worth[r])[1:]]
        leave_out(spare, "that duplicate another")
        groups = []
    if (keeping.test or is_kept.sum() < n_read) and any(job.settings.prove for job in jobs):
        notes.append("A proof is about all the rows together, and not about a part of them.")
    if keeping.test is None:
        return Kept(is_kept, None, notes)
    strata = labellings[0].clusters
    is_test = _split(
        np.flatnonzero(is_kept), groups, strata, keeping.test, first.settings.random_state
    )
    n_model = int((is_test & ~labellings[0].is_answered).sum())
    notes.append(
        f"Set {counted(int(is_test.sum()), 'row')} aside for testing."
        + f" {n_model:,} of their labels are the model's, so a score on them is no true accuracy."
        * bool(n_model)
    )
    return Kept(is_kept, is_test, notes)


def _with_groups(names: Iterable[ClassName]) -> list[ClassName]:
    return [each for name in names for each in lineage(name)]


def _duplicates(job: Job[Any], notes: list[str]) -> list[list[int]]:
    if job.duplicates.can_be_found:
        return job.duplicates.groups
    notes.append(f"With {job.settings.method}, only identical items count as duplicates.")
    return copies.groups if (copies := job.copies()) else []


def _split(
    rows: Indices, groups: list[list[int]], strata: Indices, share: float, seed: int
) -> Mask:
    """Each stratum gives its share of the rows, and each group goes to one side whole."""
    grouped = {row for group in groups for row in group}
    units = [*groups, *([row] for row in rows.tolist() if row not in grouped)]
    by_stratum = defaultdict(list)
    for at in np.random.default_rng([seed, 10]).permutation(len(units)):
        by_stratum[strata[units[at][0]]].append(units[at])
    is_test, owed = np.zeros(len(strata), dtype=bool), 0.0
    for own in by_stratum.values():
        owed += share * sum(map(len, own))  # What rounding leaves over passes to the next.
        for unit in own:
            if owed >= len(unit) - 0.5:
                is_test[unit], owed = True, owed - len(unit)
    return is_test
