"""What the benchmarks share: the public data, kept runs, timing, and Markdown tables."""

import json
import multiprocessing
import os
import resource
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from pathlib import Path
from time import perf_counter
from typing import Any, TypeVar

Result = TypeVar("Result")
Run = dict[str, Any]
"""The figures of one run, by name."""


class Runs:
    """Each method's runs on a set, which a file may keep so that none is repeated."""

    def __init__(self, file: Path | None, n_seeds: int) -> None:
        self._file, self._seeds = file, range(n_seeds)
        lines = file.read_text().splitlines() if file and file.exists() else []
        self.done = {tuple(key): run for key, run in map(json.loads, lines)}

    def of(self, method: str, measure: Callable[[str, int], Run], name: str) -> list[Run]:
        return [self.one(method, measure, name, seed) for seed in self._seeds]

    def one(self, method: str, measure: Callable[[str, int], Run], name: str, seed: int) -> Run:
        if (key := (method, name, seed)) not in self.done:
            self.done[key] = measure(name, seed)
            if self._file:
                with self._file.open("a") as lines:
                    print(json.dumps([key, self.done[key]]), file=lines)
        return self.done[key]


def add_run_options(parser: ArgumentParser) -> None:
    """Those that `Runs` takes."""
    parser.add_argument("--seeds", type=int, default=3, help="how many, counting from 0")
    parser.add_argument(
        "--results", type=Path, help="a file that takes each finished run; they are not repeated"
    )


def parse_with_parts(parser: ArgumentParser, parts: Sequence[str]) -> Namespace:
    """The options, with those of `Runs` and the `parts` that are to be run."""
    parser.add_argument("parts", nargs="*", metavar="PART", default=parts, help="by default all")
    add_run_options(parser)
    options = parser.parse_args()
    if unknown := set(options.parts).difference(parts):
        parser.error(f"unknown parts: {', '.join(sorted(unknown))}")
    return options


def data_folder() -> Path:
    if not (folder := os.environ.get("SCAL_DATA")):
        sys.exit("set SCAL_DATA to the folder of public benchmarks (see docs/benchmarks.md)")
    return Path(folder)


def seconds(work: Callable[[], object]) -> float:
    began = perf_counter()
    work()
    return perf_counter() - began


def print_row(cells: Iterable[object]) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def print_header(*titles: str) -> None:
    print()
    print_row(titles)
    print("|" + "---|" * len(titles))


def isolated(work: Callable[[], Result]) -> tuple[Result, float]:
    """Runs `work` in a forked process. Returns its result and the most memory it added, in MB."""
    receiver, sender = multiprocessing.Pipe(duplex=False)

    def run() -> None:
        before = _peak_megabytes()
        sender.send((work(), _peak_megabytes() - before))

    process = multiprocessing.get_context("fork").Process(target=run)
    process.start()
    sender.close()
    outcome: tuple[Result, float] = receiver.recv()
    process.join()
    return outcome


def _peak_megabytes() -> float:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / 1e6 if sys.platform == "darwin" else peak * 1024 / 1e6


def duration(time: float) -> str:
    scale, unit = (1, "s") if time >= 1 else (1e3, "ms") if time >= 1e-3 else (1e6, "µs")
    return f"{time * scale:.3g} {unit}"


def seconds_per_answer(learner: Any, y: Any, answers: int) -> float:
    def answer_all() -> None:
        for _ in range(answers):
            rows = learner.query().tolist()
            learner.teach(rows, y[rows].tolist())

    return seconds(answer_all) / answers


def print_race_header() -> None:
    print_header("work", "baseline", "scal", "times faster", "aim", "peak MB: baseline, scal")


def _best(work: Callable[[], float]) -> float:
    until, best = perf_counter() + 1, work()
    while perf_counter() < until:
        best = min(best, work())
    return best


def race(
    name: str,
    baseline: Callable[[], float],
    ours: Callable[[], float],
    aim: float | None,
    turns: int = 1,
) -> None:
    """Prints a row for two functions that each return their own time, at their best.

    They take turns of a second or more, since a shared machine has slow spells.
    """
    timings = [[isolated(partial(_best, work)) for work in (baseline, ours)] for _ in range(turns)]
    (slow, their_peak), (fast, our_peak) = map(min, zip(*timings, strict=True))
    verdict = "" if aim is None else f"{aim:g}" + ("" if slow / fast >= aim else ", missed")
    peaks = f"{their_peak:.0f}, {our_peak:.0f}"
    print_row([name, duration(slow), duration(fast), f"{slow / fast:.1f}", verdict, peaks])
