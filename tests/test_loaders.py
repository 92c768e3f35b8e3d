"""The benchmark loaders, on small stand-ins and on the published files."""

import shutil

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from PIL import Image
from scipy.io import savemat
from scipy.sparse import csc_matrix

from scal.datasets import load_fea_gnd, load_hopkins, load_hopkins_sequences, load_yale_b

TRACKS = np.arange(3 * 4 * 2).reshape(3, 4, 2)
FACES = np.random.default_rng(0).integers(1, 250, (4, 48 * 42))
PHOTOGRAPHS = [
    "yaleB01/yaleB01_P00A+000E+00.pgm",
    "yaleB01/yaleB01_P00A+005E-10.pgm.bad",
    "yaleB01/yaleB01_P00A-110E+15.pgm",
    "yaleB15/yaleB15_P00A+000E+00.pgm",
]


def save_photograph(path, pixels):
    path.parent.mkdir(parents=True, exist_ok=True)
    Image.fromarray(pixels.astype(np.uint8)).save(path, format="PPM")


@pytest.fixture
def hopkins(tmp_path):
    tree = tmp_path / "Hopkins [155]"
    for name in ("cars", "arm"):
        (tree / name).mkdir(parents=True)
        savemat(tree / name / f"{name}_truth.mat", {"x": TRACKS, "s": [[2], [1], [2], [1]]})
        (tree / name / f"._{name}_truth.mat").write_text("left by macOS")
    return tree


@pytest.fixture
def cropped(tmp_path):
    tree = tmp_path / "CroppedYale"
    # Each block's mean is its face's pixel, though none of its own pixels is.
    ripple = np.tile([[1, -1], [-1, 1]], (96, 84))
    for name, face in zip(PHOTOGRAPHS, FACES, strict=True):
        save_photograph(tree / name, np.kron(face.reshape(48, 42), np.ones((4, 4))) + ripple)
    save_photograph(tree / "yaleB01/yaleB01_P00_Ambient.pgm", np.zeros((480, 640)))
    (tree / "yaleB01/yaleB01_P00.info").write_text("a list of names")
    return tree


@pytest.mark.parametrize("part", ["cars", "cars/cars_truth.mat"])
def test_a_sequence_has_a_row_of_coordinates_for_each_point(hopkins, part):
    sequence = load_hopkins(str(hopkins / part))
    assert_array_equal(
        sequence.data, [[0, 8, 1, 9], [2, 10, 3, 11], [4, 12, 5, 13], [6, 14, 7, 15]]
    )
    assert (sequence.name, sequence.target.tolist()) == ("cars", [1, 0, 1, 0])


def test_the_tree_loads_by_name_also_from_the_folder_above(hopkins):
    for folder in (hopkins, hopkins.parent):
        sequences = load_hopkins_sequences(folder)
        assert list(sequences) == ["arm", "cars"]
        assert_array_equal(sequences["arm"].data, load_hopkins(hopkins / "arm").data)


def test_linked_sequences_are_found(hopkins, tmp_path):
    (tmp_path / "chosen").mkdir()
    (tmp_path / "chosen/arm").symlink_to(hopkins / "arm")
    assert list(load_hopkins_sequences(tmp_path / "chosen")) == ["arm"]


def test_the_tree_is_not_taken_for_one_sequence(hopkins):
    with pytest.raises(ValueError, match=r"subfolders hold 2: name one.*load_hopkins_sequences"):
        load_hopkins(hopkins)


def test_photographs_are_reduced_to_block_means_without_ambient_or_spoiled_ones(cropped):
    faces = load_yale_b(cropped)
    assert_array_equal(faces.data, FACES[[0, 2, 3]])
    assert faces.target.tolist() == [0, 0, 1]
    assert_array_equal(load_yale_b(cropped / "yaleB15").data, FACES[3:])


def test_spoiled_photographs_come_on_request_and_are_marked(cropped):
    faces = load_yale_b(cropped, include_bad=True)
    assert_array_equal(faces.data, FACES)
    assert faces.bad.tolist() == [False, True, False, False]


def test_a_second_copy_of_a_subject_is_refused(cropped):
    shutil.copytree(cropped / "yaleB15", cropped / "yaleB15 - Copy")
    with pytest.raises(ValueError, match=r"twice, in .*yaleB15 - Copy"):
        load_yale_b(cropped)


def test_a_wrong_photograph_is_named(cropped):
    path = cropped / PHOTOGRAPHS[0]
    path.write_bytes(path.read_bytes()[:999])
    with pytest.raises(ValueError, match=r"E\+00.pgm cannot be read as an image"):
        load_yale_b(cropped)
    save_photograph(path, np.zeros((480, 640)))
    with pytest.raises(ValueError, match="is 480 × 640 pixels, not the cropped 192 × 168"):
        load_yale_b(cropped)


def test_the_matlab_layout_is_pixels_by_photographs_by_subjects(tmp_path):
    savemat(tmp_path / "YaleBCrop025.mat", {"Y": np.dstack([FACES[:2].T, FACES[2:].T])})
    faces = load_yale_b(tmp_path / "YaleBCrop025.mat")
    assert_array_equal(faces.data, FACES)
    assert faces.target.tolist() == [0, 0, 1, 1]


