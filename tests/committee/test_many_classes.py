"""Many noisy subspaces, and more clusters than a spectral embedding can have eigenvectors."""

import numpy as np
import pytest
from sklearn.metrics import adjusted_rand_score

import scal


def subspaces(seed):
    return scal.datasets.make_noisy_subspaces(
        0.3, n_clusters=50, n_per_cluster=60, subspace_dim=8, n_features=64, random_state=seed
    )


def wrong_after(learner, y, n_answers):
    for _ in range(n_answers):
        rows = learner.query()
        learner.teach(rows, y[rows].tolist())
    return np.mean(np.array(learner.cluster_names_)[learner.labels_] != y)


def test_fifty_noisy_subspaces_are_found():
    X, y = subspaces(7)
    assert wrong_after(scal.ActiveLearner(X, 50, random_state=7), y, 150) < 0.04


@pytest.fixture(scope="module")
def twenty():
    return scal.datasets.make_noisy_subspaces(
        0.3, n_clusters=20, n_per_cluster=50, subspace_dim=5, n_features=36, random_state=0
    )


def test_answers_split_the_subspaces_that_too_few_clusters_joined(twenty):
    """Unsplit, 14 clusters would cost 30 points. A run costs about 2 or 12, as rounding decides."""
    X, y = twenty
    errors = [
        [wrong_after(scal.ActiveLearner(X, count, random_state=seed), y, 80) for count in (20, 14)]
        for seed in range(6)
    ]
    costs = [guessed - told for told, guessed in errors]
    assert min(costs) < 0.05
    assert max(costs) < 0.2


def test_the_threads_do_not_change_a_regrouping(twenty):
    X, y = twenty
    learners = [scal.ActiveLearner(X, 14, random_state=0, n_jobs=n) for n in (1, 2, 4)]
    for learner in learners:
        learner.teach(range(0, 1000, 25), y[::25].tolist())
    assert len({learner.confidence_.tobytes() for learner in learners}) == 1


def test_hundreds_of_small_clusters_are_found():
    generator, y = np.random.default_rng(0), np.arange(1500) % 300
    X = generator.normal(size=(300, 32))[y] + 0.4 * generator.normal(size=(1500, 32))
    assert adjusted_rand_score(y, scal.ActiveLearner(X, 300, random_state=0).labels_) > 0.97
