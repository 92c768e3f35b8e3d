"""A wide sparse matrix is never made dense, from its file to the labels and the page."""

import numpy as np
import pytest
from scipy import sparse
from scipy.io import savemat
from sklearn.datasets import dump_svmlight_file
from sklearn.metrics import adjusted_rand_score

import scal
from scal.cli.terminal.pictures import draw
from scal.methods.sparse import SparseProjection
from scal.web.map_layout import _embedded
from scal.web.profiles import Profiles

WIDTH = 2**20
Y = np.arange(60) % 3
_rng = np.random.default_rng(0)
_words = np.append(_rng.choice(WIDTH - 1, 44, replace=False), WIDTH - 1).reshape(3, 15)
_columns = np.concatenate([_rng.choice(_words[y], 8, replace=False) for y in Y]).astype(np.int32)
X = sparse.csr_array((np.ones(480), _columns, np.arange(0, 481, 8, np.int32)), shape=(60, WIDTH))
WRITERS = {
    "a.npz": lambda path: sparse.save_npz(path, X.tocoo()),
    "a.mat": lambda path: savemat(path, {"X": X}),
    "a.txt": lambda path: dump_svmlight_file(X, Y, str(path), zero_based=False),
}


@pytest.mark.parametrize("name", WRITERS)
def test_it_is_read_as_sparse(tmp_path, name):
    WRITERS[name](tmp_path / name)
    data = scal.read(tmp_path / name)
    assert data.items.matrix is data.X
    assert (data.X != X).nnz == 0


def test_it_is_labelled_saved_and_shown(tmp_path):
    sparse.save_npz(tmp_path / "a.npz", X)
    data = scal.read(tmp_path / "a.npz")
    learner = scal.ActiveLearner(data, 3, random_state=0)
    assert adjusted_rand_score(Y, learner.labels_) == 1
    learner.save(tmp_path / "a.scal")
    loaded = scal.ActiveLearner.load(tmp_path / "a.scal", data)
    assert adjusted_rand_score(Y, loaded.predict(X)) == 1
    listed = Profiles(data).of(0, {"a": np.arange(0, 60, 3), "b": np.arange(1, 60, 3)})["listed"]
    assert listed == [{"name": f"column {at}", "value": 1} for at in sorted(_columns[:8])]
    assert len(draw(data, 0, None, (40, 5), colour=False)[0][0][1]) == 40
    assert _embedded(data.X, are_pictures=False).shape == (60, 2)


def test_the_papers_methods_get_a_dense_copy_if_it_fits(tmp_path, monkeypatch):
    sparse.save_npz(tmp_path / "a.npz", sparse.random_array((12, 5000), rng=0))
    data = scal.read(tmp_path / "a.npz")
    options = {"method": "kscc", "n_components": 4, "n_init": 1, "random_state": 0}
    dense = scal.ActiveLearner(data.X.toarray(), 2, **options)
    assert scal.ActiveLearner(data, 2, **options).labels_.tolist() == dense.labels_.tolist()
    monkeypatch.setattr("scal.io.limits.MAX_BYTES", 1000)
    with pytest.raises(ValueError, match="a dense copy of the 12 × 5,000"):
        scal.ActiveLearner(data, 2, **options)


def test_the_basis_has_rows_only_for_columns_in_use():
    assert len(SparseProjection.fitted(X, 300, seed=0).basis) <= 46
