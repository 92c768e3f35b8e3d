"""HTML building blocks for the summaries that notebooks show."""

from collections.abc import Iterable, Sequence
from html import escape

from scal._text import printable

BAR_PIXELS = 100
# Jupyter typesets what stands between dollar signs, except within these classes.
NO_MATHS = "tex2jax_ignore mathjax_ignore"


def text(value: object) -> str:
    """Escapes a value. Anything a user wrote must pass through here."""
    return escape(printable(value))


def bar(share: float) -> str:
    return f'<div style="width:{share * BAR_PIXELS:.0f}px;height:0.7em;background:#4c8bc4"></div>'


def table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """Headings and cells are HTML."""
    body = "".join(_row("td", cells) for cells in rows)
    return f"<table><thead>{_row('th', headings)}</thead><tbody>{body}</tbody></table>"


def _row(tag: str, cells: Sequence[str]) -> str:
    aligned = (
        f'<{tag} style="padding:0.2em 0.5em;text-align:{"right" if at else "left"}">{cell}</{tag}>'
        for at, cell in enumerate(cells)
    )
    return f"<tr>{''.join(aligned)}</tr>"


def card(title: str, totals: str, parts: Iterable[str]) -> str:
    """A titled line of plain `totals` above the HTML `parts`, which stand side by side."""
    return (
        f'<div class="{NO_MATHS}"><p><strong>{title}</strong>: {text(totals)}</p>'
        '<div style="display:flex;flex-wrap:wrap;gap:1em 2em;align-items:flex-start">'
        f"{''.join(f'<div>{part}</div>' for part in parts)}</div></div>"
    )
