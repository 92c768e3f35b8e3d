"""A learner's summary for notebooks."""

from collections import Counter
from collections.abc import Mapping, Sequence

from scal._html import bar, card, table, text
from scal._text import counted
from scal._types import ClassName, Indices

MOST_CLASSES = 50


def summary_html(
    method: str,
    names: Sequence[ClassName | None],
    labels: Indices,
    answers: Mapping[int, ClassName],
    weights: Mapping[str, float],
) -> str:
    """`names` has each cluster's class, `labels` each row's cluster, `answers` a class by row."""
    answered = Counter(answers.values())
    sizes = Counter(dict.fromkeys(range(len(names)), 0))
    sizes.update(labels.tolist())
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
    members = [[text(name), f"{w:.0%}", bar(w)] for name, w in weights.items()]
    totals = (
        f"{method}, {counted(sizes.total(), 'row')}, {counted(len(names), 'cluster')}, "
        f"{counted(answered.total(), 'answer')}"
    )
    if len(names) > MOST_CLASSES:
        totals += f"; the {MOST_CLASSES} largest clusters are shown"
    parts = [table(["Class", "Cluster", "Answers", "Rows", ""], classes)]
    if len(members) > 1:
        parts.append(table(["Member", "Weight", ""], members))
    return card("ActiveLearner", totals, parts)
