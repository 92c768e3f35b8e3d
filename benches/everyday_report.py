"""The figures of the everyday benchmark, from its runs."""

from typing import Any, NamedTuple

import numpy as np

from everyday_cases import OPINIONS, kinds
from everyday_peers import CLASSIFIERS, PEERS
from everyday_runs import BATCH, Run
from harness import print_header, print_row
from numpy_paper import Array

ANSWERS_TO_MATCH, LOW_ERROR, TOLERANCE = 100, 0.15, 0.02
GROUPS = {"tables": {"tables"}, "texts and photos": {"texts", "photos"}, "opinions": {OPINIONS}}


class Results(NamedTuple):
    runs: dict[tuple[str, str, int], Run]
    cases: list[str]
    seeds: range

    def by_case(self, method: str) -> dict[str, list[Run]]:
        """The cases that have a run for every seed."""
        found = {c: [self.runs.get((method, c, seed)) for seed in self.seeds] for c in self.cases}
        return {case: runs for case, runs in found.items() if all(runs)}

    def of(self, method: str) -> list[Run]:
        return [run for runs in self.by_case(method).values() for run in runs]

    def mean_errors(self, method: str, cases: list[str]) -> Array:
        runs = self.by_case(method)
        means = [np.mean([r["errors"] for r in runs[c]]) if c in runs else np.nan for c in cases]
        return 100 * np.array(means)


def geometric_mean(values: Any) -> float:
    return float(np.exp(np.log(values).mean(axis=0)))


def print_errors(results: Results) -> None:
    known = kinds(with_opinions=True)
    for title, wanted in GROUPS.items():
        if not (names := [case for case in results.cases if known[case] in wanted]):
            continue
        errors = {m: results.mean_errors(m, names) for m in ("scal", "noise", "matrix", *PEERS)}
        methods = [method for method, values in errors.items() if np.isfinite(values).any()]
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


def print_estimates(runs: list[Run]) -> None:
    def summary(run: Run) -> list[float]:
        first = 5 * run["classes"] - 1
        truth = np.array(run["truths"][first:])
        accuracy, low, high, is_stuck = np.array(run["estimates"][first:]).T
        held = (low <= truth + 1e-9) & (truth <= high + 1e-9)
        return [values.mean() for values in (abs(accuracy - truth), held, high - low, is_stuck)]

    miss, held, width, stuck = 100 * np.mean([summary(run) for run in runs], axis=0)
    print_row(["the estimate's mean miss", f"{miss:.1f} points"])
    print_row(["its range holds the truth", f"{held:.1f}%"])
    print_row(["mean width of the range", f"{width:.1f} points"])
    print_row(["says that nothing is being learned", f"{stuck:.1f}% of the time"])
    shortfalls = [float(goal) - truth for run in runs for goal, truth in run["reached"].items()]
    too_soon = sum(shortfall > TOLERANCE for shortfall in shortfalls)
    print_row(["target reached, but over 2 points short", f"{too_soon} of {len(shortfalls)}"])
    print_row(["calibration error", f"{np.mean([run['calibration'] for run in runs]):.3f}"])


def batched_answers_needed(singly: list[Run], batched: list[Run]) -> float:
    """The first multiple of the batch size that matches, or the one after the last tried."""
    wanted = 1 - np.mean([run["truths"][ANSWERS_TO_MATCH - 1] for run in singly])
    matches = np.mean([run["errors"] for run in batched], axis=0) <= wanted + 1e-9
    return BATCH * (1 + int(np.append(matches, True).argmax()))


def print_other_measures(results: Results) -> None:
    print_header("measure", "result")
    if singly := results.by_case("scal"):
        print_estimates(results.of("scal"))
    batched = results.by_case("batches")
    if needed := [batched_answers_needed(singly[c], batched[c]) for c in batched if c in singly]:
        print_row(["answers in batches", f"{geometric_mean(needed) / ANSWERS_TO_MATCH:.2f} times"])
    if counts := [run["counts"] for run in results.of("slips") if run["error"] < LOW_ERROR]:
        found, wrong, listed = np.sum(counts, axis=0)
        print_row(["wrong answers that are suspects", f"{found} of {wrong}"])
        print_row(["suspects that are wrong answers", f"{found} of {listed}"])
    if stuck := [run["is_stuck"] for run in results.of("shuffled")]:
        print_row(["shuffled: says that nothing is being learned", f"{sum(stuck)} of {len(stuck)}"])
