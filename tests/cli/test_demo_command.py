import numpy as np
import pytest
from matplotlib.image import imread
from sklearn.datasets import load_digits, make_blobs
from sklearn.multiclass import OneVsRestClassifier
from sklearn.svm import SVC

import scal
from scal.evaluate.baselines import OneVsRestSvm, svm
from scal.evaluate.simulation import course, replay


def test_the_demo_prints_and_draws_three_curves(command):
    code, output = command("demo", "--budget", 30, "--seed", 1, "--plot", "demo.png")
    assert code == 0
    description, table = output.split("\n\n")
    assert "simulated" in description
    assert "Alpaydin and Kaynak" in description
    _, header, *lines = table.splitlines()
    assert header == "answers  committee  paper's method  SVM with margin sampling"
    answers, committee, paper, classifier = np.loadtxt(line.replace("%", "") for line in lines).T
    assert answers.tolist() == [0, 1, 2, 5, 10, 20, 30]
    assert committee[-1] < classifier[-1] < paper[-1]

    X, y = load_digits(return_X_y=True)
    curve = scal.simulate(scal.ActiveLearner(X, 10, random_state=1), y, 30)
    assert committee == pytest.approx(100 * (1 - curve.accuracy[answers.astype(int)]), abs=0.05)
    colours = set(map(bytes, np.round(255 * imread("demo.png")).astype(np.uint8).reshape(-1, 4)))
    assert set(map(bytes.fromhex, ["1f77b4ff", "ff7f0eff", "2ca02cff"])) <= colours


def test_a_negative_seed_is_refused(command):
    message, _ = command("demo", "--seed", -1)
    assert "random_state" in message


def test_the_svm_that_skips_refits_scores_as_scikit_learns_does():
    Z, y = make_blobs(60, centers=3, cluster_std=3, random_state=0)
    classify = OneVsRestSvm(Z)
    for count in range(10, 41):
        scores = classify(np.arange(count), y[:count])
    plain = OneVsRestClassifier(SVC(C=10, gamma=1 / Z.var(axis=0).sum())).fit(Z[:40], y[:40])
    assert scores == pytest.approx(plain.decision_function(Z), abs=0.01)


def test_the_svm_asks_no_row_twice_and_ends_perfect():
    X, y = make_blobs(40, centers=3, cluster_std=4, random_state=0)
    curve = replay(svm(X, 3, 0), y.tolist(), 40)
    assert 3 < curve.answers_to_perfect == len(set(curve.rows))
    errors = course(curve, "error", 50)
    assert errors.tolist() == [*(1 - curve.accuracy), *[0] * (50 - len(curve.rows))]
