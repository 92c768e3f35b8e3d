"""The figures that commands save: learning curves, and the paper's panels of NMI."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.ticker import PercentFormatter

from scal.evaluate.drawing import PANELS_ACROSS, use_faint_grid
from scal.evaluate.simulation import Curve

if TYPE_CHECKING:  # It loads scikit-learn, which a learning curve does not need.
    from scal.evaluate.experiments import Outcome

# Okabe and Ito's colours, with dashes so that lines that coincide both show.
STYLES = {
    "scal": ("#D55E00", "-"),
    "scal_a": ("#000000", (0, (2, 3))),
    "scal_d": ("#CC79A7", (0, (6, 2))),
    "min_margin": ("#0072B2", "--"),
    "max_resid": ("#009E73", "-."),
    "random": ("#777777", ":"),
}


def save_curve(curve: Curve, path: Path, title: str) -> None:
    with _picture(path, title) as ax:
        curve.plot(ax)


def save_errors(curves: dict[str, Curve], path: Path, title: str) -> None:
    with _picture(path, title) as ax:
        for name, curve in curves.items():
            curve.plot(ax, measure="error", label=name)
        ax.set_ylim(bottom=0)


@contextmanager
def _picture(path: Path, title: str) -> Iterator[Axes]:
    """Draws without pyplot, so that no window system is needed."""
    figure = Figure(figsize=(6.4, 4), layout="constrained")
    ax = figure.subplots()
    ax.set_title(title, parse_math=False)
    yield ax
    figure.savefig(path, dpi=150)


def nmi_figure(outcome: "Outcome") -> Figure:
    """A panel for each set, and a line for each strategy."""
    across = min(len(outcome.curves), PANELS_ACROSS)
    down = math.ceil(len(outcome.curves) / across)
    size = (max(4 * across, 8), 3 * down + 1)
    figure = Figure(figsize=size, layout=ConstrainedLayoutEngine(h_pad=0.1, w_pad=0.1))
    for place, (name, strategies) in enumerate(outcome.curves.items(), start=1):
        ax = figure.add_subplot(down, across, place)
        _draw_panel(ax, name, strategies)
    handles, labels = ax.get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside lower center", ncols=len(labels), frameon=False)
    n_seeds = len(strategies["scal"])
    seeds = "one seed" if n_seeds == 1 else f"median of {n_seeds} seeds, with the range of scal"
    figure.suptitle(f"{outcome.experiment.title}: {seeds}")
    return figure


def _draw_panel(ax: Axes, name: str, strategies: dict[str, list[Curve]]) -> None:
    n_rows = strategies["scal"][0].n_rows
    answered = np.arange(n_rows + 1) / n_rows
    for strategy, curves in strategies.items():
        nmi = [np.pad(curve.nmi, (0, n_rows - len(curve.rows)), mode="edge") for curve in curves]
        colour, dashes = STYLES[strategy]
        ax.plot(answered, np.median(nmi, axis=0), color=colour, linestyle=dashes, label=strategy)
        # A band for every strategy would hide the lines.
        if strategy == "scal":
            least, most = np.min(nmi, axis=0), np.max(nmi, axis=0)
            ax.fill_between(answered, least, most, color=colour, alpha=0.15, linewidth=0)
    if not any(len(curve.rows) for curve in strategies["scal"]):
        ax.text(0.5, 0.5, "perfect from the start", ha="center", transform=ax.transAxes)
        ax.set_ylim(0, 1.05)
    ax.set(title=f"{name} ({n_rows} rows)", xlabel="Rows answered", ylabel="NMI")
    ax.xaxis.set_major_formatter(PercentFormatter(1))
    use_faint_grid(ax)
