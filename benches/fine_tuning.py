"""scal against SetFit, which fine-tunes the same encoder on the answers that scal asked for.

SCAL_DATA=... python benches/fine_tuning.py [--sets ...] [--seeds N]

The error is the share of 1,000 texts whose label is not their class, after 100 simulated answers.
A fit of SetFit takes minutes.
"""

import sys
from argparse import ArgumentParser
from contextlib import redirect_stdout
from tempfile import TemporaryDirectory
from time import process_time

import numpy as np

from everyday_cases import OPINIONS, Sample, paths, sample
from everyday_runs import answer, is_right, learner_on_file
from harness import print_header, print_row

N_TEXTS, N_ANSWERS, PAIR_ITERATIONS, MOST_BEHIND = 1000, 100, 10, 1.1
ENCODER = "sentence-transformers/all-MiniLM-L6-v2"


def setfit_error(case: Sample, asked: list[int], seed: int) -> float:
    from datasets import Dataset
    from setfit import SetFitModel, Trainer, TrainingArguments

    texts = case.table.fillna("").astype(str).agg(" ".join, axis=1).tolist()
    answers = {"text": [texts[row] for row in asked], "label": case.y[asked].tolist()}
    model = SetFitModel.from_pretrained(ENCODER)
    with TemporaryDirectory() as folder, redirect_stdout(sys.stderr):
        options = {"save_strategy": "no", "report_to": "none", "show_progress_bar": False}
        arguments = TrainingArguments(folder, num_iterations=PAIR_ITERATIONS, seed=seed, **options)
        Trainer(model, arguments, train_dataset=Dataset.from_dict(answers)).train()
    is_wrong = np.asarray(model.predict(texts)) != case.y
    is_wrong[asked] = False
    return float(is_wrong.mean())


def measure(name: str, seed: int) -> list[float]:
    """The errors of scal and of SetFit in percent, and then their CPU seconds."""
    case, began = sample(name, seed, N_TEXTS), process_time()
    learner = learner_on_file(case, seed)
    asked = [answer(learner, case.y)[0] for _ in range(N_ANSWERS)]
    ours, between = 1 - is_right(learner, case.y).mean(), process_time()
    theirs = setfit_error(case, asked, seed)
    return [100 * ours, 100 * theirs, between - began, process_time() - between]


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    sets = [*paths("texts"), *paths(OPINIONS)]
    parser.add_argument("--sets", nargs="+", default=sets, choices=sets)
    parser.add_argument("--seeds", type=int, default=1, help="how many, counting from 0")
    options = parser.parse_args()
    print_header("wrong, %", "scal", "SetFit", "ratio", "CPU seconds: scal, SetFit")
    for name in options.sets:
        ours, theirs, *times = np.mean([measure(name, s) for s in range(options.seeds)], axis=0)
        ratio = f"{ours / theirs:.2f}" + (", missed" if ours > MOST_BEHIND * theirs else "")
        print_row([name, f"{ours:.1f}", f"{theirs:.1f}", ratio, "{:.0f}, {:.0f}".format(*times)])


if __name__ == "__main__":
    main()
