"""What real labelling needs from the committee, measured with simulated answers.

Each figure is a mean over seeds. A seed also shuffles the rows.
"""

import argparse
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from sklearn.metrics import roc_auc_score

import cases
from harness import print_header, print_row, seconds
from numpy_paper import Array
from scal import ActiveLearner

CASES = ("digits", "coil20")
KINDS = ("noise-0.2", "yale-10", *CASES, "mice")
ANSWERS_A_CLASS = 10
AUDITS = 1000
RARE_CLASSES = 3

Figures = dict[str, float]


@dataclass
class Trial:
    X: Array
    y: Array
    seed: int

    @property
    def n_classes(self) -> int:
        return len(np.unique(self.y))

    @property
    def budget(self) -> int:
        return ANSWERS_A_CLASS * self.n_classes

    def of(self, rows: Array) -> "Trial":
        return Trial(self.X[rows], self.y[rows], self.seed)

    def learner(self) -> ActiveLearner:
        return ActiveLearner(self.X, self.n_classes, random_state=self.seed)

    def answer(self, learner: ActiveLearner, batch: int = 1) -> None:
        rows = learner.query(batch)
        learner.teach(rows, self.y[rows])

    def taught(self, learner: ActiveLearner, answers: int) -> ActiveLearner:
        while len(learner.answers_) < answers:
            self.answer(learner)
        return learner

    def has_every_class(self, learner: ActiveLearner) -> bool:
        return len(set(learner.answers_.values())) == self.n_classes

    def wrong(self, learner: ActiveLearner) -> Array:
        return np.array(learner.cluster_names_)[learner.labels_] != self.y

    def wrong_unanswered(self, learner: ActiveLearner) -> Array:
        return np.delete(self.wrong(learner), list(learner.answers_))


