"""scal's error on everyday tables, texts and photos, from files and with only K given.

SCAL_DATA=... python benches/everyday.py [--methods ...] [--cases ...] [--seeds N] [--results FILE]

Mean error is the share of rows whose label is not their class, answered rows included, averaged
over 50 checkpoints from K to max(200, 10K) simulated answers, and at most N/2.

Besides scal and its peers, the methods are scal under other conditions: on the peers' features
(matrix), with columns of noise, in batches, with wrong answers (slips), and with shuffled classes.
"""

import json
import sys
from argparse import ArgumentParser, Namespace, RawDescriptionHelpFormatter
from itertools import product
from pathlib import Path
from time import process_time

from everyday_cases import kinds, sample
from everyday_peers import PEERS, peer_errors
from everyday_report import Results, print_errors, print_other_measures
from everyday_runs import CONDITIONS, Run

METHODS = (*CONDITIONS, *PEERS)


def measure(method: str, name: str, seed: int) -> Run:
    case, began = sample(name, seed), process_time()
    if method in PEERS:
        run = {"errors": peer_errors(method, case).tolist()}
    else:
        run = CONDITIONS[method](case, seed)
    return run | {"cpu_seconds": process_time() - began}


def parse_options() -> Namespace:
    parser = ArgumentParser(description=__doc__, formatter_class=RawDescriptionHelpFormatter)
    parser.add_argument("--methods", nargs="*", choices=METHODS, default=list(METHODS))
    parser.add_argument("--cases", nargs="+", help="sets, or tables, texts, photos or guesses")
    parser.add_argument("--seeds", type=int, default=3, help="how many, counting from 0")
    parser.add_argument(
        "--results", type=Path, help="a file that takes each finished run; they are not repeated"
    )
    options = parser.parse_args()
    known = kinds(with_opinions=True)
    given = set(options.cases or known)
    if unknown := given.difference(known, known.values()):
        parser.error(f"unknown cases: {', '.join(sorted(unknown))}")
    options.cases = [name for name, kind in known.items() if given & {name, kind}]
    return options


def main() -> None:
    options = parse_options()
    file, seeds, results = options.results, range(options.seeds), {}
    for line in file.read_text().splitlines() if file and file.exists() else []:
        run, result = json.loads(line)
        results[tuple(run)] = result
    for seed, case, method in product(seeds, options.cases, options.methods):
        if method == "noise" and kinds().get(case) != "tables":
            continue
        if (run := (method, case, seed)) not in results:
            result = results[run] = measure(*run)
            if file:
                with file.open("a") as lines:
                    print(json.dumps([run, result]), file=lines)
            print(*run, file=sys.stderr)
    print_errors(Results(results, options.cases, seeds))
    print_other_measures(Results(results, options.cases, seeds))


if __name__ == "__main__":
    main()
