import numpy as np
import pytest

import scal


@pytest.fixture(params=["committee", "kscc", "spectral"])
def method(request):
    return request.param


@pytest.fixture
def make_learner(method):
    """Builds a seeded learner of each method in turn."""

    def make(X, n_clusters=3, **options):
        defaults = {"subspace_dim": 2, "n_init": 10, "random_state": 0}
        return scal.ActiveLearner(X, n_clusters, method=method, **defaults | options)

    return make


def planes(noise):
    return scal.datasets.make_noisy_subspaces(
        noise, n_clusters=3, n_per_cluster=40, subspace_dim=2, n_features=8, random_state=0
    )


@pytest.fixture
def clean():
    """X and y of three planes that need no answers. The classes start at rows 0, 40 and 80."""
    return planes(0.001)


@pytest.fixture
def noisy():
    """The same planes with so much noise that answers move rows."""
    return planes(0.4)


@pytest.fixture
def learner(make_learner, noisy):
    return make_learner(noisy[0])


@pytest.fixture
def state():
    """Reads all that a user can see of a learner, in a form that compares exactly."""

    def read(learner):
        labels = learner.labels_
        return {
            "labels": labels.tolist(),
            "names": learner.cluster_names_,
            "confidence": learner.confidence_.tolist(),
            "answers": list(learner.answers_.items()),
            "questions": learner.query(len(labels)).tolist(),
            "suspects": learner.suspects().tolist(),
            "weights": learner.weights_,
            "members": learner.members_,
            "importances": learner.importances_,
            "progress": learner.progress(),
        }

    return read


@pytest.fixture
def same_groups():
    """Tells whether two labellings differ only in their names."""

    def compare(first, second):
        return np.array_equal(np.equal.outer(first, first), np.equal.outer(second, second))

    return compare
