"""What the names of the classes are worth on texts: alone, with answers, and when they mislead."""

import argparse
import warnings
from typing import Any

import numpy as np

import scal
from everyday_cases import paths, sample
from harness import print_header, print_row
from scal.features.encoders import text_encoder
from scal.features.name_classifier import phrases

CHECKPOINTS = (0, 4, 12, 40, 80, 150)


def errors(texts: list[str], truth: Any, seed: int, **options: Any) -> list[float]:
    """At each checkpoint. A row whose cluster has no class is wrong."""
    learner, found = scal.ActiveLearner(texts, random_state=seed, **options), []
    for count in CHECKPOINTS:
        while len(learner.answers_) < count:
            rows = learner.query()
            learner.teach(rows, truth[rows])
        labels = np.array(learner.cluster_names_, dtype=object)[learner.labels_]
        found.append(100 * np.mean(labels != truth))
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sets", nargs="+", default=list(paths("texts")))
    parser.add_argument("--seeds", type=int, default=3)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", UserWarning)
    print_header("set", "start", *(f"{count} answers" for count in CHECKPOINTS))
    for name in arguments.sets:
        runs: dict[str, list[list[float]]] = {}
        for seed in range(arguments.seeds):
            case = sample(name, seed)
            texts, names = case.table.astype(str).agg(" ".join, axis=1).tolist(), case.class_names
            truth, words = np.array(names, dtype=object)[case.y], phrases(dict.fromkeys(names, ""))
            encoder = text_encoder(None, texts=texts)
            assert encoder
            cosines = encoder.encode_texts(texts, 1) @ encoder.encode_texts(words, 1).T
            swapped = dict(zip(names, words[1:] + words[:1], strict=True))
            results = {
                "nearest name": [100 * np.mean(cosines.argmax(axis=1) != case.y)],
                "no names": errors(texts, truth, seed, n_clusters=len(names)),
                "names": errors(texts, truth, seed, classes=names),
                "swapped names": errors(texts, truth, seed, classes=swapped),
            }
            for start, result in results.items():
                runs.setdefault(start, []).append(result)
        for start, found in runs.items():
            means = [f"{error:.1f}" for error in np.mean(found, axis=0)]
            print_row([name, start, *means, *[""] * (len(CHECKPOINTS) - len(means))])


if __name__ == "__main__":
    main()
