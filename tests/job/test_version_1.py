"""Every release must open version-1.scal. Never write that file again."""

import shutil
from pathlib import Path

import numpy as np
import pytest

ROWS = np.arange(30)
# Whole-number arithmetic, so that the data is the same on every machine.
X = ((ROWS[:, None] + 1) ** 2 * np.array([3, 5, 7, 11]) % 101) / 10
MISSING = np.equal.outer(ROWS, [4, -1, -1, 9])


def fields(rows):
    ids = {"name": [f"item {row}" for row in rows]}
    return {"ids": ids, "columns": list("abcd"), "missing": MISSING[rows]}


@pytest.mark.parametrize("number_type", [np.float64, np.float32])
def test_version_1_opens_whole(opened, path, number_type):
    """The file has two versions of the data, every kind of event, and another build's cache."""
    shutil.copy(Path(__file__).with_name("version-1.scal"), path)
    project = opened(X.astype(number_type), **fields(ROWS))
    assert project.answers == {0: "café", 4: 1, 9: "=1+1", 6: "café"}
    assert project.model.answers.by_row == project.answers
    assert (project.skipped, project.audit_pending()) == ([7], [2, 11])
    assert project.accuracy()[3:5] == (1, 1)
    assert project.store.find_row("re50830349dd1b1") == 9
    settings, graph = project.settings, project.settings.affinity
    assert (settings.method, settings.n_clusters, settings.random_state) == ("spectral", 3, 5)
    assert settings.init.tolist() == (ROWS % 3).tolist()
    assert np.array_equal(graph["rows"] % 3, graph["columns"] % 3)
    assert len(graph["weights"]) == 30 * 9
    project.undo()
    project.undo()
    assert project.answers == {0: "cafe", 4: 1, 9: "=1+1"}
