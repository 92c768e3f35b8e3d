"""Draws a learning curve. Importing this module loads Matplotlib."""

from base64 import b64encode
from io import BytesIO
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from scal import _checks
from scal._types import Floats

TITLES = {"accuracy": "Accuracy", "nmi": "NMI", "error": "Rows labelled wrongly"}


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
    ax.set(
        xlabel="Answers", ylabel=TITLES[measure] if measure else "Agreement with the true classes"
    )
    ax.xaxis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1, steps=[1, 2, 5, 10]))
    if measure in ("accuracy", "error"):
        ax.yaxis.set_major_formatter(PercentFormatter(1))
    use_faint_grid(ax)
    if measure is None or "label" in line:
        ax.legend(frameon=False)
    return ax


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
