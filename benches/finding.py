"""Finding the rows of one class: the reading it takes, the estimate of recall, and its proof.

SCAL_DATA=... python benches/finding.py [reviews] [rarest] [growth] [--seeds N] [--results FILE]

Answers are simulated, and each search starts from one row of the class and one of another.

reviews  Six systematic reviews, an answer at a time, against ASReview's default model.
rarest   The rarest class of each everyday table and photo set, against a forest and a logistic
         regression. All three get their answers in batches of a tenth of those so far.
growth   The time of an answer on 100,000 rows, against 10,000.
"""

from argparse import ArgumentParser, RawDescriptionHelpFormatter
from collections.abc import Callable

import numpy as np

from everyday_cases import kinds, paths
from everyday_report import geometric_mean
from finding_runs import RAREST, REVIEWS, answer_seconds
from harness import Run, Runs, duration, parse_with_parts, print_header, print_row

PARTS = ("reviews", "rarest", "growth")


def compare(
    runs: Runs, methods: dict[str, Callable[[str, int], Run]], names: list[str], figures: list[str]
) -> list[Run]:
    """Prints each figure in percent, and the first method's ratio to each. Returns its runs."""
    print_header("set", *(f"{figure}: {method}" for figure in figures for method in methods))
    table, own = [], []
    for name in names:
        found = [runs.of(method, measure, name) for method, measure in methods.items()]
        table.append([[np.mean([run[key] for run in each]) for each in found] for key in figures])
        print_row([name, *(f"{100 * mean:.1f}" for mean in np.ravel(table[-1]))])
        own += found[0]
    means = np.array(table).reshape(len(names), -1, len(methods))
    ratios = (means[..., :1] / means).reshape(len(names), -1)
    print_row(["scal against it", *(f"{geometric_mean(column):.2f}" for column in ratios.T)])
    return own


def print_estimates(runs: list[Run]) -> None:
    truth, low, high = np.array([point for run in runs for point in run["ranges"]]).T
    holds = (low <= truth) & (truth <= high)
    print(
        f"\nFrom the tenth find on, the range holds the recall at {holds.mean():.1%} of "
        f"{len(truth):,} checkpoints, and lies above it at {np.mean(truth < low):.1%}. "
        f"Its mean width is {100 * np.mean(high - low):.1f} points."
    )


def print_growth() -> None:
    print_header("an answer", "10,000 rows", "100,000 rows", "ratio")
    for kind in ("texts", "numbers"):
        small, large = (answer_seconds(kind, n_rows) for n_rows in (10_000, 100_000))
        print_row([kind, duration(small), duration(large), f"{large / small:.1f}"])


def main() -> None:
    parser = ArgumentParser(description=__doc__, formatter_class=RawDescriptionHelpFormatter)
    parser.add_argument("--sets", nargs="+", help="by default all")
    options = parse_with_parts(parser, PARTS)
    parts, runs = options.parts, Runs(options.results, options.seeds)
    if "reviews" in parts:
        names = options.sets or list(paths("screening"))
        own = compare(runs, REVIEWS, names, ["loss", "read for 95%", "read to stop"])
        print_estimates(own)
        advised = [run["recall when advised"] for run in own]
        print(
            f"Where 95% looks reached, the recall is {np.mean(advised):.1%}, "
            f"and at least {min(advised):.1%}."
        )
    if "rarest" in parts:
        names = options.sets or [name for name, kind in kinds().items() if kind != "texts"]
        print_estimates(compare(runs, RAREST, names, ["read for 95%"]))
    if "growth" in parts:
        print_growth()


if __name__ == "__main__":
    main()
