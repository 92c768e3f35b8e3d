"""A learner's summary for notebooks."""

from collections import Counter
from collections.abc import Iterable, Mapping
from itertools import islice

from scal._html import bar, card, table, text
from scal._text import counted
from scal._types import Indices
from scal.goals.goal import Progress
from scal.job.model import Model

MOST_CLASSES, MOST_COLUMNS = 50, 10


def summary_html(
    model: Model, clusters: Indices, importances: Mapping[str | int, float], progress: Progress
) -> str:
    """The classes, the members, the columns that matter most, and the advice."""
    names, answered = model.cluster_names(), Counter(model.answers.by_row.values())
    sizes = Counter(dict.fromkeys(range(len(names)), 0))
    sizes.update(clusters.tolist())
    largest = max(sizes.values())
    classes = [
        [
            "<em>no answer yet</em>" if (name := names[cluster]) is None else text(name),
            str(cluster),
            f"{0 if name is None else answered[name]:,}",
            f"{size:,}",
            bar(size / largest),
        ]
        for cluster, size in sizes.most_common(MOST_CLASSES)
    ]
    totals = (
        f"{model.settings.method}, {counted(sizes.total(), 'row')}, "
        f"{counted(len(names), 'cluster')}, {counted(answered.total(), 'answer')}"
    )
    if len(names) > MOST_CLASSES:
        totals += f"; the {MOST_CLASSES} largest clusters are shown"
    parts = [table(["Class", "Cluster", "Answers", "Rows", ""], classes)]
    if len(members := model.method.members()) > 1:
        parts.append(_shares(["Member", "Weight"], members.items()))
    if len(importances) > 1:
        parts.append(_shares(["Column", "Importance"], islice(importances.items(), MOST_COLUMNS)))
    return card("ActiveLearner", f"{totals}. {progress}", parts)


def _shares(headings: list[str], shares: Iterable[tuple[str | int, float]]) -> str:
    rows = ([text(name), f"{share:.0%}", bar(share)] for name, share in shares)
    return table([*headings, ""], rows)
