import hashlib

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from PIL import Image

import scal


@pytest.mark.parametrize("options", [{}, {"ignore": "a"}, {"known": "name"}, {"use": "id"}])
def test_a_table_is_the_same_whatever_its_columns_are_used_for(tmp_path, options):
    path = tmp_path / "a.csv"
    path.write_text("id;name;a;b;c\n7;x;1,5;1.234;0,5\n3;y;;2.000;1\n9;z;2,5;3.500;2\n")
    items = scal.read(path, **options).items
    assert (items.n_rows, items.paths) == (3, (path,))
    assert items.table.header == ["id", "name", "a", "b", "c"]
    assert items.table["a"] == ["1,5", "", "2,5"]
    assert_array_equal(items.table.numbers("a"), [1.5, np.nan, 2.5])
    assert_array_equal(items.table.numbers("b"), [1234, 2000, 3500])
    assert np.isnan(items.table.numbers("name")).all()


def test_numbers_follow_the_decimal_option_and_never_raise(tmp_path):
    path = tmp_path / "a.csv"
    path.write_text("a;b\n1,234;5\n2,500;3\n")
    data = scal.read(path, decimal=",")
    assert data.items.table.numbers("a").tolist() == data.X[:, 0].tolist() == [1.234, 2.5]
    assert scal.read(path, ignore="a").items.table.numbers("a").tolist() == [1234, 2500]


def test_a_matrix_keeps_its_gaps_and_is_shared_if_it_has_none(tmp_path):
    whole, gappy = tmp_path / "whole.npy", tmp_path / "gappy.npy"
    np.save(whole, np.eye(3))
    np.save(gappy, [[1, np.nan, 4], [np.nan, np.nan, 5], [3, np.nan, 6]])
    data = scal.read(whole)
    assert data.items.matrix is data.X
    assert scal.read(gappy).X.tolist() == [[1, 4], [2, 5], [3, 6]]
    items = scal.read(gappy, features=whole).items
    assert items.paths == (gappy, whole)
    assert_array_equal(items.matrix, [[1, 4], [np.nan, 5], [3, 6]])


def test_images_are_hashed_even_if_they_are_not_decoded(tmp_path):
    (folder := tmp_path / "photos").mkdir()
    Image.new("L", (4, 4)).save(folder / "a.png")
    (folder / "b.png").write_bytes(b"damaged")
    (folder / "c.png").symlink_to("nowhere")
    np.save(tmp_path / "f.npy", np.eye(3))
    hashes = [hashlib.sha256((folder / name).read_bytes()).digest() for name in ("a.png", "b.png")]
    expected = [int.from_bytes(digest[:8], "little") for digest in hashes] + [0]
    for features in (None, tmp_path / "f.npy"):
        digests = scal.read(folder, features=features).items.digests
        assert (digests.dtype, digests.tolist()) == (np.uint64, expected)
