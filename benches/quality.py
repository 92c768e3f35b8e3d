"""The committee's error beside the paper's method and three peers, with simulated answers.

SCAL_DATA=... python benches/quality.py [--methods ...] [--cases ...] [--seeds N] [--results FILE]

Mean error is the share of wrong rows under the best matching of clusters to classes, answered rows
included, averaged over K to min(20K, N/2) answers. Each seed shuffles the rows.
"""

import csv
import sys
from argparse import ArgumentParser, Namespace, RawDescriptionHelpFormatter
from collections.abc import Callable, Sequence
from itertools import product
from pathlib import Path
from time import process_time
from typing import NamedTuple, TypeAlias

import numpy as np

import scal
from cases import MNIST_ROWS, PAPERS_SEQUENCES, REAL, TABLE1, authors_settings, hopkins_names, load
from harness import print_header, print_row
from numpy_paper import Array
from peers import PEERS
from scal.evaluate.baselines import papers_method
from scal.evaluate.cases import MOTION_DIM
from scal.evaluate.simulation import Learner, course, replay

METHODS = ("committee", "paper", *PEERS)
ANSWERS_PER_CLASS = 20


class Run(NamedTuple):
    method: str
    case: str
    seed: int


class Result(NamedTuple):
    mean_error: float
    """Per cent, as is the next."""
    start_accuracy: float
    answers: float
    """On the paper's six sequences, which have no budget, the answers until perfect."""
    cpu_seconds: float


Results: TypeAlias = dict[Run, Result]


def make_learner(run: Run, X: Array, n_classes: int, order: Array) -> Learner:
    if run.method == "committee":
        return scal.ActiveLearner(X, n_classes, random_state=run.seed)
    if run.method in PEERS:
        return PEERS[run.method](X, n_classes, run.seed)
    if run.case in TABLE1:
        dim, start = authors_settings(run.case)
        settings = {"subspace_dim": dim, "init": start[order]}
    elif run.case in hopkins_names():
        settings = {"subspace_dim": MOTION_DIM}
    else:
        return papers_method(X, n_classes, run.seed)
    return scal.ActiveLearner(X, n_classes, method="kscc", random_state=run.seed, **settings)


