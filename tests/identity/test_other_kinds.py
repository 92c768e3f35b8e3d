"""Arrays, pictures, documents and objects in memory are followed as the rows of tables are."""

import numpy as np
import pytest
from history import places_between
from PIL import Image
from sample_rows import reviews, shuffled, texts, true_places
from scipy import sparse

import scal
from scal.kinds import as_dataset
from scal.store.identity import GONE, Identity

ORDER = np.random.default_rng(0).permutation(40)


def bare(X):
    return scal.Dataset(X, np.arange(X.shape[0]), X.shape[0])


def matrix(width, seed=0):
    generator = np.random.default_rng(seed)
    return generator.normal(size=(40, width)) * (generator.random((40, width)) < 0.8)


@pytest.mark.parametrize("width", [8, 300])
@pytest.mark.parametrize("first", [np.copy, sparse.csr_array], ids=["dense", "sparse"])
@pytest.mark.parametrize("second", [np.copy, np.float32, sparse.csr_array])
def test_matrices(tmp_path, width, first, second):
    X = matrix(width)
    new = np.vstack([X[ORDER[:35]], matrix(width, seed=1)[:9]])
    places = [place if place < 35 else GONE for place in np.argsort(ORDER)]
    assert places_between(tmp_path, bare(first(X)), bare(second(new))) == places


@pytest.mark.parametrize("dtype", [bool, np.uint8, np.int64, np.float16])
@pytest.mark.parametrize("shape", [(1, 1), (2, 3), (40, 1), (40, 3)])
def test_matrices_that_only_count(tmp_path, dtype, shape):
    X = np.arange((shape[0] + 1) * shape[1]).reshape(-1, shape[1]).astype(dtype)
    assert places_between(tmp_path, bare(X[:-1]), bare(X)) == list(range(shape[0]))


def test_a_sparse_row_that_is_replaced_in_place_is_gone(tmp_path):
    X = sparse.random_array((40, 500), density=0.01, rng=0).toarray()
    X[:, 0], new = np.arange(40) ** 2, X.copy()
    new[:, 0], new[7, 1:] = X[:, 0], np.roll(X[7, 1:] + X[8, 1:], 1)
    places = places_between(tmp_path, bare(sparse.csr_array(X)), bare(sparse.csr_array(new)))
    assert places == [GONE if row == 7 else row for row in range(40)]


@pytest.mark.parametrize("width", [8, 300])
def test_a_caller_may_change_the_matrix_afterwards(tmp_path, width):
    X = matrix(width)
    expected, identity = Identity.of(bare(X.copy())), Identity.of(bare(X))
    X[:] = 0
    assert identity.fingerprint == expected.fingerprint
    found, wanted = (each.bundles()["keys"] for each in (identity, expected))
    assert all(np.array_equal(found[name], wanted[name]) for name in wanted)


def test_a_wide_matrix_is_not_stored_by_cell():
    arrays = Identity.of(bare(matrix(300))).bundles()["keys"]
    assert sum(array.nbytes for array in arrays.values()) < 40 * 300 / 2


def test_lists_and_frames(tmp_path):
    pandas = pytest.importorskip("pandas")
    old = reviews(40)
    new = shuffled(old[2:])
    frame = pandas.DataFrame(old, columns=["stars", "review"])
    datasets = as_dataset(frame), as_dataset([text for _, text in new])
    assert places_between(tmp_path, *datasets) == true_places(old, new)


def picture(seed):
    pixels = np.random.default_rng(seed).integers(0, 256, (4, 4, 3), "u1")
    return Image.fromarray(pixels).resize((48, 48))


def test_pictures_in_memory(tmp_path):
    old = [picture(seed) for seed in range(12)]
    new = shuffled([*old[1:], picture(99)])
    assert places_between(tmp_path, as_dataset(old), as_dataset(new)) == true_places(old, new)
    groups = Identity.of(as_dataset([*old, old[3].copy()])).copy_groups()
    assert (groups[3], len(set(groups))) == (groups[12], 12)


@pytest.mark.parametrize("has_features", [False, True])
def test_another_picture_under_an_old_name_is_another_item(history, tmp_path, has_features):
    folder, features = tmp_path / "photos", tmp_path / "features.npy" if has_features else None
    folder.mkdir()
    np.save(tmp_path / "features.npy", matrix(5)[:12])
    for row in range(12):
        picture(row).save(folder / f"IMG_{row:04}.jpg")
    history.open(scal.read(folder, features=features))
    picture(99).save(folder / "IMG_0004.jpg")
    picture(7).save(folder / "IMG_0007.jpg", quality=40)
    (folder / "IMG_0011.jpg").rename(folder / "last.jpg")
    places = history.open(scal.read(folder, features=features)).places(history.logged[0])
    assert places.tolist() == [0, 1, 2, 3, GONE, 5, 6, 7, 8, 9, 10, 11]


def test_documents(tmp_path):
    folder, contents = tmp_path / "notes", texts(20, n_words=30)
    folder.mkdir()
    for row, text in enumerate(contents):
        (folder / f"{row:02}.txt").write_text(text, "utf-8")
    before = scal.read(folder)
    (folder / "03.txt").write_text(contents[3] + " More.", "utf-8")
    (folder / "00.txt").rename(folder / "99.txt")
    (folder / "19.txt").write_text(texts(1, seed=1, n_words=30)[0], "utf-8")
    assert places_between(tmp_path, before, scal.read(folder)) == [19, *range(18), GONE]
