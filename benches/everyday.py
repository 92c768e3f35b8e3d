"""scal's error on everyday tables, texts and photos, from files and with only K given.

SCAL_DATA=... python benches/everyday.py [--methods ...] [--cases ...] [--seeds N] [--results FILE]

Mean error is the share of rows whose label is not their class, answered rows included, averaged
over 50 checkpoints from K to max(200, 10K) simulated answers, and at most N/2.
"""

import json
import sys
from argparse import ArgumentParser, Namespace, RawDescriptionHelpFormatter
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory
from time import process_time
from typing import Any

import numpy as np

import scal
from everyday_cases import Sample, kinds, sample
from everyday_peers import CLASSIFIERS, peer_errors, peer_features
from harness import print_header, print_row
from numpy_paper import Array

METHODS = ("scal", "matrix", *CLASSIFIERS)
"""The second is the committee on the peers' features."""

Results = dict[tuple[str, str, int], dict[str, Any]]


def learner_on_file(case: Sample, seed: int) -> scal.ActiveLearner:
    with TemporaryDirectory() as folder:
        data = scal.read(case.write(Path(folder)))
        return scal.ActiveLearner(data, len(case.class_names), random_state=seed)


def is_right(learner: scal.ActiveLearner, y: Array) -> Array:
    names = np.array([-1 if name is None else name for name in learner.cluster_names_])
    return names[learner.labels_] == y


def learner_errors(learner: scal.ActiveLearner, case: Sample) -> list[float]:
    errors, checkpoints = [], case.checkpoints
    for answers in range(1, checkpoints[-1] + 1):
        rows = learner.query()
        learner.teach(rows, case.y[rows])
        if answers in checkpoints:
            errors.append(1 - is_right(learner, case.y).mean())
    return errors


def measure(method: str, name: str, seed: int) -> dict[str, Any]:
    case, began = sample(name, seed), process_time()
    if method in CLASSIFIERS:
        errors = peer_errors(method, case).tolist()
    elif method == "matrix":
        learner = scal.ActiveLearner(peer_features(case), len(case.class_names), random_state=seed)
        errors = learner_errors(learner, case)
    else:
        errors = learner_errors(learner_on_file(case, seed), case)
    return {"errors": errors, "cpu_seconds": process_time() - began}


def geometric_mean(values: Any) -> float:
    return float(np.exp(np.log(values).mean(axis=0)))


def print_tables(results: Results, cases: list[str], seeds: range) -> None:
    def mean_error(method: str, case: str) -> float:
        runs = [results.get((method, case, seed)) for seed in seeds]
        return 100 * np.mean([run["errors"] for run in runs]) if all(runs) else np.nan

    methods = [method for method in METHODS if any(run[0] == method for run in results)]
    for title, wanted in {"tables": {"tables"}, "texts and photos": {"texts", "photos"}}.items():
        if not (names := [case for case in cases if kinds()[case] in wanted]):
            continue
        errors = {method: np.array([mean_error(method, n) for n in names]) for method in METHODS}
        best_peer = np.min([errors[peer] for peer in CLASSIFIERS], axis=0)
        print_header(f"{title}: mean error, %", *methods)
        for at, name in enumerate(names):
            print_row([name, *(f"{errors[method][at]:.2f}" for method in methods)])
        print_row(["geometric mean", *(f"{geometric_mean(errors[m]):.2f}" for m in methods)])
        ratios = (geometric_mean(errors[method] / best_peer) for method in methods)
        print_row(["against the best peer", *(f"{ratio:.3f}" for ratio in ratios)])
        is_worse = errors["scal"] > np.maximum(1.1 * best_peer, best_peer + 0.3)
        worse = ", ".join(np.array(names)[is_worse]) or "none"
        print(f"\nWorse than the best peer by both a tenth and 0.3 points: {worse}")


def parse_options() -> Namespace:
    parser = ArgumentParser(description=__doc__, formatter_class=RawDescriptionHelpFormatter)
    parser.add_argument("--methods", nargs="*", choices=METHODS, default=list(METHODS))
    parser.add_argument("--cases", nargs="+", help="names of sets, or tables, texts or photos")
    parser.add_argument("--seeds", type=int, default=3, help="how many, counting from 0")
    parser.add_argument(
        "--results", type=Path, help="a file that takes each finished run; they are not repeated"
    )
    options = parser.parse_args()
    given = set(options.cases or kinds())
    if unknown := given.difference(kinds(), kinds().values()):
        parser.error(f"unknown cases: {', '.join(sorted(unknown))}")
    options.cases = [name for name, kind in kinds().items() if given & {name, kind}]
    return options


def main() -> None:
    options = parse_options()
    file, seeds, results = options.results, range(options.seeds), Results()
    for line in file.read_text().splitlines() if file and file.exists() else []:
        run, result = json.loads(line)
        results[tuple(run)] = result
    for seed, case, method in product(seeds, options.cases, options.methods):
        if (run := (method, case, seed)) not in results:
            result = results[run] = measure(*run)
            if file:
                with file.open("a") as lines:
                    print(json.dumps([run, result]), file=lines)
            print(*run, f"{np.mean(result['errors']):.2%}", file=sys.stderr)
    print_tables(results, options.cases, seeds)


if __name__ == "__main__":
    main()
