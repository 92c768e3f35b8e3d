import numpy as np
import pytest

from scal.io.dataset import Dataset
from scal.job import Project

QUICK = {"n_clusters": 3, "n_init": 2, "n_jobs": 1, "random_state": 0}


@pytest.fixture
def X():
    """Row i is of blob i % 3."""
    generator = np.random.default_rng(0)
    return 4 * generator.normal(size=(3, 6))[np.arange(60) % 3] + generator.normal(size=(60, 6))


@pytest.fixture
def path(tmp_path):
    return tmp_path / "data.scal"


@pytest.fixture
def opened(path):
    """Opens the project on a matrix, with any other fields of a `Dataset`."""
    projects = []

    def open_project(X, settings=None, **fields):
        dataset = Dataset(X, **{"rows": np.arange(len(X)), "n_rows": len(X)} | fields)
        first = {"n_jobs": 1} if path.exists() else QUICK
        projects.append(Project.open(path, dataset, **first | (settings or {})))
        return projects[-1]

    yield open_project
    for project in projects:
        project.close()


@pytest.fixture(
    params=[
        {},
        {"method": "kscc", "n_components": 4},
        {"method": "spectral"},
        {"method": "kscc", "init": np.arange(60) // 20},
        {"method": "spectral", "affinity": np.random.default_rng(1).random((60, 60)) ** 9},
    ],
    ids=["committee", "kscc", "spectral", "own start", "own graph"],
)
def settings(request):
    return QUICK | request.param
