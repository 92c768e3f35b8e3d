import io
import struct
import subprocess
import sys
import zlib

import numpy as np
import pytest
from scipy.io import savemat
from scipy.sparse import csc_array

import scal
from scal.datasets import load_fea_gnd

X = np.arange(6.0).reshape(3, 2)
CELL, UINT32, OPAQUE = 1, 13, 17


def saved(**variables):
    file = io.BytesIO()
    savemat(file, variables)
    return file.getvalue()


def element(kind, content):
    return struct.pack("<II", kind, len(content)) + content + bytes(-len(content) % 8)


def array(matlab_class, *elements):
    return element(14, element(6, struct.pack("<II", matlab_class, 0)) + b"".join(elements))


def shape(*sizes):
    return element(5, struct.pack("<2i", *sizes))


def string_object(name):
    reference = array(UINT32, shape(6, 1), element(1, b""), element(6, bytes(24)))
    return array(OPAQUE, element(1, name), element(1, b"MCOS"), element(1, b"string"), reference)


def compressed(variable):
    packed = zlib.compress(variable)
    return struct.pack("<II", 15, len(packed)) + packed


@pytest.mark.parametrize("pack", [bytes, compressed])
def test_objects_are_left_out_by_name(tmp_path, pack):
    plain, path = saved(fea=X, gnd=[1, 2, 1]), tmp_path / "a.mat"
    cells = array(CELL, shape(3, 1), element(1, b"each"), *[string_object(b"")] * 3)
    path.write_bytes(plain[:128] + pack(string_object(b"title")) + plain[128:] + pack(cells))
    data = scal.read(path, known="gnd")
    assert data.X.tolist() == load_fea_gnd(path).data.tolist() == X.tolist()
    assert "Left out: title, each." in data.notes
    with pytest.raises(ValueError, match="holds a MATLAB object"):
        scal.read(path, known="title")
    with pytest.raises(ValueError, match=r"a\.mat: each cell must hold one text or one number"):
        scal.read(path, known="each")


def test_version_4_is_read(tmp_path):
    savemat(tmp_path / "a.mat", {"fea": X, "name": ["a", "bb", "c"]}, format="4")
    data = scal.read(tmp_path / "a.mat")
    assert (data.X.tolist(), data.ids) == (X.tolist(), {"name": ["a", "bb", "c"]})


def test_a_sparse_matrix_whose_pointers_go_back_to_zero_is_refused(tmp_path):
    pointers = struct.pack("<3i", 0, 2, 5)
    (tmp_path / "a.mat").write_bytes(
        saved(fea=csc_array(X)).replace(pointers, struct.pack("<3i", 0, 2, 0))
    )
    with pytest.raises(ValueError, match="cannot be read as a MATLAB file"):
        scal.read(tmp_path / "a.mat")


DAMAGE_EVERY_FIELD = """
import pathlib, sys, warnings
import scal, scal.datasets

warnings.simplefilter("ignore")
path = pathlib.Path(sys.argv[1])
whole, n_refused = path.read_bytes(), 0
for at in range(128, len(whole), 4):
    for offset, byte in ((0, 0), (0, 14), (0, 200), (1, 8)):
        path.write_bytes(whole[: at + offset] + bytes([byte]) + whole[at + offset + 1 :])
        for read in (scal.read, scal.datasets.load_fea_gnd):
            try:
                read(path)
            except ValueError as error:
                assert path.name in str(error), error
                n_refused += 1
print(n_refused)
"""


def test_no_damage_crashes_the_process(tmp_path):
    names = np.array(["a", 2.0, "c"], dtype=object)
    content = saved(fea=csc_array(X), gnd=[1.0, 2, 1], name=names, code=["x", "y", "z"])
    (tmp_path / "a.mat").write_bytes(content)
    command = [sys.executable, "-c", DAMAGE_EVERY_FIELD, tmp_path / "a.mat"]
    run = subprocess.run(command, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    assert int(run.stdout) > 100
