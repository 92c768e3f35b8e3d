"""Saves learning curves as picture files."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from scal.evaluate.simulation import Curve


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
