"""Summaries for notebooks. Every name and cell is escaped here."""

from base64 import b64encode
from collections import Counter
from collections.abc import Iterable, Sequence
from html import escape
from io import BytesIO
from typing import TYPE_CHECKING

from scal._text import counted, printable

if TYPE_CHECKING:
    from scal.active_learner import ActiveLearner
    from scal.evaluate.simulation import Curve
    from scal.learner.audit import Audit

MOST_CLASSES, BAR_PIXELS = 50, 100
# Jupyter typesets what stands between dollar signs, except within these classes.
NO_MATHS = "tex2jax_ignore mathjax_ignore"


def learner_html(learner: "ActiveLearner", method: str) -> str:
    names, answers = learner.cluster_names_, Counter(learner.answers_.values())
    sizes = Counter(dict.fromkeys(range(len(names)), 0))
    sizes.update(learner.labels_.tolist())
    largest = max(sizes.values())
    classes = [
        [
            "<em>no answer yet</em>" if (name := names[cluster]) is None else _text(name),
            str(cluster),
            f"{0 if name is None else answers[name]:,}",
            f"{size:,}",
            _bar(size / largest),
        ]
        for cluster, size in sizes.most_common(MOST_CLASSES)
    ]
    weights = [[_text(name), f"{w:.0%}", _bar(w)] for name, w in learner.weights_.items()]
    totals = (
        f"{method}, {counted(sizes.total(), 'row')}, {counted(len(names), 'cluster')}, "
        f"{counted(answers.total(), 'answer')}"
    )
    if len(names) > MOST_CLASSES:
        totals += f"; the {MOST_CLASSES} largest clusters are shown"
    parts = [_table(["Class", "Cluster", "Answers", "Rows", ""], classes)]
    if len(weights) > 1:
        parts.append(_table(["Member", "Weight", ""], weights))
    return _card("ActiveLearner", totals, parts)


def curve_html(curve: "Curve") -> str:
    measures = [
        ["Accuracy", f"{curve.accuracy[0]:.1%}", f"{curve.accuracy[-1]:.1%}"],
        ["NMI", f"{curve.nmi[0]:.3f}", f"{curve.nmi[-1]:.3f}"],
    ]
    outcome = "not yet perfect" if curve.answers_to_perfect is None else "perfect"
    totals = (
        f"{counted(curve.n_rows, 'row')}, {outcome} after "
        f"{counted(len(curve.rows), 'simulated answer')}, AUC {curve.auc:.3f}"
    )
    return _card("Curve", totals, [_picture(curve), _table(["", "Start", "End"], measures)])


def audit_html(audit: "Audit") -> str:
    """Leaves the labels out, since whoever answers must not see them."""
    advice = "Find the true class of each of <code>rows</code>, then call <code>score</code>."
    return _card("Audit", counted(len(audit.rows), "random row"), [f"<div>{advice}</div>"])


def _picture(curve: "Curve") -> str:
    """Drawn without pyplot, which would show the figure a second time."""
    from matplotlib.figure import Figure

    figure, png = Figure(figsize=(4.8, 3), layout="constrained"), BytesIO()
    curve.plot(figure.subplots())
    figure.savefig(png, format="png", dpi=150)
    return (
        '<img alt="Accuracy and NMI after each answer" width="480" style="max-width:100%" '
        f'src="data:image/png;base64,{b64encode(png.getvalue()).decode()}">'
    )


def _text(value: object) -> str:
    return escape(printable(value))


def _bar(share: float) -> str:
    return f'<div style="width:{share * BAR_PIXELS:.0f}px;height:0.7em;background:#4c8bc4"></div>'


def _table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    body = "".join(_row("td", cells) for cells in rows)
    return f"<table><thead>{_row('th', headings)}</thead><tbody>{body}</tbody></table>"


def _row(tag: str, cells: Sequence[str]) -> str:
    aligned = (
        f'<{tag} style="padding:0.2em 0.5em;text-align:{"right" if at else "left"}">{cell}</{tag}>'
        for at, cell in enumerate(cells)
    )
    return f"<tr>{''.join(aligned)}</tr>"


def _card(title: str, totals: str, parts: Iterable[str]) -> str:
    return (
        f'<div class="{NO_MATHS}"><p><strong>{title}</strong>: {_text(totals)}</p>'
        '<div style="display:flex;flex-wrap:wrap;gap:1em 2em;align-items:flex-start">'
        f"{''.join(f'<div>{part}</div>' for part in parts)}</div></div>"
    )
