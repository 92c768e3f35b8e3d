"""The log and the formula in docs/proof.md are enough to check a proof without scal."""

import json
import sqlite3
import zlib
from base64 import b64decode
from contextlib import closing

import numpy as np
from sklearn.datasets import make_blobs

import scal


def unpacked(text):
    return np.frombuffer(zlib.decompress(b64decode(text)), "<i4").tolist()


def most_wrong(path):
    with closing(sqlite3.connect(path)) as database:
        events = [(k, json.loads(b)) for k, b in database.execute("SELECT kind, body FROM log")]
    taught = (zip(b["rows"], b["classes"], strict=True) for kind, b in events if kind == "teach")
    answers = dict(pair for pairs in taught for pair in pairs)
    *earlier, sample = (body for kind, body in events if kind == "sample")
    labels = [sample["classes"][place] for place in unpacked(sample["labels"])]
    order = unpacked(sample["order"])
    wrong = [answers[row] != labels[row] for row in order if row in answers]

    def is_ruled_out(m):
        products, found = np.ones(4), 0
        for at, x in enumerate(wrong):
            bets, mean = np.array([0.3, 0.6, 0.85, 0.99]), (m - found) / (len(order) - at)
            products, found = products * (1 - bets * x) / (1 - bets * max(mean, 0)), found + x
            if products @ [0.1, 0.3, 0.3, 0.3] >= 1 / (0.05 * 0.7 * 0.3 ** len(earlier)):
                return True
        return False

    return next(m for m in range(len(order)) if is_ruled_out(m + 1)) - sum(wrong), sum(wrong)


def test_the_bound_follows_from_the_log(tmp_path):
    X, y = make_blobs(600, 2, centers=[[0, 0], [3.2, 0]], random_state=1)
    errors_met = []
    for seed in range(4):
        learner = scal.ActiveLearner(X, 2, prove=0.9, random_state=seed, n_jobs=1)
        while not learner.progress().is_proven:
            learner.teach(rows := learner.query(), y[rows])
        learner.save(tmp_path / f"{seed}.scal")
        bound, n_found = most_wrong(tmp_path / f"{seed}.scal")
        assert 1 - bound / 600 == learner.progress().guarantee
        errors_met.append(n_found)
    assert any(errors_met)
