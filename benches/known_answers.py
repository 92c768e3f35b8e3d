"""The error after many known answers in one call, against two classifiers fitted to the same ones.

SCAL_DATA=... python benches/known_answers.py
"""

from time import perf_counter

import numpy as np
import pandas as pd
from sklearn.ensemble import HistGradientBoostingClassifier, RandomForestClassifier

import scal
from everyday_cases import Sample, sample
from everyday_peers import peer_features
from everyday_runs import is_right
from harness import data_folder, duration, print_header, print_row

KNOWN, SEEDS = 2000, range(3)


def whole_table(name: str, seed: int) -> Sample:
    if name != "pendigits":
        return sample(name, seed, most_rows=None)
    table = pd.read_csv(data_folder() / "tables" / "pendigits.csv")
    table = table.sample(frac=1, random_state=seed, ignore_index=True)
    names, y = np.unique(table.pop("target"), return_inverse=True)
    return Sample("tables", table, y, names.tolist())


def measure(case: Sample, seed: int) -> list[float]:
    """The errors of scal and of its peers on the other rows, and the seconds that scal learns."""
    learner = scal.ActiveLearner(case.table, len(case.class_names), random_state=seed)
    began = perf_counter()
    learner.teach(range(KNOWN), case.y[:KNOWN])
    seconds, X, y = perf_counter() - began, peer_features(case), case.y
    errors = [1 - is_right(learner, y)[KNOWN:].mean()]
    for peer in (RandomForestClassifier, HistGradientBoostingClassifier):
        fitted = peer(random_state=seed).fit(X[:KNOWN], y[:KNOWN])
        errors.append(1 - fitted.score(X[KNOWN:], y[KNOWN:]))
    return [*errors, seconds]


def main() -> None:
    print_header("error, %", "scal", "random forest", "gradient boosting", "time to teach")
    for name in ("adult", "pendigits", "spambase"):
        *errors, seconds = np.mean([measure(whole_table(name, s), s) for s in SEEDS], axis=0)
        print_row([name, *(f"{100 * error:.2f}" for error in errors), duration(seconds)])


if __name__ == "__main__":
    main()
