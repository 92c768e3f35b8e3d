"""Texts by topic, with simulated answers.

The first run downloads a sentence-embedding model; the texts stay on your machine. The sample,
messages.csv, is model-written and model-labelled.
"""

import argparse
from collections import Counter
from pathlib import Path

import scal

SAMPLE = Path(__file__).with_name("messages.csv")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", nargs="?", type=Path, default=SAMPLE, help="a table of texts")
    parser.add_argument("--truth", default="topic", help="the column of classes (default: topic)")
    options = parser.parse_args()

    data = scal.read(options.table, known=options.truth)  # so the classes are no feature
    n_topics = len(set(data.known))
    print(f"{options.table.name}: {data.n_rows} texts of {n_topics} topics; simulated answers")
    learner = scal.ActiveLearner(data, n_topics, random_state=0)
    print("committee", scal.simulate(learner, data.known, budget=50))
    sizes = Counter(learner.result().labels)
    print("labels:", ", ".join(f"{name} {size}" for name, size in sizes.most_common()))


if __name__ == "__main__":
    main()
