"""One session of simulated answers on an everyday set, under each condition that is measured."""

from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import scal
from everyday_cases import Sample
from everyday_peers import peer_features
from harness import Run
from numpy_paper import Array

TARGETS = (0.8, 0.9, 0.95, 0.99)
NOISE_COLUMNS, WRONG_SHARE, SHUFFLED_ANSWERS, SLIP_ANSWERS = 20, 0.05, 100, 200
BATCH, MOST_BATCHED_ANSWERS = 20, 300


def learner_on_file(case: Sample, seed: int, strategy: str | None = None) -> scal.ActiveLearner:
    with TemporaryDirectory() as folder:
        data = scal.read(case.write(Path(folder)))
        return scal.ActiveLearner(data, len(case.class_names), strategy=strategy, random_state=seed)


def is_right(learner: scal.ActiveLearner, y: Array) -> Array:
    names = np.array([-1 if name is None else name for name in learner.cluster_names_])
    return names[learner.labels_] == y


def answer(learner: scal.ActiveLearner, classes: Array, batch: int = 1) -> list[int]:
    rows = learner.query(batch)
    learner.teach(rows, classes[rows])
    return rows.tolist()


def calibration_error(confidence: Array, right: Array) -> float:
    """The expected calibration error, over ten bins of equal width."""
    bins = np.minimum(10 * confidence, 9).astype(int)
    return float(np.abs(np.bincount(bins, confidence - right)).sum() / len(bins))


def session(learner: scal.ActiveLearner, case: Sample) -> Run:
    """The truth and the estimate after each answer, and the truth when each target is reached."""
    truths, estimates, reached, asked = [], [], {}, []
    for _ in range(case.checkpoints[-1]):
        asked += answer(learner, case.y)
        truths.append(is_right(learner, case.y).mean())
        progress = learner.progress()
        estimates.append([progress.accuracy, progress.low, progress.high, is_stuck(learner)])
        for target in TARGETS:
            if str(target) not in reached and not learner.progress(target).answers_needed:
                reached[str(target)] = truths[-1]
    on_the_rest = (np.delete(v, asked) for v in (learner.confidence_, is_right(learner, case.y)))
    return {
        "errors": [1 - truths[answers - 1] for answers in case.checkpoints],
        "truths": truths,
        "estimates": estimates,
        "reached": reached,
        "classes": len(case.class_names),
        "calibration": calibration_error(*on_the_rest),
    }


def is_stuck(learner: scal.ActiveLearner) -> bool:
    return learner.progress(1.0).advice.startswith("Nothing is being learned")


def from_file(case: Sample, seed: int) -> Run:
    return session(learner_on_file(case, seed), case)


def on_peer_features(case: Sample, seed: int) -> Run:
    features = peer_features(case)
    return session(scal.ActiveLearner(features, len(case.class_names), random_state=seed), case)


def with_noise(case: Sample, seed: int) -> Run:
    return from_file(case.with_noise(NOISE_COLUMNS, seed), seed)


def in_batches(case: Sample, seed: int) -> Run:
    learner, errors = learner_on_file(case, seed), []
    for _ in range(min(MOST_BATCHED_ANSWERS, len(case.y)) // BATCH):
        answer(learner, case.y, BATCH)
        errors.append(1 - is_right(learner, case.y).mean())
    return {"errors": errors}


def with_slips(case: Sample, seed: int) -> Run:
    random, n_rows, n_classes = np.random.default_rng(seed), len(case.y), len(case.class_names)
    others = (case.y + random.integers(1, n_classes, n_rows)) % n_classes
    said = np.where(random.random(n_rows) < WRONG_SHARE, others, case.y)
    learner = learner_on_file(case, seed)
    asked = [answer(learner, said)[0] for _ in range(min(SLIP_ANSWERS, n_rows // 2))]
    wrong, listed = {row for row in asked if said[row] != case.y[row]}, set(learner.suspects())
    return {
        "error": 1 - is_right(learner, case.y).mean(),
        "counts": [len(wrong & listed), len(wrong), len(listed)],
    }


def with_shuffled_classes(case: Sample, seed: int) -> Run:
    learner, classes = learner_on_file(case, seed), np.random.default_rng(seed).permutation(case.y)
    for _ in range(SHUFFLED_ANSWERS):
        answer(learner, classes)
    return {"is_stuck": is_stuck(learner)}


CONDITIONS: dict[str, Callable[[Sample, int], Run]] = {
    "scal": from_file,
    "matrix": on_peer_features,
    "noise": with_noise,
    "batches": in_batches,
    "slips": with_slips,
    "shuffled": with_shuffled_classes,
}