def guessed_k(trial: Trial) -> Figures:
    """K is a guess"""
    true, figures = trial.n_classes, {}
    guesses = {"true": true, "halved": true // 2, "doubled": 2 * true, "estimated": None}
    for name, guess in guesses.items():
        learner = ActiveLearner(trial.X, guess, random_state=trial.seed)
        if guess is None:
            figures["the estimate of K"] = len(learner.cluster_names_)
        while len(learner.answers_) < trial.budget and not trial.has_every_class(learner):
            trial.answer(learner)
        found = len(learner.answers_) if trial.has_every_class(learner) else np.inf
        figures[f"K {name}: answers to find every class"] = found
        figures[f"K {name}: % wrong"] = (
            100 * trial.wrong(trial.taught(learner, trial.budget)).mean()
        )
    return figures


def rare_class(trial: Trial) -> Figures:
    """A class with 1% of the rows"""
    generator, questions, by_chance = np.random.default_rng(trial.seed), [], []
    for rare in generator.choice(trial.n_classes, RARE_CLASSES, replace=False):
        members = np.flatnonzero(trial.y == rare)
        kept = round((len(trial.y) - len(members)) / 99)
        thinned = trial.of(np.delete(np.arange(len(trial.y)), members[kept:]))
        learner = thinned.learner()
        while rare not in learner.answers_.values():
            thinned.answer(learner)
        questions.append(len(learner.answers_))
        by_chance.append((len(thinned.y) + 1) / (kept + 1))
    return {
        "questions to find it": np.mean(questions),
        "expected of random asking": np.mean(by_chance),
    }


def batches(trial: Trial) -> Figures:
    """Answers to reach 99%"""

    def answers_needed(batch: int) -> int:
        learner = trial.learner()
        while trial.wrong(learner).mean() > 0.01:
            trial.answer(learner, batch)
        return len(learner.answers_)

    single, batched = answers_needed(1), answers_needed(20)
    return {"one at a time": single, "20 at a time": batched, "ratio": batched / single}


def mistakes(trial: Trial) -> Figures:
    """5% of the answers wrong"""
    generator, learner, planted = np.random.default_rng(trial.seed), trial.learner(), set()
    turns = generator.choice(trial.budget, trial.budget // 20, replace=False)
    for turn in range(trial.budget):
        (row,) = learner.query()
        shift = generator.integers(1, trial.n_classes) if turn in turns else 0
        learner.teach(row, (trial.y[row] + shift) % trial.n_classes)
        if shift:
            planted.add(row)
    careful, suspects = trial.taught(trial.learner(), trial.budget), learner.suspects()
    return {
        "% unanswered wrong, without mistakes": 100 * trial.wrong_unanswered(careful).mean(),
        "% unanswered wrong, with them": 100 * trial.wrong_unanswered(learner).mean(),
        "mistakes planted": len(planted),
        "suspects": len(suspects),
        "mistakes among the suspects": len(planted.intersection(suspects)),
        "mistakes among as many first suspects": len(planted.intersection(suspects[: len(turns)])),
    }


def trust(trial: Trial) -> Figures:
    """Audits and confidence, after 2 answers a class"""
    learner = trial.taught(trial.learner(), 2 * trial.n_classes)
    right = ~trial.wrong_unanswered(learner)
    confidence = np.delete(learner.confidence_, list(learner.answers_))
    audits = (learner.audit(100, random_state=seed) for seed in range(AUDITS))
    scores = [audit.score(trial.y[audit.rows]) for audit in audits]
    covered = [score.low <= right.mean() <= score.high for score in scores]
    return {
        "% of unanswered rows right": 100 * right.mean(),
        "% of audits whose 95% interval holds that": 100 * np.mean(covered),
        "AUROC of confidence, %": 100 * roc_auc_score(right, confidence),
    }


def known_answers(trial: Trial) -> Figures:
    """Known answers in one call"""
    learners = []
    fit = seconds(lambda: learners.append(trial.learner()))
    (learner,) = learners

    def cost(count: int) -> float:
        spent = seconds(lambda: (learner.teach(range(count), trial.y[:count]), learner.labels_))
        learner.undo()
        return spent / fit

    return {"seconds for a fit": fit} | {f"fits for {n} answers": cost(n) for n in (100, 1000)}


def new_rows(trial: Trial) -> Figures:
    """A fifth of the rows held out"""
    held_out = np.arange(len(trial.y)) % 5 == 0
    seen, new = trial.of(~held_out), trial.of(held_out)
    at_random, figures = seen.learner(), {}
    at_random.teach(range(seen.budget), seen.y[: seen.budget])
    learners = {"asked": seen.taught(seen.learner(), seen.budget), "random": at_random}
    for name, learner in learners.items():
        predicted = np.array(learner.cluster_names_)[learner.predict(new.X)]
        figures[f"{name} answers: % unanswered wrong"] = 100 * seen.wrong_unanswered(learner).mean()
        figures[f"{name} answers: % of new rows wrong"] = 100 * np.mean(predicted != new.y)
    return figures


def weights(trial: Trial) -> Figures:
    """Share of the vote, %"""
    learner = trial.taught(trial.learner(), trial.budget)
    return {member: 100 * weight for member, weight in learner.weights_.items()}


def trials(name: str, seeds: int) -> list[Trial]:
    X, y = cases.load(name)
    shuffled = (np.random.default_rng(seed).permutation(len(y)) for seed in range(seeds))
    return [Trial(X[order], y[order], seed) for seed, order in enumerate(shuffled)]


def report(measure: Callable[[Trial], Figures], names: Sequence[str], seeds: int) -> None:
    columns = [[measure(trial) for trial in trials(name, seeds)] for name in names]
    print_header(str(measure.__doc__), *names)
    for figure in columns[0][0]:
        means = (np.mean([run[figure] for run in runs]) for runs in columns)
        print_row([figure, *(f"{round(mean, 2):g}" for mean in means)])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=5, help="runs of each case (default: 5)")
    seeds = parser.parse_args().seeds
    if seeds < 1:
        parser.error(f"--seeds must be at least 1, not {seeds}")
    print(f"Unless a table says otherwise, each class has a budget of {ANSWERS_A_CLASS} answers.")
    for measure in (guessed_k, rare_class, batches, mistakes, trust, known_answers, new_rows):
        report(measure, CASES, seeds)
    report(weights, KINDS, seeds)


if __name__ == "__main__":
    main()
