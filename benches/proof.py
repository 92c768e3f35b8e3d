"""The answers until 95% of the labels are proven right, against repeated audits.

Usage: python benches/proof.py [--sets NAME ...] [--seeds 3] [--method kscc]

Answers are simulated, and every one is counted. The peer is the best that can be done without
`prove`: answer until the estimate says that the target looks reached, audit 100 rows, and if the
exact interval falls short, give 100 more answers and audit again. That is no valid proof.
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from scipy.stats import gmean

import scal
from everyday_cases import Sample, sample
from everyday_runs import answer, is_right

TARGET, AUDIT_ROWS = 0.95, 100
SETS = [
    *("sms_spam", "ag_news", "segment", "spambase", "texture", "page_blocks"),
    *("waveform", "phoneme", "splice", "adult", "wall_robot", "car"),
]


def learner_for(case: Sample, seed: int, **settings: object) -> scal.ActiveLearner:
    with TemporaryDirectory() as folder:
        data = scal.read(case.write(Path(folder)))
        count = len(case.class_names)
        return scal.ActiveLearner(data, count, random_state=seed, n_jobs=1, **settings)


def proven(case: Sample, seed: int, method: str) -> list[float]:
    """The answers, those of them that were audits, and the share of labels that are right."""
    learner, n_audited = learner_for(case, seed, method=method, prove=TARGET), 0
    while not (progress := learner.progress()).is_proven:
        n_audited += progress.is_auditing
        answer(learner, case.y)
    return [len(learner.answers_), n_audited, is_right(learner, case.y).mean()]


def audited_repeatedly(case: Sample, seed: int) -> int:
    learner, n_rows = learner_for(case, seed), len(case.y)
    while learner.progress(TARGET).answers_needed:
        answer(learner, case.y)
    while len(learner.answers_) < TARGET * n_rows:
        audit = learner.audit(AUDIT_ROWS, random_state=seed + len(learner.answers_))
        low = audit.score(case.y[audit.rows]).low
        learner.teach(audit.rows, case.y[audit.rows])
        if 1 - (1 - low) * (1 - len(learner.answers_) / n_rows) >= TARGET:
            break
        for _ in range(AUDIT_ROWS):
            answer(learner, case.y)
    return len(learner.answers_)


def run(options: argparse.Namespace, name: str, seed: int) -> list[float]:
    case = sample(name, seed)
    peer = np.nan if options.no_peer else audited_repeatedly(case, seed)
    return [*proven(case, seed, options.method), peer]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--sets", nargs="+", default=SETS)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--method", default="committee")
    parser.add_argument("--no-peer", action="store_true")
    parser.add_argument("--jobs", type=int, default=2)
    options, means = parser.parse_args(), []
    print(f"{'':14}  answers  audited  least right  repeated audits  each seed")
    with ProcessPoolExecutor(options.jobs) as pool:
        seeds = range(options.seeds)
        runs = {n: [pool.submit(run, options, n, s) for s in seeds] for n in options.sets}
        for name, futures in runs.items():
            results = np.array([future.result() for future in futures])
            answers, audited, _, peer = results.mean(axis=0)
            means.append((answers, peer))
            print(
                f"{name:14}  {answers:7.0f}  {audited:7.0f}  {results[:, 2].min():11.1%}  "
                f"{peer:15.0f}  {results[:, 0].astype(int).tolist()}",
                flush=True,
            )
    ours, theirs = gmean(means)
    print(f"geometric mean  {ours:7.0f}  {theirs:37.0f}  a ratio of {ours / theirs:.2f} (bar 0.8)")


if __name__ == "__main__":
    main()
