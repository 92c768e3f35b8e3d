"""How often the estimate's 90% range holds the true accuracy, and how wide it is.

SCAL_DATA=... python benches/estimate.py [--parts PART ...] [--cases ...] [--seeds N]

questions: scal chooses every row. Its constants were chosen on every other everyday set, in the
order of their names, and the rest are held out, as are the sets from outside.
random: the same with strategy="random".
choices: the simulated person chooses rows first, or skips some, and then answers 120 questions.
"""

from argparse import ArgumentParser, RawDescriptionHelpFormatter
from collections.abc import Callable, Iterator

import numpy as np
from sklearn.ensemble import ExtraTreesClassifier

import cases
import scal
from everyday_cases import MOST_ROWS, kinds, sample
from everyday_runs import answer, is_right, learner_on_file
from harness import print_header, print_row
from numpy_paper import Array

OTHER_MATRICES = ("orl", "digits", "coil20", "pendigits-2k", "mice")
OTHER_TEXTS = ("emotion", "politeness", "ideology", "stance")
CHOSEN_FROM = ("digits", "phoneme", "segment", "vehicle", "spambase")
QUESTIONS_AFTER, N_PICKED, N_SIMILAR, HARD_SHARE = 120, 200, 150, 0.25

Session = Iterator[scal.ActiveLearner]
"""A learner after each of its steps."""


def shuffled_matrix(name: str, seed: int) -> tuple[Array, Array]:
    if name in kinds():
        case = sample(name, seed)
        return case.table.to_numpy(float), case.y
    X, y = cases.load(name)
    order = np.random.default_rng(seed).permutation(len(y))[:MOST_ROWS]
    return X[order], y[order]


