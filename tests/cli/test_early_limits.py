"""What cannot succeed is refused before any clustering."""

import numpy as np
import pytest


@pytest.fixture(autouse=True)
def no_clustering(monkeypatch):
    def refuse(*_):
        pytest.fail("the clustering started")

    monkeypatch.setattr("scal.methods.committee.CommitteeMethod.__init__", refuse)


def test_an_output_that_cannot_hold_the_rows(fails, monkeypatch):
    monkeypatch.setattr("scal.io.writers.SHEET_ROWS", 5)
    assert "a sheet holds 5 rows" in fails("cluster pets.csv -k 3 -o out.xlsx")


def test_more_clusters_than_rows(fails):
    assert "more than the number of rows" in fails("cluster pets.csv -k 1999")


def test_too_many_known_classes(fails, tmp_path):
    (tmp_path / "a.csv").write_text("x,y\n" + "".join(f"{n}.5,c{n}\n" for n in range(2001)))
    assert "2001 classes" in fails("cluster a.csv --known y")


@pytest.mark.parametrize("command", ["cluster", "query", "label --terminal"])
@pytest.mark.parametrize(
    ("option", "cause"),
    [("--encoder typo", "'typo' is not a folder"), ("-k 2001", "at most 2000")],
)
def test_a_bad_option_is_refused_before_reading(fails, monkeypatch, command, option, cause):
    monkeypatch.setattr("scal.cli.loading.read", lambda *_, **__: pytest.fail("it was read"))
    assert cause in fails(f"{command} pets.csv {option}")


@pytest.mark.parametrize("command", ["cluster", "query", "label --terminal"])
@pytest.mark.parametrize("method", ["committee", "kscc", "spectral"])
def test_more_clusters_than_the_memory_holds(fails, monkeypatch, tmp_path, command, method):
    np.save(tmp_path / "a.npy", np.random.default_rng(0).normal(size=(2000, 3)))
    monkeypatch.setattr("scal._memory.machine_memory", lambda: 2**25)
    message = fails(f"{command} a.npy -k 900 --method {method}")
    assert "900 classes on 2,000 rows would take" in message
    assert not list(tmp_path.glob("*.scal"))
