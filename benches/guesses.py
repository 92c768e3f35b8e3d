"""What a machine's guesses are worth: for every row, shuffled, for a fifth, and towards a proof.

SCAL_DATA=... python benches/guesses.py [PART ...] [--sets ...] [--seeds N] [--results FILE]

Answers are simulated. The error is that of everyday.py.

ways    scal with the guesses, against four other ways to use them.
harm    scal with shuffled guesses, against none.
fifth   Guesses for a fifth of the rows that scal chooses, against a fifth at random.
proof   The answers until 90% is proven, with and without the guesses.
photos  The error with no answers, once SigLIP 2 has named the default number of photos.
"""

from argparse import ArgumentParser, RawDescriptionHelpFormatter
from functools import partial

import numpy as np

import guess_runs
from everyday_cases import paths
from everyday_report import geometric_mean
from guess_cases import names
from harness import Runs, parse_with_parts, print_header, print_row

PARTS = ("ways", "harm", "fifth", "proof", "photos")
OTHER_WAYS = ("corrected", "logistic", "without", "as a column")
PROVEN_SETS = ("stance", "banking77")


def mean(runs: Runs, way: str, name: str, figure: str = "error") -> float:
    return float(np.mean([run[figure] for run in runs.of(way, guess_runs.WAYS[way], name)]))


def print_ways(runs: Runs, sets: list[str]) -> None:
    print_header("mean error, %", "guesses alone", "scal, no answers", *OTHER_WAYS, "scal", "ratio")
    ratios = []
    for name in sets:
        first = [mean(runs, "with", name, figure) for figure in ("alone", "at first")]
        *others, own = (mean(runs, way, name) for way in (*OTHER_WAYS, "with"))
        ratios.append(own / min(others))
        print_row([name, *(f"{100 * e:.1f}" for e in (*first, *others, own)), f"{ratios[-1]:.2f}"])
    print(f"\nAgainst the best of the four: {geometric_mean(ratios):.2f}")
    holds, width, excess = (
        np.mean([mean(runs, "with", name, figure) for name in sets])
        for figure in ("holds", "width", "excess")
    )
    print(
        f"The estimate's range holds the truth {holds:.1%} of the time at a width of "
        f"{100 * width:.1f} points. The estimate is {100 * excess:.1f} points too high."
    )


def print_harm(runs: Runs, sets: list[str]) -> None:
    print_header("mean error, %", "without", "shuffled", "ratio")
    table = np.array([[mean(runs, way, name) for way in ("without", "shuffled")] for name in sets])
    for name, (plain, shuffled) in zip(sets, table, strict=True):
        print_row([name, f"{100 * plain:.1f}", f"{100 * shuffled:.1f}", f"{shuffled / plain:.2f}"])
    print(f"\nShuffled against none: {geometric_mean(table[:, 1] / table[:, 0]):.2f}")


def print_fifth(runs: Runs, sets: list[str]) -> None:
    ways = ("without", "random fifth", "chosen fifth", "with")
    print_header("mean error, %", *ways)
    table = np.array([[mean(runs, way, name) for way in ways] for name in sets])
    for name, errors in zip(sets, table, strict=True):
        print_row([name, *(f"{100 * error:.1f}" for error in errors)])
    plain, random, chosen, whole = (geometric_mean(column) for column in table.T)
    kept = (f"{(plain - error) / (plain - whole):.0%}" for error in (chosen, random))
    print("\nOf the gain, a chosen fifth keeps {} and a random one {}.".format(*kept))


def print_proofs(runs: Runs, sets: list[str]) -> None:
    print_header("answers to prove 90%", "without", "with guesses", "right, %: the least")
    for name in (name for name in PROVEN_SETS if name in sets):
        plain, guessed = (
            runs.of(f"proof {flag}", partial(guess_runs.proof, has_guesses=flag), name)
            for flag in (False, True)
        )
        counts = (f"{np.mean([run['answers'] for run in each]):.0f}" for each in (plain, guessed))
        print_row([name, *counts, f"{100 * min(run['right'] for run in plain + guessed):.1f}"])


def print_photos(runs: Runs) -> None:
    print_header("wrong, %", "SigLIP 2, of those that it names", "scal, of all")
    for name in paths("photos"):
        found = runs.of("photos", guess_runs.from_names, name)
        errors = (np.mean([run[figure] for run in found]) for figure in ("alone", "at first"))
        print_row([name, *(f"{100 * error:.1f}" for error in errors)])


def main() -> None:
    parser = ArgumentParser(description=__doc__, formatter_class=RawDescriptionHelpFormatter)
    parser.add_argument("--sets", nargs="+", default=names(), choices=names())
    options = parse_with_parts(parser, PARTS)
    parts, runs = options.parts, Runs(options.results, options.seeds)
    printers = {"ways": print_ways, "harm": print_harm, "fifth": print_fifth, "proof": print_proofs}
    for part in parts:
        printers[part](runs, options.sets) if part in printers else print_photos(runs)


if __name__ == "__main__":
    main()
