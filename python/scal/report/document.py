"""Gathering a report's parts at one revision, and filling the template with them."""

from collections.abc import Iterable
from datetime import date
from functools import cache
from importlib.metadata import version
from math import floor
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from scal._text import counted, exact_percent, listed, printable
from scal.goals.shares import LEAST_OF_A_CLASS
from scal.guesses.class_names import NAMES
from scal.io.answer_records import UNNAMED
from scal.io.writing import check_target, write_file
from scal.job import Job
from scal.job.shares import evidence_of, groups_of
from scal.report.examples import examples_of
from scal.report.findings import Verdict, breakdown_of, chart_of
from scal.report.guesses import GuessFindings
from scal.report.provenance import Provenance
from scal.report.search import SearchFindings
from scal.store.store import Store

SUFFIXES = (".html", ".htm")


def write_report(
    job: Job[Store], path: Path, by: Any = None, *, protect: Iterable[Path] = ()
) -> None:
    """The file replaces neither the data nor one in `protect`, and is as private as they are."""
    dataset, path = job.items.dataset, path.expanduser()
    protect = [*protect, *(dataset.items.sources if dataset and dataset.items else ())]
    check_target(path, protect=protect, suffixes=SUFFIXES)
    content = report_html(job, by).encode()
    write_file(lambda file: file.write(content), path, protect=protect, suffixes=SUFFIXES)


def report_html(job: Job[Store], by: Any = None) -> str:
    """`by` is a column's name, or a value for each row, for which the shares are given too."""
    groups = None if by is None else groups_of(job.items, by)
    with job.pinned_model() as model:
        progress, search = job.progress(), SearchFindings.of(job, model)
        if search and groups:
            raise ValueError("a search's report has no shares to give by a column")
        parts: dict[str, Any] = {
            "job": Provenance.of(job, model),
            "progress": progress,
            "search": search,
            "guesses": GuessFindings.of(job, model, progress),
        }
        if not search:
            evidence = evidence_of(job)
            chart = chart_of(evidence.shares())
            classes = [name for name, _ in chart.bars]
            parts |= {
                "verdict": Verdict.of(job, model, evidence),
                "evidence": evidence,
                "chart": chart,
                "breakdown": breakdown_of(evidence, classes, by, groups) if groups else None,
                "examples": examples_of(job, model, classes),
            }
    template = _environment().get_template("search.html" if search else "labels.html")
    return template.render(parts, version=version("scal-learn"), today=date.today().isoformat())


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("scal.report"),
        autoescape=True,
        undefined=StrictUndefined,
        finalize=lambda value: value if isinstance(value, Markup) else printable(value),
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals |= {
        "UNNAMED": UNNAMED,
        "LEAST_OF_A_CLASS": LEAST_OF_A_CLASS,
        "NAMES": NAMES,
    }
    environment.filters |= {
        "breakable": _breakable,
        "counted": counted,
        "listed": listed,
        "number": "{:,}".format,
        "percent": "{:.1%}".format,
        "exact_percent": exact_percent,
        "percent_down": lambda share: f"{floor(round(1000 * share, 6)) / 10:.1f}%",
    }
    return environment


def _breakable(name: object) -> Markup:
    """The name, escaped, with leave to wrap after its underscores."""
    return Markup("_<wbr>").join(printable(name).split("_"))
