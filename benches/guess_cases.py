"""Everyday sets with a machine's guesses: a language model's stored ones, or an old system's."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from sklearn.feature_extraction.text import CountVectorizer
from sklearn.naive_bayes import MultinomialNB
from sklearn.tree import DecisionTreeClassifier

from everyday_cases import MOST_ROWS, OPINIONS, Sample, paths, sample
from everyday_peers import peer_features
from numpy_paper import Array

OLD_SYSTEM = ("ag_news", "trec", "banking77", "segment", "spambase", "vehicle")
NO_GUESS = -1


class Guessed(NamedTuple):
    """A sample, each row's guessed class or `NO_GUESS`, and any confidence in it."""

    case: Sample
    guesses: Array
    confidence: Array | None = None

    def shuffled(self, seed: int) -> "Guessed":
        order = np.random.default_rng(seed + 1).permutation(len(self.guesses))
        confidence = None if self.confidence is None else self.confidence[order]
        return Guessed(self.case, self.guesses[order], confidence)


def names() -> list[str]:
    return [*paths(OPINIONS), *OLD_SYSTEM]


def guessed(name: str, seed: int) -> Guessed:
    case = sample(name, seed)
    if name in OLD_SYSTEM:
        return Guessed(case, old_system(case))
    table = pd.read_csv(paths(OPINIONS)[name], keep_default_na=False)
    table = table.iloc[np.random.default_rng(seed).permutation(len(table))[:MOST_ROWS]]
    numbers = {name: number for number, name in enumerate(case.class_names)}
    guesses = np.array([numbers.get(guess, NO_GUESS) for guess in table["guess"]])
    confidence = table.get("guess_confidence")
    return Guessed(case, guesses, None if confidence is None else confidence.to_numpy(float))


def old_system(case: Sample) -> Array:
    """Word counts or a shallow tree, fitted to a few hundred rows of the other half."""
    n_classes, is_odd = len(case.class_names), np.arange(len(case.y)) % 2 == 1
    if case.kind == "texts":
        X = CountVectorizer().fit_transform(case.table.astype(str).agg(". ".join, axis=1))
        model = MultinomialNB(alpha=0.1)
    else:
        X = peer_features(case)
        model = DecisionTreeClassifier(max_leaf_nodes=2 * n_classes, random_state=0)
    guesses = np.empty_like(case.y)
    for half in (is_odd, ~is_odd):
        seen = np.flatnonzero(~half)[: max(300, 12 * n_classes)]
        guesses[half] = model.fit(X[seen], case.y[seen]).predict(X[half])
    return guesses
