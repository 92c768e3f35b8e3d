import io
import zipfile

import numpy as np
import pytest
from scipy.io import savemat
from scipy.sparse import csc_array, save_npz

import scal
from scal.io import limits

X = np.arange(12.0).reshape(4, 3)
NAMES = ["007", "Zoë", "", "long name"]


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def archive(tmp_path):
    def save(**arrays):
        np.savez_compressed("a.npz", **arrays)
        return tmp_path / "a.npz"

    return save


@pytest.fixture
def matlab_73(tmp_path):
    """An open HDF5 file with MATLAB's header, and the function that stores a variable in it."""
    h5py = pytest.importorskip("h5py")
    h5py.File("a.mat", "w", userblock_size=512).close()
    with (tmp_path / "a.mat").open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")
    with h5py.File("a.mat", "r+") as file:

        def put(name, values, matlab_class):
            file[name] = np.atleast_2d(values).T
            file[name].attrs["MATLAB_class"] = np.bytes_(matlab_class)
            return file[name].ref

        yield file, put


@pytest.mark.parametrize(
    ("stored", "read"), [("<f4", "f4"), (">f4", "f4"), ("f2", "f4"), (">f8", "f8"), ("u1", "f8")]
)
def test_single_precision_stays_single(tmp_path, stored, read):
    np.save("a.npy", np.asfortranarray(X.astype(stored)))
    found = scal.read(tmp_path / "a.npy").X
    assert (found.dtype, found.tolist()) == (np.dtype(read), X.tolist())


def test_a_stack_of_pictures_has_one_picture_a_row(archive):
    assert scal.read(archive(pictures=X.reshape(2, 2, 3))).X.tolist() == X.reshape(2, 6).tolist()


def test_the_matrix_is_the_only_one_or_the_usual_one_or_the_named_one(archive):
    assert scal.read(archive(a=X, y=X[:, :1])).X[1, 0] == 3
    assert scal.read(archive(a=-X, fea=X)).X[1, 0] == 3
    path = archive(a=X, b=-X)
    assert scal.read(path, variable="b").X[1, 0] == -3
    assert scal.read(path, ignore=["a"]).X[1, 0] == -3
    with pytest.raises(ValueError, match=r"--variable among a \(4 × 3\), b \(4 × 3\)"):
        scal.read(path)


@pytest.mark.parametrize(
    ("stored", "classes"),
    [
        ([2.0, np.nan, 0.5, 2.0], ["2", None, "0.5", "2"]),
        ([0, -1, 1, -1], ["0", None, "1", None]),
        ([1, -1, 1, -1], ["1", "-1", "1", "-1"]),
        ([b"cat", b"", b" dog", b"cat"], ["cat", None, "dog", "cat"]),
    ],
)
def test_another_array_gives_the_known_classes(archive, stored, classes):
    assert scal.read(archive(X=X, y=stored), known="y").known == classes


def test_classes_that_fit_only_the_columns_turn_the_matrix(archive):
    dataset = scal.read(archive(X=X, y=[5, 6, 7]), known="y")
    assert dataset.X.tolist() == X.T.tolist()
    assert "turned to match y" in dataset.notes[0]


def test_gaps_are_filled_and_counted(archive):
    dataset = scal.read(archive(X=[[1, np.nan, 5], [np.nan, np.nan, 6], [3, np.nan, 7]]))
    assert dataset.X.tolist() == [[1, 5], [2, 6], [3, 7]]
    assert np.argwhere(dataset.missing).tolist() == [[1, 0]]
    assert any("1 missing cell" in note for note in dataset.notes)


@pytest.mark.parametrize("form", [np.asarray, csc_array])
def test_a_matlab_file_carries_its_text_through(tmp_path, form):
    cells = np.array(NAMES, dtype=object)
    savemat("a.mat", {"m": form(X), "cells": cells, "chars": NAMES, "gnd": [[1], [2], [1], [2]]})
    dataset = scal.read(tmp_path / "a.mat", known="gnd")
    assert dataset.X.tolist() == X.tolist()
    assert dataset.ids == {"cells": NAMES, "chars": NAMES}
    assert dataset.known == ["1", "2", "1", "2"]


def test_a_sparse_archive_is_read(tmp_path):
    save_npz("a.npz", csc_array(X))
    assert scal.read(tmp_path / "a.npz").X.tolist() == X.tolist()


