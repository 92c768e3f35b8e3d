"""scal's error on everyday tables, texts and photos, from files and with only K given.

SCAL_DATA=... python benches/everyday.py [--methods ...] [--cases ...] [--seeds N] [--results FILE]

Mean error is the share of rows whose label is not their class, answered rows included, averaged
over 50 checkpoints from K to max(200, 10K) simulated answers, and at most N/2.

Besides scal and its peers, the methods are scal under other conditions: on the peers' features
(matrix), with columns of noise, in batches, with wrong answers (slips), and with shuffled classes.
"""

import sys
from argparse import ArgumentParser, Namespace, RawDescriptionHelpFormatter
from functools import partial
from itertools import product
from time import process_time

from everyday_cases import kinds, sample
from everyday_peers import PEERS, peer_errors
from everyday_report import Results, print_errors, print_other_measures
from everyday_runs import CONDITIONS, Run
from harness import Runs, add_run_options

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
    add_run_options(parser)
    options = parser.parse_args()
    known = kinds(with_opinions=True)
    given = set(options.cases or known)
    if unknown := given.difference(known, known.values()):
        parser.error(f"unknown cases: {', '.join(sorted(unknown))}")
    options.cases = [name for name, kind in known.items() if given & {name, kind}]
    return options


def main() -> None:
    options = parse_options()
    runs, seeds = Runs(options.results, options.seeds), range(options.seeds)
    for seed, case, method in product(seeds, options.cases, options.methods):
        if method == "noise" and kinds().get(case) != "tables":
            continue
        if (method, case, seed) not in runs.done:
            runs.one(method, partial(measure, method), case, seed)
            print(method, case, seed, file=sys.stderr)
    print_errors(Results(runs.done, options.cases, seeds))
    print_other_measures(Results(runs.done, options.cases, seeds))


if __name__ == "__main__":
    main()
