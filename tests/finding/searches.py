"""Generated data with a rare class, and a person who reads it."""

import numpy as np

TOPICS = ["parcel late depot", "invoice charge twice", "password login reset", "colour size swap"]


def blobs(n_rows=600, n_finds=30, seed=0, shift=3.0):
    random = np.random.default_rng(seed)
    y = np.where(random.permutation(n_rows) < n_finds, "in", "other")
    return random.normal(size=(n_rows, 6)) + shift * np.outer(y == "in", [1, 1, 0, 0, 0, 0]), y


def messages(n_rows=400, every=20):
    """Those of the class have one of a few rare words, among words that all have."""
    random, texts = np.random.default_rng(0), []
    for row in range(n_rows):
        words = [*random.choice(TOPICS).split(), *(f"w{n}" for n in random.integers(300, size=12))]
        rare = ["battery", random.choice(["smoke", "fire", "burn"])] * (row % every == 0)
        texts.append(" ".join(random.permutation(words + rare)))
    return texts, np.where(np.arange(n_rows) % every == 0, "in", "other")


def read(learner, y, n_answers, batch=5):
    """Returns the number of finds so far."""
    for _ in range(n_answers // batch):
        rows = learner.query(batch)
        learner.teach(rows, y[rows])
    return learner.progress().finds.n_found


def with_examples(learner, y):
    learner.teach([np.argmax(y == "in"), np.argmax(y != "in")], ["in", "other"])
    return learner
