"""Draws learning curves. Importing this module loads Matplotlib."""

import math
from base64 import b64encode
from io import BytesIO
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from scal import _checks
from scal._types import Floats

TITLES = {"accuracy": "Accuracy", "nmi": "NMI", "error": "Rows labelled wrongly"}
PANELS_ACROSS = 3
# Okabe and Ito's colours, with dashes so that lines that coincide both show.
_COLOURS = ("#D55E00", "#0072B2", "#009E73", "#CC79A7", "#000000", "#E69F00", "#56B4E9")
_DASHES = ("-", "--", "-.", ":")


def draw_curve(
    accuracy: Floats, nmi: Floats, ax: Axes | None, measure: str | None, line: dict[str, Any]
) -> Axes:
    measures = (
        ["accuracy", "nmi"] if measure is None else [_checks.choice(measure, "measure", TITLES)]
    )
    if ax is None:
        from matplotlib import pyplot

        _, ax = pyplot.subplots(layout="constrained")
    values = {"accuracy": accuracy, "nmi": nmi, "error": 1 - accuracy}
    # A curve of one point has no line to draw.
    marker = "o" if len(accuracy) == 1 else None
    for name in measures:
        ax.plot(values[name], **{"label": TITLES[name], "marker": marker, **line})
    _label_axes(ax, measure)
    if measure is None or "label" in line:
        ax.legend(frameon=False)
    return ax


def draw_comparison(
    values: dict[str, dict[str, Floats]], measure: str, figure: Figure | None
) -> Figure:
    """A panel for each set. `values` has, by set and method, a row for each seed."""
    across = 2 if len(values) == 4 else min(len(values), PANELS_ACROSS)
    down = math.ceil(len(values) / across)
    if figure is None:
        from matplotlib import pyplot

        size = (max(4 * across, 6.4), 3 * down + 0.8)
        figure = pyplot.figure(figsize=size, layout="constrained")
    for place, (name, by_method) in enumerate(values.items()):
        ax = figure.add_subplot(down, across, place + 1)
        for number, runs in enumerate(by_method.values()):
            colour, dashes = _COLOURS[number % len(_COLOURS)], _DASHES[number % len(_DASHES)]
            answers, marker = np.arange(runs.shape[1]), "o" if runs.shape[1] == 1 else None
            ax.plot(answers, runs.mean(axis=0), color=colour, linestyle=dashes, marker=marker)
            least, most = runs.min(axis=0), runs.max(axis=0)
            ax.fill_between(answers, least, most, color=colour, alpha=0.12, linewidth=0)
        ax.set_title(name, parse_math=False)
        _label_axes(ax, measure)
        if measure == "error":
            ax.set_ylim(bottom=0)
        if place % across:
            ax.set_ylabel("")
    is_laid_out = figure.get_constrained_layout()
    legend = figure.legend(
        ax.lines,
        [""] * len(by_method),  # Matplotlib 3.9 would drop a name that begins with _.
        loc="outside lower center" if is_laid_out else "lower center",
        ncols=min(len(by_method), max(2 * across, 3)),
        frameon=False,
        title=f"Mean and range of {len(runs)} seeds" if len(runs) > 1 else None,
    )
    for text, name in zip(legend.get_texts(), by_method, strict=True):
        text.set(text=name, parse_math=False)
    return figure


def _label_axes(ax: Axes, measure: str | None) -> None:
    ax.set(
        xlabel="Answers", ylabel=TITLES[measure] if measure else "Agreement with the true classes"
    )
    ax.xaxis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1, steps=[1, 2, 5, 10]))
    if measure in ("accuracy", "error"):
        ax.yaxis.set_major_formatter(PercentFormatter(1))
    use_faint_grid(ax)


def use_faint_grid(ax: Axes) -> None:
    """Replaces the box around a plot with a faint grid."""
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(alpha=0.25)


def curve_image(accuracy: Floats, nmi: Floats) -> str:
    """An HTML image, drawn without pyplot, which would show the figure a second time."""

    figure, png = Figure(figsize=(4.8, 3), layout="constrained"), BytesIO()
    draw_curve(accuracy, nmi, figure.subplots(), None, {})
    figure.savefig(png, format="png", dpi=150)
    return (
        '<img alt="Accuracy and NMI after each answer" width="480" style="max-width:100%" '
        f'src="data:image/png;base64,{b64encode(png.getvalue()).decode()}">'
    )