def test_an_archive_may_mark_spoiled_faces(tmp_path):
    path = tmp_path / "faces.npz"
    np.savez(path, X=FACES, y=[3, 5, 7, 7], bad=[False, True, False, False])
    assert load_yale_b(path).target.tolist() == [0, 1, 1]
    assert_array_equal(load_yale_b(path).data, FACES[[0, 2, 3]])
    assert_array_equal(load_yale_b(path, include_bad=True).data, FACES)
    np.savez(path, X=FACES, y=[3, 5, 7, 7])
    assert_array_equal(load_yale_b(path).data, FACES)


@pytest.mark.parametrize("stored", [np.uint8, csc_matrix])
def test_fea_and_gnd_become_floats_and_classes_from_zero(tmp_path, stored):
    savemat(tmp_path / "set.mat", {"fea": stored(FACES), "gnd": [9, 1, 9, 4]})
    loaded = load_fea_gnd(tmp_path / "set.mat")
    assert_array_equal(loaded.data, FACES.astype(float), strict=True)
    assert loaded.target.tolist() == [2, 0, 2, 1]


def test_a_sparse_matrix_that_points_outside_itself_is_refused(tmp_path):
    damaged = csc_matrix(FACES)
    damaged.indices[-1] = 2**30
    savemat(tmp_path / "set.mat", {"fea": damaged, "gnd": [9, 1, 9, 4]})
    with pytest.raises(ValueError, match=r"cannot be read as a MATLAB file .indices must be < 4"):
        load_fea_gnd(tmp_path / "set.mat")


@pytest.mark.parametrize("load", [load_hopkins, load_hopkins_sequences, load_yale_b, load_fea_gnd])
def test_a_missing_or_unreadable_path_says_what_was_expected_and_where(tmp_path, load):
    advice = ".*Expected .+, as published at http"
    with pytest.raises(FileNotFoundError, match="absent does not exist" + advice):
        load(tmp_path / "absent")
    with pytest.raises(ValueError, match="(holds 0 files|is a folder)" + advice):
        load(tmp_path)
    for content, cause in [
        (b"", "cannot be read as a MATLAB file"),
        (b"<html>Not found</html>" * 9, "cannot be read as a MATLAB file"),
        (b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM", "save it again with the option -v7"),
    ]:
        (tmp_path / "set.mat").write_bytes(content)
        with pytest.raises(ValueError, match=cause + advice):
            load(tmp_path / "set.mat")


@pytest.mark.parametrize(
    ("load", "name", "variables", "cause"),
    [
        (load_hopkins, "a.mat", {"x": TRACKS}, "no numeric variable 's'"),
        (load_hopkins, "a.mat", {"x": TRACKS, "s": [1, 2]}, "not 3 × 2 points × frames"),
        (load_fea_gnd, "a.mat", {"fea": FACES, "gnd": list("abcd")}, "no numeric variable 'gnd'"),
        (load_fea_gnd, "a.mat", {"fea": FACES.T, "gnd": [1, 1, 2, 2]}, "not one class a row"),
        (load_fea_gnd, "a.mat", {"fea": FACES, "gnd": np.eye(2)}, "not one class a row"),
        (load_fea_gnd, "a.mat", {"fea": FACES, "gnd": [1, 1, 2, np.nan]}, "infinity in gnd"),
        (load_fea_gnd, "a.mat", {"fea": [], "gnd": []}, "an empty fea"),
        (load_yale_b, "a.mat", {"Y": FACES}, "not pixels × photographs × subjects"),
        (load_yale_b, "a.mat", {"Y": TRACKS}, "has 3 pixels a face"),
        (load_yale_b, "a.npz", {"X": FACES}, "no numeric variable 'y'"),
        (load_yale_b, "a.npz", {"X": FACES, "y": [1] * 4, "bad": [0]}, "1 entries in bad"),
        (load_yale_b, "a.npz", {"X": FACES, "y": [1] * 4, "bad": [1] * 4}, "only spoiled"),
    ],
)
def test_wrong_contents_are_named(tmp_path, load, name, variables, cause):
    if name.endswith(".npz"):
        np.savez(tmp_path / name, **variables)
    else:
        savemat(tmp_path / name, variables)
    with pytest.raises(ValueError, match=f"{cause}.*as published at"):
        load(tmp_path / name)


def test_hopkins_has_120_sequences_of_two_motions(data):
    sequences = load_hopkins_sequences(data / "hopkins155")
    motions = [len(set(sequence.target)) for sequence in sequences.values()]
    assert (len(motions), motions.count(2), motions.count(3)) == (155, 120, 35)
    assert len(sequences["1R2TCR"].data) == 556


@pytest.mark.parametrize(("include_bad", "count"), [(False, 188), (True, 192)])
def test_the_published_photographs_reduce_to_the_archive(data, include_bad, count):
    folder = load_yale_b(data / "faces/CroppedYale", include_bad=include_bad)
    archive = load_yale_b(data / "faces/yaleb-48x42.npz", include_bad=include_bad)
    same_subjects = np.isin(archive.target, [0, 1, 10])
    assert len(folder.data) == count
    assert_array_equal(folder.data, archive.data[same_subjects])
    assert_array_equal(folder.bad, archive.bad[same_subjects])


@pytest.mark.parametrize(
    ("name", "sizes"), [("faces/ORL_32x32.mat", [10] * 40), ("images/COIL20.mat", [72] * 20)]
)
def test_published_fea_gnd_files(data, name, sizes):
    loaded = load_fea_gnd(data / name)
    assert loaded.data.shape == (sum(sizes), 1024)
    assert np.bincount(loaded.target).tolist() == sizes
