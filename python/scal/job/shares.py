"""A job's shares of the classes, over all its rows or for each value of a column."""

from collections import defaultdict
from collections.abc import Hashable, Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from scal._class_names import the_rest
from scal._class_trees import top_groups
from scal._extras import if_imported
from scal._text import listed
from scal._types import ClassName, Indices
from scal.goals.goal import Goal
from scal.goals.samples import NO_CLASS, present_classes
from scal.goals.shares import Evidence, SeparateEvidence
from scal.io.dataset import Dataset, table_of
from scal.job.job import Job
from scal.job.model import Model
from scal.store.store import ItemSet, Store

MOST_GROUPS = 1000


def evidence_of(job: Job[Store]) -> Evidence:
    """What is known of the classes of the rows that could be read, by position."""
    if job.items.identity is None:
        raise TypeError("shares and reports need every row's label, so X must be in memory")
    with job.pinned_model() as model:
        labels = delivered_places(model, job.goal)
        return Evidence(model.labels_in_use(), labels, model.samples, model.steps, model.answers)


def shares_evidence(job: Job[Store], *, grouped: bool = False) -> Evidence | SeparateEvidence:
    """What gives the share of each class or tag or, if they are `grouped`, of each top group."""
    if grouped and (groups := top_groups(job.classes)):
        return _separate(job, groups)
    if job.store.has_tags:
        return _separate(job, {tag: [tag] for tag in job.classes})
    return evidence_of(job)


def _separate(job: Job[Store], members: dict[ClassName, list[ClassName]]) -> SeparateEvidence:
    with job.pinned_model() as model:
        names, clusters = model.cluster_names(), model.clusters(job.goal)
        each = {
            name: _yes_or_no(model, names, clusters, name, own) for name, own in members.items()
        }
    return SeparateEvidence(each)


def _yes_or_no(
    model: Model,
    names: list[ClassName | None],
    clusters: Indices,
    name: ClassName,
    members: list[ClassName],
) -> Evidence:
    """The evidence on one question: does a row have any of these classes or tags?"""
    given, wanted = model.all_answers, set(members)

    def places(labels: Iterable[ClassName | None]) -> Indices:
        known = (NO_CLASS if n is None else int(wanted.isdisjoint(given.parts(n))) for n in labels)
        return np.array([*known, NO_CLASS])

    classes = name, the_rest(name)
    drawn = [
        replace(sample, classes=classes, labels=places(present)[sample.labels], renames=())
        for sample in model.samples
        if (present := present_classes(sample, model.steps, given)) is not None
    ]
    return Evidence([*classes], places(names)[clusters], drawn, [], given.of_any(name, members))


def delivered_places(model: Model, goal: Goal) -> Indices:
    """By position, each delivered label's place among the model's classes, or NO_CLASS."""
    places: dict[ClassName | None, int] = {
        name: at for at, name in enumerate(model.labels_in_use())
    }
    of_cluster = np.array([places.get(name, NO_CLASS) for name in model.cluster_names()])
    return of_cluster[model.clusters(goal)]


def groups_of(items: ItemSet, by: Any) -> dict[Hashable, Indices]:
    """The positions that have each value, in the values' order. None stands for an empty cell.

    `by` is a column's name, or a value for each row.
    """
    values = column_values(items.dataset, by, "by") if isinstance(by, str) else _given(by, items)
    found: dict[Hashable, list[int]] = defaultdict(list)
    for position, value in enumerate(values):
        found[None if _is_empty(value) else value].append(position)
    if len(found) > MOST_GROUPS:
        raise ValueError(
            f"{repr(by) if isinstance(by, str) else 'by'} has {len(found):,} different values, and "
            f"shares are given for {MOST_GROUPS:,} at most: group them first"
        )
    return {value: np.array(found[value]) for value in sorted(found, key=_natural_order)}


def column_values(dataset: Dataset | None, name: str, keyword: str) -> list[Any]:
    """By position. Cells are text, unless their source stores them as numbers."""
    if dataset is None:
        raise ValueError(
            f"an unpickled learner does not hold the column {name!r}: "
            f"give {keyword} a value for each row"
        )
    table, cells = table_of(dataset), list[Any]()
    if table and (table.find(name) or name not in dataset.ids):
        column = table.columns[table.named(name, keyword)]
        is_numbers = column.text is None and not column.spell and column.stored is not None
        cells = _numbers(column.stored) if is_numbers else column.cells()
    elif name in dataset.ids:
        cells = dataset.ids[name]
    elif dataset.columns and name in dataset.columns:
        return _numbers(dataset.X[:, dataset.columns.index(name)])
    else:
        names = listed([*dataset.ids, *(dataset.columns or ())])
        hint = f"there are {names}" if names else "give a value for each row"
        raise ValueError(f"{keyword} names {name!r}, but there is no such column; {hint}")
    return [cells[row] for row in dataset.rows.tolist()]


def _numbers(column: Any) -> list[float]:
    return [int(value) if value.is_integer() else value for value in map(float, column)]


def _given(by: Any, items: ItemSet) -> list[Any]:
    values, dataset = np.asarray(by, dtype=object), items.dataset
    if values.ndim != 1 or not all(isinstance(value, Hashable) for value in values):
        raise TypeError("by must be a column's name, or one plain value for each row")
    if dataset and len(values) == dataset.n_rows:
        values = values[dataset.rows]
    if len(values) != len(items.rows):
        raise ValueError(f"by has {len(values):,} values, but there are {len(items.rows):,} rows")
    return [value.item() if isinstance(value, np.generic) else value for value in values]


def _is_empty(value: Any) -> bool:
    return value is None or value is if_imported("pandas", "NA") or value != value or value == ""


def _natural_order(value: Any) -> tuple[int, float, str]:
    """Numbers by size, even if they are spelled as text; then words; then the empty cell."""
    try:
        return 0, np.nan_to_num(float(value)), str(value)
    except (TypeError, ValueError, OverflowError):
        return 1 + (value is None), 0.0, str(value).casefold()
