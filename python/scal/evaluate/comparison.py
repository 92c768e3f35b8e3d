"""Compares methods by simulation, over several data sets and seeds."""

import inspect
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from itertools import product
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from scal import _checks, _html
from scal._extras import require
from scal._progress import progress
from scal._text import counted, printable
from scal._types import Floats
from scal.active_learner import ActiveLearner
from scal.evaluate.simulation import Curve, Learner, course, simulate

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MakeLearner: TypeAlias = Callable[[Any, int, int], Learner]
"""From the data, the number of its classes and a seed, to a learner with no answers."""
Labelled: TypeAlias = tuple[Any, Any]
"""X and y."""

_SUMMARIES = {
    "mean_error": "Rows labelled wrongly, %, averaged over the answers",
    "final_error": "Rows labelled wrongly, %, after the last answer",
    "mean_nmi": "NMI, %, averaged over the answers",
    "final_nmi": "NMI, %, after the last answer",
}


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """The learning curves that `compare` found. `print` gives its `table`.

    Attributes
    ----------
    curves : by set and then by method, a `Curve` for each seed.
    seeds : the seeds, in that order.
    budget : the most answers that a run could have; None for as many as there are rows.

    Examples
    --------
    >>> import scal
    >>> planes = scal.datasets.make_angled_subspaces(n_per_cluster=30, random_state=0)
    >>> found = scal.compare({"kscc": {"method": "kscc"}}, {"planes": planes}, seeds=2, budget=5)
    >>> len(found.curves["planes"]["kscc"]), len(found.records())
    (2, 2)
    """

    curves: dict[str, dict[str, list[Curve]]]
    seeds: list[int]
    budget: int | None

    def records(self) -> list[dict[str, Any]]:
        """A dict for each run: set, method, seed, the measures of `table` as shares from 0 to 1,
        and `answers_to_perfect`.
        """
        return [
            {"set": name, "method": method, "seed": seed}
            | {measure: self._summary(curve, measure) for measure in _SUMMARIES}
            | {"answers_to_perfect": curve.answers_to_perfect}
            for name, by_method in self.curves.items()
            for method, curves in by_method.items()
            for seed, curve in zip(self.seeds, curves, strict=True)
        ]

    def to_pandas(self) -> Any:
        """The `records` as a data frame."""
        frame = require("pandas", "pandas").DataFrame(self.records())
        return frame.astype({"answers_to_perfect": "Int64"})

    def table(self, measure: str = "mean_error") -> str:
        """A Markdown table of sets (down) and methods (across), with each method's mean rank.

        A cell is the mean and the standard deviation over the seeds. `measure` is "mean_error",
        "final_error", "mean_nmi" or "final_nmi". A mean is over 1 to `budget` answers.
        """
        cells = self._cells(_checks.choice(measure, "measure", _SUMMARIES))
        lines = [[printable(cell).replace("|", r"\|") for cell in line] for line in cells]
        first, *others = (max(*map(len, column), 3) for column in zip(*lines, strict=True))
        lines.insert(1, ["-" * first, *("-" * (width - 1) + ":" for width in others)])
        aligned = ([name.ljust(first), *map(str.rjust, rest, others)] for name, *rest in lines)
        body = (f"| {' | '.join(line)} |" for line in aligned)
        return "\n".join([self._caption(measure), "", *body])

    def plot(self, measure: str = "error", *, figure: "Figure | None" = None) -> "Figure":
        """Draws a panel for each set, with each method's mean and range over the seeds.

        `measure` is "error", "accuracy" or "nmi". By default it makes a new figure with pyplot.
        """
        from scal.evaluate.drawing import TITLES, draw_comparison

        measure = _checks.choice(measure, "measure", TITLES)
        values = {}
        for name, by_method in self.curves.items():
            # Beyond the longest run, every line is level.
            longest = max(len(curve.rows) for curves in by_method.values() for curve in curves)
            values[name] = {
                method: np.array([course(curve, measure, longest) for curve in curves])
                for method, curves in by_method.items()
            }
        return draw_comparison(values, measure, figure)

    def _summary(self, curve: Curve, measure: str) -> float:
        span, _, quantity = measure.partition("_")
        n_answers = curve.n_rows if self.budget is None else min(self.budget, curve.n_rows)
        values = course(curve, quantity, n_answers)
        return float(values[1:].mean() if span == "mean" and n_answers else values[-1])

    def _cells(self, measure: str) -> list[list[str]]:
        from scipy.stats import rankdata

        lines, ranks = [["set", *next(iter(self.curves.values()))]], []
        for name, by_method in self.curves.items():
            runs = [[self._summary(each, measure) for each in row] for row in by_method.values()]
            percents = 100 * np.array(runs)
            lines.append([name, *map(_mean_and_spread, percents)])
            # Rounding error must not part a tie.
            means = percents.mean(axis=1).round(9)
            ranks.append(rankdata(means if measure.endswith("error") else -means))
        if len(ranks) > 1 and len(ranks[0]) > 1:
            lines.append(["mean rank", *(f"{rank:.2f}" for rank in np.mean(ranks, axis=0))])
        return lines

    def _caption(self, measure: str) -> str:
        budget = "" if self.budget is None else f"up to {self.budget:,} "
        seeds = f"mean ± SD of {len(self.seeds)} seeds" if self.seeds[1:] else "one seed"
        return f"{_SUMMARIES[measure]} ({budget}simulated answers; {seeds})"

    def __str__(self) -> str:
        return self.table()

    def _repr_html_(self) -> str:
        headings, *lines = ([*map(_html.text, line)] for line in self._cells("mean_error"))
        return _html.card("Comparison", self._caption("mean_error"), [_html.table(headings, lines)])

    def __repr__(self) -> str:
        counts = len(next(iter(self.curves.values()))), len(self.curves), len(self.seeds)
        return f"<Comparison: {', '.join(map(counted, counts, ('method', 'set', 'seed')))}>"


