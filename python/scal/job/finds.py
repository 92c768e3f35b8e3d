"""A search's course so far, as the page and the report show it."""

from typing import NamedTuple

import numpy as np

from scal.goals.finding.goal import FindingGoal
from scal.goals.finding.record import SearchRecord
from scal.goals.goal import Goal
from scal.job.model import Model

MOST_POINTS = 200


class SearchSummary(NamedTuple):
    """What the answers of a search add up to.

    Attributes
    ----------
    words : those that speak most for the class, if the items have texts.
    course : for some of the finds, the answers up to it and the finds among them.
    """

    words: list[str]
    course: list[tuple[int, int]]


def search_summary(goal: Goal, model: Model) -> SearchSummary | None:
    """None unless the goal is to find a class."""
    if not isinstance(goal, FindingGoal):
        return None
    return SearchSummary(goal.telling_words(model), course_of(goal.standing(model).record))


def course_of(record: SearchRecord) -> list[tuple[int, int]]:
    places = np.flatnonzero(record.are_finds) + 1
    shown = np.unique(np.linspace(1, len(places), min(len(places), MOST_POINTS)).astype(int))
    return [(int(places[n_finds - 1]), n_finds) for n_finds in shown.tolist()]
