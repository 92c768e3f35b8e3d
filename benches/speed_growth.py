"""The committee against itself, as the rows, the classes and the answers grow."""

import shutil
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np

import scal
from harness import duration, isolated, print_header, print_row, seconds, seconds_per_answer
from numpy_paper import Array
from scal.job import Project
from scal.methods import Footprint, capabilities
from scal.store.cache import ProjectCache

ANSWERS = 120


class Session(NamedTuple):
    start: float
    answers: list[float]
    labels: float
    error: float


def subspaces(n_rows: int, n_columns: int, n_classes: int) -> tuple[Array, Array]:
    # Wider rows get less noise in each column, and as much in all.
    X, y = scal.datasets.make_noisy_subspaces(
        0.35 * min(1, (64 / n_columns) ** 0.5),
        n_clusters=n_classes,
        n_per_cluster=n_rows // n_classes,
        subspace_dim=8,
        n_features=n_columns,
        random_state=0,
    )
    return X.astype(np.float32), y


def session(X: Array, y: Array, n_answers: int, threads: int) -> Session:
    learners = []
    make = partial(scal.ActiveLearner, X, y.max() + 1, n_jobs=threads, random_state=0)
    start = seconds(lambda: learners.append(make()) or learners[0].query())
    (learner,) = learners
    answers = [seconds_per_answer(learner, y, 1) for _ in range(n_answers)]
    labels = seconds(lambda: learner.labels_)
    error = np.mean(np.array(learner.cluster_names_)[learner.labels_] != y)
    return Session(start, answers, labels, error)


def print_ratios(*rows: tuple[str, float, float]) -> None:
    print_header("work", "ratio", "aim, at most")
    for name, ratio, aim in rows:
        print_row([name, f"{ratio:.1f}", f"{aim:g}" + ("" if ratio <= aim else ", missed")])


def sessions(shapes: list[tuple[int, int, int]], threads: int) -> list[tuple[Session, float]]:
    """Prints each, and returns it with its peak memory as a multiple of the data."""
    titles = "first question", "an answer: median, 95th percentile", "all labels", "wrong"
    print_header("rows × columns, classes", *titles, "float32 data, MB", "peak MB")
    results = []
    for n_rows, n_columns, n_classes in shapes:
        X, y = subspaces(n_rows, n_columns, n_classes)
        own, peak = isolated(partial(session, X, y, ANSWERS, threads))
        answers = ", ".join(map(duration, np.percentile(own.answers, [50, 95])))
        times = duration(own.start), answers, duration(own.labels)
        sizes = f"{X.nbytes / 1e6:.0f}", f"{peak:.0f}"
        print_row([f"{n_rows:,} × {n_columns:,}, {n_classes}", *times, f"{own.error:.1%}", *sizes])
        results.append((own, peak / (X.nbytes / 1e6)))
    return results


def more_rows(threads: int) -> None:
    shapes = [(n_rows, 64, 10) for n_rows in (10_000, 100_000, 1_000_000)]
    (few, _), (more, _), (most, memory) = sessions(shapes, threads)
    slowest = np.percentile(most.answers, 95) / np.percentile(few.answers, 95)
    print_ratios(
        ("the start on a million rows, against 100,000", most.start / more.start, 12),
        ("its peak memory, against the data", memory, 4),
        ("an answer on a million rows, against 10,000, at the 95th percentile", slowest, 3),
    )


def more_classes(threads: int) -> None:
    (few, _), (many, _), _ = sessions(
        [(10_000, 64, 10), (10_000, 64, 100), (200, 20_000, 4)], threads
    )
    print_ratios(("the start with 100 classes, against 10", many.start / few.start, 3))
    thousand_classes(threads)


def thousand_classes(threads: int) -> None:
    """1,000 round classes of 5 rows: the start, 300 single answers, then 1,200 in one call."""
    generator, y = np.random.default_rng(0), np.arange(5000) % 1000
    X = generator.normal(size=(1000, 64))[y] + 0.8 * generator.normal(size=(5000, 64))

    def run(n_known: int) -> int:
        learner = scal.ActiveLearner(X, 1000, n_jobs=threads, random_state=0)
        seconds_per_answer(learner, y, 300)
        if n_known:
            learner.teach(range(n_known), y[:n_known].tolist())
            seconds_per_answer(learner, y, 20)
            learner.undo()
        assert len(learner.labels_) == len(y)
        return len(learner.classes_)

    print_header("1,000 clusters on 5,000 rows", "peak MB", "foreseen", "aim, at most")
    for n_known in (0, 1200):
        n_classes, peak = isolated(partial(run, n_known))
        foreseen = Footprint(capabilities("committee"), len(X)).n_bytes(1000, n_classes) / 1e6
        print_row([f"{n_classes:,} classes answered", f"{peak:,.0f}", f"{foreseen:,.0f}", "2,000"])


def more_answers(threads: int) -> None:
    """10,000 answers, one at a time. Each time is a mean of 256, so the slow ones count too."""
    X, y = subspaces(20_000, 64, 10)
    with TemporaryDirectory() as folder:
        np.save(Path(folder, "rows.npy"), X)
        data, names = scal.read(Path(folder, "rows.npy")), y.astype(str)
        settings = {"n_clusters": 10, "random_state": 0, "n_jobs": threads}
        learner = scal.ActiveLearner(X, **settings)
        times = [seconds_per_answer(learner, y, 1) for _ in range(10_000)]

        def opening() -> float:
            with Project.open(Path(folder, "rows.scal"), data, **settings) as project:
                return seconds(project.query)

        start = opening()
        with Project.open(Path(folder, "rows.scal"), data, **settings) as project:
            for row in learner.answers_:
                project.teach([row], [names[row]])
        shutil.rmtree(ProjectCache(Path(folder, "rows.scal")).folder)
        again = opening()
    first, early, late = times[:2000], np.mean(times[72:328]), np.mean(times[-256:])
    print_header("the 200th answer", "the 10,000th", "the slowest", "first start", "reopening")
    print_row(map(duration, (early, late, max(times), start, again)))
    print_ratios(
        ("the slowest of the first 2,000, against their median", max(first) / np.median(first), 25),
        ("the 10,000th answer, against the 200th", late / early, 3),
        ("reopening with 10,000 answers and no cache, against the first start", again / start, 5),
    )