def _mean_and_spread(values: Floats) -> str:
    return f"{values.mean():.2f}" + (f" ± {values.std(ddof=1):.2f}" if len(values) > 1 else "")


def compare(
    methods: Mapping[str, Mapping[str, Any] | MakeLearner],
    datasets: Mapping[str, Labelled | Callable[[int], Labelled]],
    *,
    seeds: int | Iterable[int] = 3,
    budget: int | None = 100,
) -> Comparison:
    """Simulates each method on each data set with each seed.

    Parameters
    ----------
    methods : by name, the keywords of an `ActiveLearner`, or a function of (X, n_classes, seed)
        that returns any learner that `simulate` takes. With keywords, `random_state` is the seed,
        and `n_clusters` is by default the number of classes.
    datasets : by name, (X, y), or a function of the seed that returns them.
    seeds : how many, counted from 0, or the seeds themselves.
    budget : the most answers in a run. With None, each goes on until its labels are perfect.

    Examples
    --------
    >>> import scal
    >>> planes = scal.datasets.make_angled_subspaces(n_per_cluster=30, random_state=0)
    >>> methods = {"committee": {}, "at random": {"strategy": "random"}}
    >>> scal.compare(methods, {"planes": planes}, seeds=2, budget=10)
    <Comparison: 2 methods, 1 set, 2 seeds>
    """
    makers = {name: _maker(name, each) for name, each in _named(methods, "methods").items()}
    sources, chosen = _named(datasets, "datasets"), _checked_seeds(seeds)
    budget = None if budget is None else _checks.whole(budget, "budget", 0)
    for name, source in sources.items():
        if not callable(source):
            _check_pair(name, source)
    curves = {name: {method: list[Curve]() for method in makers} for name in sources}
    with progress("Comparing", len(sources) * len(chosen) * len(makers)) as advance:
        for (name, source), seed in product(sources.items(), chosen):
            _check_pair(name, pair := source(seed) if callable(source) else source)
            for method, make in makers.items():
                try:
                    classes = _checks.class_names(pair[1])
                    learner = make(pair[0], len(set(classes)), seed)
                    curves[name][method].append(simulate(learner, classes, budget))
                except Exception as error:
                    error.add_note(f"This was {method!r} on {name!r}, with the seed {seed}.")
                    raise
                advance()
    return Comparison(curves, chosen, budget)


def _named(given: Any, what: str) -> dict[str, Any]:
    if not isinstance(given, Mapping):
        raise TypeError(f"{what} must be a dict with a name for each, not {type(given).__name__}")
    if not given:
        raise ValueError(f"{what} is empty")
    if unnamed := [name for name in given if not isinstance(name, str)]:
        raise TypeError(f"the names of the {what} must be strings, unlike {unnamed[0]!r}")
    return dict(given)


def _maker(name: str, method: Any) -> MakeLearner:
    """What can be checked without data is checked now, and not after an hour of other runs."""
    usage = "a dict of ActiveLearner's keywords, or a function of (X, n_classes, seed)"
    if isinstance(method, Mapping):
        if "random_state" in method:
            raise ValueError(f"the method {name!r} sets random_state: give seeds instead")
        function, arguments, keywords = ActiveLearner, [None], dict(method)
    elif callable(method):
        function, arguments, keywords = method, [None] * 3, {}
    else:
        raise TypeError(f"the method {name!r} must be {usage}, as each run needs a new learner")
    try:
        inspect.signature(function).bind(*arguments, **keywords)
    except TypeError as error:
        hint = " A strategy is given as {'strategy': function}." if callable(method) else ""
        raise TypeError(f"the method {name!r} must be {usage}: {error}.{hint}") from None

    def from_keywords(X: Any, n_classes: int, seed: int) -> ActiveLearner:
        usual: dict[str, Any] = {"n_clusters": n_classes, "random_state": seed}
        return ActiveLearner(X, **usual | keywords)

    return from_keywords if isinstance(method, Mapping) else method


def _check_pair(name: str, pair: Any) -> None:
    if not isinstance(pair, tuple | list) or len(pair) != 2:
        raise TypeError(f"the set {name!r} must be (X, y), or a function of the seed that gives it")


def _checked_seeds(seeds: Any) -> list[int]:
    if not isinstance(seeds, Iterable):
        return list(range(_checks.whole(seeds, "seeds", 1)))
    chosen = [_checks.whole(seed, "a seed", 0, 2**64 - 1) for seed in seeds]
    if not chosen or len(set(chosen)) < len(chosen):
        raise ValueError(f"seeds must be one or more different numbers, not {chosen}")
    return chosen