def asked(learner: scal.ActiveLearner, y: Array, n_answers: int, batch: int = 1) -> Session:
    for _ in range(n_answers // batch):
        answer(learner, y, batch)
        yield learner


def checkpoints(session: Session, y: Array) -> Array:
    """At each step that gives a range: whether it holds the truth, its width and the miss."""
    found = []
    for learner in session:
        progress, truth = learner.progress(), is_right(learner, y).mean()
        if not progress.is_early:
            is_held = progress.low - 1e-9 <= truth <= progress.high + 1e-9
            found.append([is_held, progress.high - progress.low, abs(progress.accuracy - truth)])
    return np.array(found).reshape(-1, 3)


def on_questions(name: str, seed: int, strategy: str) -> Array:
    if name in OTHER_MATRICES:
        X, y = shuffled_matrix(name, seed)
        learner = scal.ActiveLearner(X, y.max() + 1, strategy=strategy, random_state=seed)
    else:
        case = sample(name, seed)
        learner, y = learner_on_file(case, seed, strategy=strategy), case.y
    return checkpoints(asked(learner, y, min(max(200, 10 * (y.max() + 1)), len(y) // 2)), y)


def ease(X: Array, y: Array) -> Array:
    """How clear a case each row is, by a forest that knows every class."""
    forest = ExtraTreesClassifier(30, min_samples_leaf=8, random_state=0).fit(X, y)
    return forest.predict_proba(X)[np.arange(len(y)), y]


def after_picks(learner: scal.ActiveLearner, y: Array, rows: Array) -> Session:
    learner.teach(rows, y[rows])
    yield learner
    yield from asked(learner, y, QUESTIONS_AFTER)


def half_of_the_classes(X: Array, y: Array, seed: int) -> Session:
    n_known = max((y.max() + 1) // 2, 2)
    learner = scal.ActiveLearner(X, n_known, random_state=seed)
    return after_picks(learner, y, np.flatnonzero(y < n_known)[:100])


def clear_cases(X: Array, y: Array, seed: int) -> Session:
    order, n_classes = np.argsort(-ease(X, y)), y.max() + 1
    rows = [order[y[order] == number][: N_PICKED // n_classes] for number in range(n_classes)]
    return after_picks(scal.ActiveLearner(X, n_classes, random_state=seed), y, np.concatenate(rows))


def similar_rows(X: Array, y: Array, seed: int) -> Session:
    learner = scal.ActiveLearner(X, n_classes := y.max() + 1, random_state=seed)
    firsts = np.unique(y, return_index=True)[1].tolist()
    rows = [learner.similar(first, N_SIMILAR // n_classes) for first in firsts]
    return after_picks(learner, y, np.unique(np.concatenate(rows)))


def easy_questions_of_500(X: Array, y: Array, seed: int) -> Session:
    learner = scal.ActiveLearner(X, y.max() + 1, random_state=seed)
    rows = learner.query(500)
    return after_picks(learner, y, rows[np.argsort(-ease(X, y)[rows])[:N_PICKED]])


def hard_questions_skipped(X: Array, y: Array, seed: int) -> Session:
    learner, clarity = scal.ActiveLearner(X, y.max() + 1, random_state=seed), ease(X, y)
    is_hard = clarity < np.quantile(clarity, HARD_SHARE)
    while len(learner.answers_) < QUESTIONS_AFTER:
        if is_hard[rows := learner.query()].any():
            learner.skip(rows)
        else:
            learner.teach(rows, y[rows])
            yield learner


def batches_of_20(X: Array, y: Array, seed: int) -> Session:
    return asked(scal.ActiveLearner(X, y.max() + 1, random_state=seed), y, 300, 20)


def screenfuls(X: Array, y: Array, seed: int) -> Session:
    learner = scal.ActiveLearner(X, n_classes := y.max() + 1, random_state=seed)
    yield from asked(learner, y, 5 * n_classes)
    for name in np.resize(np.unique(list(learner.answers_.values())), 8).tolist():
        learner.teach(rows := learner.review(name), y[rows])
        yield learner


CHOICES: list[Callable[[Array, Array, int], Session]] = [
    half_of_the_classes,
    clear_cases,
    similar_rows,
    easy_questions_of_500,
    hard_questions_skipped,
    batches_of_20,
    screenfuls,
]


def print_means(title: str, runs: list[Array]) -> None:
    if means := [run.mean(axis=0) for run in runs if len(run)]:
        print_row([title, *(f"{value:.1f}" for value in 100 * np.mean(means, axis=0))])


def main() -> None:
    parser = ArgumentParser(description=__doc__, formatter_class=RawDescriptionHelpFormatter)
    parts = ["questions", "random", "choices"]
    parser.add_argument("--parts", nargs="+", choices=parts, default=parts)
    parser.add_argument("--cases", nargs="+", help="only the sets with these names")
    parser.add_argument("--seeds", type=int, default=3)
    options, everyday = parser.parse_args(), sorted(kinds())
    seeds, others = range(options.seeds), [*OTHER_MATRICES, *OTHER_TEXTS]
    wanted = options.cases or everyday + others
    if unknown := set(wanted).difference(everyday, others):
        parser.error(f"unknown cases: {', '.join(sorted(unknown))}")
    print_header("", "holds the truth, %", "width, points", "miss, points")
    for part, strategy in (("questions", "default"), ("random", "random")):
        if part not in options.parts:
            continue
        runs = {name: [on_questions(name, seed, strategy) for seed in seeds] for name in wanted}
        groups = {name: [name] for name in wanted} | {
            "chosen on": everyday[::2],
            "held out": everyday[1::2],
            "outside": others,
            "held out and outside": everyday[1::2] + others,
            "all everyday sets": everyday,
        }
        for title, names in groups.items():
            print_means(f"{title}, {part}", [run for name in names for run in runs.get(name, [])])
    if "choices" in options.parts:
        data = [(*shuffled_matrix(n, s), s) for n in CHOSEN_FROM if n in wanted for s in seeds]
        for choice in CHOICES:
            found = [checkpoints(choice(X, y, seed), y) for X, y, seed in data]
            print_means(choice.__name__.replace("_", " "), found)


if __name__ == "__main__":
    main()
