"""The time of an answer on texts, against the scal that is installed for another interpreter.

SCAL_DATA=... python benches/text_answers.py --baseline PYTHON

It is the mean over 200 simulated answers on 2,000 rows, each with the next question.
"""

import os
import subprocess
import sys
from argparse import ArgumentParser, RawDescriptionHelpFormatter
from pathlib import Path
from tempfile import TemporaryDirectory

import scal
from everyday_cases import paths, sample
from harness import duration, print_header, print_row, seconds_per_answer

ANSWERS, TURNS = 200, 2


def measure(name: str) -> float:
    case = sample(name, 0)
    with TemporaryDirectory() as folder:
        data = scal.read(case.write(Path(folder)))
    learner = scal.ActiveLearner(data, len(case.class_names), random_state=0)
    return seconds_per_answer(learner, case.y, ANSWERS)


def measure_with(python: str, name: str) -> float:
    environment = dict(os.environ)
    if python != sys.executable:  # It would find this scal first.
        environment.pop("PYTHONPATH", None)
    return float(subprocess.check_output([python, __file__, "--one", name], env=environment))


def main() -> None:
    parser = ArgumentParser(description=__doc__, formatter_class=RawDescriptionHelpFormatter)
    task = parser.add_mutually_exclusive_group(required=True)
    task.add_argument("--baseline", metavar="PYTHON")
    task.add_argument("--one", metavar="SET", help="print this build's seconds on one set")
    options = parser.parse_args()
    if options.one:
        print(measure(options.one))
        return
    print_header("an answer", "the baseline", "this build", "ratio")
    for name in paths("texts"):
        builds = (options.baseline, sys.executable)
        turns = [[measure_with(python, name) for python in builds] for _ in range(TURNS)]
        theirs, ours = map(min, zip(*turns, strict=True))
        print_row([name, duration(theirs), duration(ours), f"{ours / theirs:.2f}"])


if __name__ == "__main__":
    main()
