"""The model's cache is apart from the answers, private and bounded, and spares the features."""

import os
import shutil
import stat

import numpy as np
import pandas as pd
import pytest

import scal
from scal.features.fitted import FeaturePlan
from scal.job import Project
from scal.store import cache
from scal.store.cache import ProjectCache

TOPICS = ["my parcel is late and lost", "please refund the card payment"]


@pytest.fixture(autouse=True)
def empty_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("SCAL_CACHE", str(tmp_path / "cache"))


@pytest.fixture
def table(tmp_path):
    texts = [f"{TOPICS[row % 2]}, case number {row}" for row in range(600)]
    cells = {"text": texts, "city": ["Oslo", "Köln", "Lima"] * 200}
    pd.DataFrame(cells).to_csv(tmp_path / "data.csv", index=False)
    return tmp_path / "data.csv"


@pytest.fixture
def fits(monkeypatch):
    calls, fit = [], FeaturePlan.fit

    def counted_fit(*given, **options):
        calls.append(1)
        return fit(*given, **options)

    monkeypatch.setattr(FeaturePlan, "fit", counted_fit)
    return calls


def state(table, *answers, reading=None, **options):
    data = scal.read(table, **reading or {})
    first = {} if table.with_suffix(".scal").exists() else {"n_clusters": 2, "random_state": 0}
    with Project.open(table.with_suffix(".scal"), data, **first | options) as project:
        project.teach(range(len(answers)), answers)
        return project.labels(), project.query(3), project.progress(), project.importances()


def test_an_unchanged_table_is_not_fitted_again(table, fits):
    state(table, needs_features=False)
    lean = state(table, *"abab", needs_features=False)
    assert len(fits) == 1
    shutil.rmtree(ProjectCache(table.with_suffix(".scal")).folder)
    assert state(table, needs_features=False) == lean
    assert len(fits) == 2


@pytest.mark.parametrize("change", ["cell", "role", "seed"])
def test_any_change_is_fitted(table, fits, change):
    state(table, needs_features=False)
    if change == "cell":
        table.write_text(table.read_text().replace("number 77", "numbers 77"))
    reading = {"ignore": "city"} if change == "role" else None
    state(table, reading=reading, needs_features=False, random_state=int(change == "seed"))
    assert len(fits) == 2


def test_the_project_is_smaller_than_its_data_and_quotes_only_answered_rows(table):
    texts = [f"{TOPICS[row % 2]}, case number {row}" for row in range(3000)]
    pd.DataFrame({"text": texts}).to_csv(table, index=False)
    state(table, *"ab")
    content = table.with_suffix(".scal").read_bytes()
    assert len(content) < table.stat().st_size
    assert content.count(b"case number") == 2


@pytest.mark.skipif(os.name == "nt", reason="the modes are those of Unix")
def test_only_its_owner_may_read_it(table):
    state(table)
    folder = ProjectCache(table.with_suffix(".scal")).folder
    for place in (folder, folder.parent, *folder.glob("*.npz")):
        assert stat.S_IMODE(place.stat().st_mode) & 0o077 == 0


def held(project, n_bytes=1000):
    project.touch()
    (bundles := ProjectCache(project)).hold({"model": lambda: {"x": np.zeros(n_bytes, np.uint8)}})
    return bundles


def test_a_new_model_replaces_the_old(tmp_path):
    bundles = held(tmp_path / "a.scal")
    bundles.hold({"other": lambda: {"x": np.arange(3)}})
    assert (bundles.names(), bundles.get("other")["x"].tolist()) == ({"other"}, [0, 1, 2])


def test_the_model_of_a_deleted_project_goes(tmp_path):
    first = held(tmp_path / "a.scal")
    (tmp_path / "a.scal").unlink()
    assert (held(tmp_path / "b.scal").names(), first.folder.exists()) == ({"model"}, False)


def test_the_oldest_make_room_and_one_that_is_too_large_is_not_kept(tmp_path, monkeypatch):
    monkeypatch.setattr(cache, "MAX_BYTES", 25_000)
    kept = []
    for age, name in enumerate("abc"):
        kept.append(held(tmp_path / f"{name}.scal", 10_000))
        os.utime(kept[-1].folder / "project", (age, age))
    kept.append(held(tmp_path / "d.scal", 30_000))
    assert [bool(each.names()) for each in kept] == [False, True, True, False]


def test_a_cache_that_cannot_be_written_is_named_and_costs_only_time(table, tmp_path, capsys):
    (tmp_path / "cache").write_text("a file is in the way")
    assert state(table, *"ab")[0].label[:4] == list("abab")
    assert "Cannot keep the model in" in capsys.readouterr().err