def test_matlab_73_is_read_the_right_way_round(tmp_path, matlab_73):
    file, put = matlab_73
    put("fea", X.astype("f4"), "single")
    put("gnd", [[1.0], [2], [1], [2]], "double")
    words = [put(f"#refs#/{w}", np.uint16([*map(ord, w)]), "char") for w in ("a", "Zoë", "b", "c")]
    file.create_dataset("name", data=[words], dtype=pytest.importorskip("h5py").ref_dtype)
    file["name"].attrs["MATLAB_class"] = np.bytes_("cell")
    sparse, group = csc_array(-X), file.create_group("thin")
    group.update(data=sparse.data, ir=sparse.indices.astype("u8"), jc=sparse.indptr.astype("u8"))
    group.attrs.update(MATLAB_class=np.bytes_("double"), MATLAB_sparse=4)
    file.close()
    dataset = scal.read(tmp_path / "a.mat", known="gnd")
    assert (dataset.X.dtype, dataset.X.tolist()) == (np.float32, X.tolist())
    assert (dataset.known, dataset.ids) == (["1", "2", "1", "2"], {"name": ["a", "Zoë", "b", "c"]})
    assert scal.read(tmp_path / "a.mat", variable="thin").X.tolist() == (-X).tolist()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"shape": (10**6, 10**6), "chunks": (10, 10)}, r"would take .* the limit is 16.0 GiB"),
        ({"shape": (2, 2), "external": [("other.bin", 0, 32)]}, "kept in another file"),
    ],
)
def test_matlab_73_cannot_ask_for_too_much(tmp_path, matlab_73, options, cause):
    file, _ = matlab_73
    file.create_dataset("X", dtype="f8", **options).attrs["MATLAB_class"] = np.bytes_("double")
    file.close()
    with pytest.raises(ValueError, match=cause):
        scal.read(tmp_path / "a.mat")


class Trap:
    def __reduce__(self):
        return open, ("unpickled", "w")


def test_nothing_is_unpickled(archive, tmp_path):
    path = archive(X=X, y=np.array([Trap()] * 4))
    assert scal.read(path).X.tolist() == X.tolist()
    for options in ({"known": "y"}, {"variable": "y"}):
        with pytest.raises(ValueError, match="pickled objects"):
            scal.read(path, **options)
    assert not (tmp_path / "unpickled").exists()


def test_a_header_that_promises_more_than_the_file_holds_is_refused(tmp_path):
    header = io.BytesIO()
    fields = {"descr": "<f8", "fortran_order": False, "shape": (10**5, 10**3)}
    np.lib.format.write_array_header_1_0(header, fields)
    (tmp_path / "a.npy").write_bytes(header.getvalue())
    with zipfile.ZipFile("a.npz", "w") as file:
        file.write("a.npy")
    for name in ("a.npy", "a.npz"):
        with pytest.raises(ValueError, match="too short for an array"):
            scal.read(tmp_path / name)


def test_a_zip_bomb_is_refused_but_a_small_file_may_pack_well(archive, monkeypatch):
    path = archive(X=np.zeros((1000, 500)))
    assert scal.read(path).n_rows == 1000
    monkeypatch.setattr(limits, "ANY_PACKING_BYTES", 2**20)
    with pytest.raises(ValueError, match="unpacks to 4 MiB, over the limit of 250 times"):
        scal.read(path)


@pytest.mark.parametrize(
    ("arrays", "options", "cause"),
    [
        ({"X": X}, {"known": "y"}, r"no array 'y': it holds X \(4 × 3\)"),
        ({"X": X, "y": [1, 2]}, {"known": "y"}, "not one class a row"),
        ({"X": X * 1j}, {}, "complex numbers"),
        ({"X": X.astype(str)}, {}, "not a matrix of numbers"),
        ({"X": X[:0]}, {}, "not a matrix of numbers"),
        ({"X": X * np.nan}, {}, "only NaN"),
        ({"X": np.where(X == 5, np.inf, X)}, {}, "infinity at row 1, column 2"),
        ({}, {}, "no matrix of numbers"),
    ],
)
def test_unusable_arrays_are_explained(archive, arrays, options, cause):
    with pytest.raises(ValueError, match=cause):
        scal.read(archive(**arrays), **options)


@pytest.mark.parametrize("name", ["a.npy", "a.npz", "a.mat"])
@pytest.mark.parametrize("kept", [0, 20, -30])
def test_a_file_that_was_cut_short_is_named(tmp_path, name, kept):
    np.save("a.npy", X)
    np.savez("a.npz", X=X)
    savemat("a.mat", {"X": X})
    path = tmp_path / name
    path.write_bytes(path.read_bytes()[:kept])
    with pytest.raises(ValueError, match=f"{name} (cannot be read|is damaged)"):
        scal.read(path)


def test_matlab_73_objects_and_links_are_left_out(tmp_path, matlab_73):
    file, put = matlab_73
    h5py = pytest.importorskip("h5py")
    put("fea", X, "double")
    title = put("title", np.uint32([[0xDD000000, 2, 1, 1, 1, 1]]), "string")
    file["title"].attrs["MATLAB_object_decode"] = 3
    file.create_group("handle").attrs["MATLAB_class"] = np.bytes_("function_handle")
    file.create_dataset("each", data=[[title, file["handle"].ref] * 2], dtype=h5py.ref_dtype)
    file["each"].attrs["MATLAB_class"] = np.bytes_("cell")
    file["link"] = h5py.SoftLink("/fea")
    file.close()
    dataset = scal.read(tmp_path / "a.mat")
    assert dataset.X.tolist() == X.tolist()
    assert "Left out: each, handle, link, title." in dataset.notes
