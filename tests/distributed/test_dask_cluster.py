"""Workers in processes of their own."""

import os
import pickle

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from scal import ActiveLearner, KSubspaces, SubspaceClustering
from scal.datasets import make_noisy_subspaces

dask = pytest.importorskip("dask")
da = pytest.importorskip("dask.array")

X, y = make_noisy_subspaces(
    0.1, n_clusters=3, n_per_cluster=100, subspace_dim=2, n_features=8, random_state=0
)
START = np.where(np.arange(len(X)) % 4, y, 0)


def test_traffic_does_not_grow_with_the_rows(on_workers):
    def bytes_of_each_pass(copies):
        sizes = []

        def metered(graph, keys, **options):
            import cloudpickle

            results = on_workers.get(graph, keys, **options)
            sizes.append(len(cloudpickle.dumps(graph)) + len(pickle.dumps(results)))
            return results

        rows = da.from_array(X, (75, -1)).map_blocks(
            np.repeat, copies, axis=0, chunks=(75 * copies, 8), meta=X[:0]
        )
        with dask.config.set(scheduler=metered):
            learner = ActiveLearner(
                rows, 3, method="kscc", subspace_dim=2, n_init=3, random_state=0
            )
            sizes.clear()
            learner.teach(learner.query(), "a")
        return sizes

    few, many = bytes_of_each_pass(40), bytes_of_each_pass(800)
    assert len(many) >= 2
    assert max(many) < 1.05 * max(few) < 100_000


def test_the_committee_predicts_on_the_workers(on_workers):
    model = SubspaceClustering(3, n_jobs=1, random_state=0).fit(X)
    assert_array_equal(model.predict(da.from_array(X, 100)).compute(), model.predict(X))


def test_a_worker_killed_midway_changes_nothing(on_workers, tmp_path):
    log, tomb = tmp_path / "reads", tmp_path / "killed"

    def fatal(chunk, block_id=None):
        if block_id[0] == 2:
            with log.open("a") as reads:
                reads.write(".")
            if log.read_text() == "..":
                tomb.write_text(str(os.getpid()))
                os._exit(1)
        return chunk

    rows = da.from_array(X, (30, -1)).map_blocks(fatal, meta=X[:0])
    before = set(on_workers.run(os.getpid).values())
    there, here = (KSubspaces(3, 2, init=START).fit(data) for data in (rows, X))
    assert int(tomb.read_text()) in before - set(on_workers.run(os.getpid).values())
    assert_array_equal(there.labels_.compute(), here.labels_)
    assert there.n_iter_ == here.n_iter_
    on_workers.wait_for_workers(len(before), timeout=120)


def test_a_worker_killed_while_labelling_files_changes_nothing(on_workers, tmp_path, monkeypatch):
    pd, tomb, client = pytest.importorskip("pandas"), tmp_path / "killed", os.getpid()
    pytest.importorskip("pyarrow")
    monkeypatch.setattr("scal.bulk.layout.Layout.rows_per_piece", 30)

    def encode(texts):
        if os.getpid() != client and "row 200" in texts and not tomb.exists():
            tomb.write_text(str(os.getpid()))
            os._exit(1)
        return rows[[int(text.split()[1]) for text in texts]]

    rows, texts = X, [f"row {row}" for row in range(len(X))]
    learner = ActiveLearner(texts[::2], 3, encoder=encode, n_jobs=1, random_state=0)
    learner.teach(range(0, 150, 10), y[::20])
    pd.DataFrame({"text": texts}).to_parquet(new := tmp_path / "new.parquet")
    before = set(on_workers.run(os.getpid).values())
    assert learner.write_labels(new, tmp_path / "there") == len(X)
    assert int(tomb.read_text()) in before - set(on_workers.run(os.getpid).values())
    with dask.config.set(scheduler="synchronous"):
        learner.write_labels(new, tmp_path / "here")
    there = pd.read_parquet(tmp_path / "there")
    assert there.equals(pd.read_parquet(tmp_path / "here"))
    assert_array_equal(there["cluster"], learner.predict(texts))
    assert [file.name[:5] for file in (tmp_path / "there").iterdir()] == ["part-"] * 10
    on_workers.wait_for_workers(len(before), timeout=120)