def measure(run: Run) -> Result:
    X, y = load(run.case)
    n_classes, order = len(set(y)), np.random.default_rng(run.seed).permutation(len(y))
    last = min(ANSWERS_PER_CLASS * n_classes, len(y) // 2)
    budget = len(y) if run.case in PAPERS_SEQUENCES else last
    began = process_time()
    curve = replay(make_learner(run, X[order], n_classes, order), y[order].tolist(), budget)
    mean_error = course(curve, "error", last)[n_classes:].mean()
    return Result(
        100 * mean_error, 100 * curve.accuracy[0], len(curve.rows), process_time() - began
    )


def read_results(file: Path) -> Results:
    with file.open(newline="", encoding="utf-8") as lines:
        return {
            Run(line["method"], line["case"], int(line["seed"])): Result(
                *(float(line[field]) for field in Result._fields)
            )
            for line in csv.DictReader(lines)
        }


def append_result(file: Path, run: Run, result: Result) -> None:
    with file.open("a", newline="", encoding="utf-8") as lines:
        writer = csv.writer(lines)
        if not lines.tell():
            writer.writerow(Run._fields + Result._fields)
        writer.writerow(run + result)


def geometric_mean(values: Sequence[float]) -> float:
    return float(np.prod(values) ** (1 / len(values)))


class Figure(NamedTuple):
    """A line of a table: one field of the results, combined over some cases."""

    title: str
    field: str
    cases: Sequence[str]
    combine: Callable[[Sequence[float]], float] = np.mean

    def seeds(self, results: Results, method: str) -> list[int]:
        """Those with which the method has run on every one of the cases."""
        tried = sorted({run.seed for run in results})
        return [s for s in tried if all(Run(method, case, s) in results for case in self.cases)]

    def value(self, results: Results, method: str) -> float:
        """Each case's mean over the seeds, combined. NaN without a seed."""
        if not (seeds := self.seeds(results, method)):
            return np.nan
        runs = ([results[Run(method, case, seed)] for seed in seeds] for case in self.cases)
        return self.combine([np.mean([getattr(r, self.field) for r in each]) for each in runs])


def each_case(field: str, names: Sequence[str]) -> list[Figure]:
    return [Figure(name, field, [name]) for name in names]


REAL_ERROR = Figure("geometric mean of the real sets", "mean_error", REAL, geometric_mean)
SIX_ANSWERS = Figure("the paper's six sequences", "answers", PAPERS_SEQUENCES, sum)


def hopkins(field: str) -> Figure:
    return Figure("mean of Hopkins 155", field, hopkins_names())


def print_table(title: str, figures: list[Figure], results: Results, decimals: int) -> None:
    counts = {m: {len(figure.seeds(results, m)) for figure in figures} - {0} for m in METHODS}
    if not (methods := [method for method in METHODS if counts[method]]):
        return
    seeds = {m: "–".join(map(str, sorted({min(counts[m]), max(counts[m])}))) for m in methods}
    print_header(title, *(f"{method} (seeds: {seeds[method]})" for method in methods))
    for figure in figures:
        values = [figure.value(results, method) for method in methods]
        if not np.isnan(values).all():
            print_row([figure.title, *(shown(value, decimals) for value in values)])


def shown(value: float, decimals: int = 2) -> str:
    return "-" if np.isnan(value) else f"{value:.{decimals}f}"


def print_tables(results: Results, cases: list[str]) -> None:
    sequences = hopkins_names()
    # The sequences get lines of their own only when there is no mean of them all.
    listed = {*REAL, *sequences} if set(sequences) <= set(cases) else set(REAL)
    others = [name for name in cases if name not in listed]
    mean_errors = [*each_case("mean_error", REAL), REAL_ERROR, hopkins("mean_error")]
    starts = [*each_case("start_accuracy", REAL), hopkins("start_accuracy")]
    answers = [*each_case("answers", PAPERS_SEQUENCES), SIX_ANSWERS]
    print_table("mean error, %", mean_errors + each_case("mean_error", others), results, 2)
    print_table("answers until perfect", answers, results, 1)
    print_table(
        "right with no answers, %", starts + each_case("start_accuracy", others), results, 1
    )


def print_targets(results: Results) -> None:
    def check(target: str, figure: Figure, limit: float, *, at_least: bool = False) -> None:
        value, seeds = figure.value(results, "committee"), figure.seeds(results, "committee")
        met = value >= limit if at_least else value <= limit
        verdict = "not measured" if np.isnan(value + limit) else "met" if met else "**not met**"
        bound = f"{'≥' if at_least else '≤'} {shown(limit)}"
        print_row([f"{figure.title}: {target}", len(seeds), shown(value), bound, verdict])

    print_header("target", "seeds", "committee", "limit", "verdict")
    check("mean error, %", REAL_ERROR, 2.3)
    for figure in each_case("mean_error", REAL):
        best = np.min([figure.value(results, peer) for peer in PEERS])
        check("no worse than the best peer", figure, best)
    check("mean error, %", hopkins("mean_error"), 0.7)
    check("answers until perfect", SIX_ANSWERS, 100)
    for figure in each_case("mean_error", TABLE1):
        check("within 1.5 points of the paper", figure, figure.value(results, "paper") + 1.5)
    (faces,) = each_case("start_accuracy", ["yale-38"])
    check("right with no answers, %", faces, 90, at_least=True)


def parse_options() -> Namespace:
    parser = ArgumentParser(description=__doc__, formatter_class=RawDescriptionHelpFormatter)
    parser.add_argument(
        "--methods",
        nargs="*",
        choices=METHODS,
        default=list(METHODS),
        help="those to run; the tables also show any others in --results",
    )
    parser.add_argument(
        "--cases",
        nargs="+",
        default=["real", "hopkins", "table1"],
        help="names of data sets, or the groups real, hopkins, six and table1",
    )
    parser.add_argument("--seeds", type=int, default=5, help="how many, counting from 0")
    parser.add_argument(
        "--results", type=Path, help="a CSV that takes each finished run; its runs are not repeated"
    )
    options = parser.parse_args()
    groups = {"real": REAL, "hopkins": hopkins_names(), "six": PAPERS_SEQUENCES, "table1": TABLE1}
    names = (name for given in options.cases for name in groups.get(given, [given]))
    options.cases = list(dict.fromkeys(names))
    if unknown := set(options.cases).difference(*groups.values(), MNIST_ROWS):
        parser.error(f"unknown cases: {', '.join(sorted(unknown))}")
    return options


def main() -> None:
    options = parse_options()
    file, seeds = options.results, range(options.seeds)
    saved = read_results(file) if file and file.exists() else {}
    results = {run: saved[run] for run in saved if run.case in options.cases and run.seed in seeds}
    for seed, case, method in product(seeds, options.cases, options.methods):
        if (run := Run(method, case, seed)) not in results:
            result = results[run] = measure(run)
            if file:
                append_result(file, run, result)
            print(*run, f"{result.mean_error:.2f}% in {result.cpu_seconds:.1f} s", file=sys.stderr)
    print_tables(results, options.cases)
    print_targets(results)


if __name__ == "__main__":
    main()
