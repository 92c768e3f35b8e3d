"""What happens without each optional dependency."""

import subprocess
import sys
from types import ModuleType

import pytest

import scal
from scal import _checks
from scal._rows import RowMap
from scal.io.writing import write_table
from scal.kinds import as_dataset

MATLAB_73_HEADER = b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM"


@pytest.mark.parametrize(
    ("extra", "package", "name", "content"),
    [("parquet", "pyarrow", "x.parquet", b"PAR1"), ("matlab", "h5py", "x.mat", MATLAB_73_HEADER)],
    ids=["parquet", "matlab"],
)
def test_reading_names_the_extra_to_install(extra, package, name, content, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, package, None)
    (tmp_path / name).write_bytes(content)
    with pytest.raises(ImportError, match=rf"needs {package}.*pip install '\.\[{extra}\]'"):
        scal.read(tmp_path / name)


def test_writing_names_the_extra_and_leaves_no_file(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    with pytest.raises(ImportError, match=r"pip install '\.\[parquet\]'"):
        write_table({"row": [0]}, tmp_path / "x.parquet", protect=[])
    assert not any(tmp_path.iterdir())


WITHOUT_EXTRAS = """
import sys
sys.modules.update(dict.fromkeys(["dask", "distributed", "h5py", "pyarrow"]))
from scal import *
X, _ = datasets.make_noisy_subspaces(n_per_cluster=12, random_state=0)
for model in SubspaceClustering(2, n_jobs=1), KSubspaces(2, n_init=1, n_jobs=1):
    assert len(model.fit(X).predict(X)) == 60
"""


def test_data_in_memory_needs_no_extra():
    """Dask has no message of its own: only a Dask array calls for it, and its owner has Dask."""
    subprocess.run([sys.executable, "-c", WITHOUT_EXTRAS], check=True)


@pytest.mark.parametrize("module", ["scipy.sparse", "pandas", "PIL.Image"])
def test_a_library_that_another_thread_is_still_importing(module, monkeypatch):
    monkeypatch.setitem(sys.modules, module, ModuleType(module))
    assert not _checks.is_sparse([[1.0]])
    assert as_dataset([[1.0]]) is None
    answers = _checks.answers_by_row([0, 1], ["a", None], RowMap(2))
    assert answers == {0: "a"}
