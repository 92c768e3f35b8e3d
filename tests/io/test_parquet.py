import json
import subprocess
import sys

import numpy as np
import pytest

import scal

arrow = pytest.importorskip("pyarrow")
parquet = pytest.importorskip("pyarrow.parquet")

READ_WITHOUT_PANDAS = """
import json, sys

class NoPandas:
    def find_spec(self, name, *_):
        if name == "pandas":
            raise ModuleNotFoundError(name)

sys.meta_path.insert(0, NoPandas())
import scal
print(json.dumps(scal.read(sys.argv[1]).ids))
"""


def test_nanoseconds_read_alike_with_and_without_pandas(tmp_path):
    counts, stamp, path = [1_000_000_001, -1000, None], arrow.timestamp("ns"), tmp_path / "a.pq"
    columns = {
        "x": [0.5, 1.5, 2.5],
        "naive": arrow.array(counts, stamp),
        "zoned": arrow.array(counts, arrow.timestamp("ns", "+02:00")),
        "span": arrow.array(counts, arrow.duration("ns")),
        "clock": arrow.array([1, 10**9, None], arrow.time64("ns")),
        "nested": arrow.array([[{"at": 1}], [], None], arrow.list_(arrow.struct({"at": stamp}))),
        "far": arrow.array([3_000_000, 0, None], arrow.date32()),
    }
    parquet.write_table(arrow.table(columns), path)
    expected = {
        "naive": ["1970-01-01 00:00:01.000000001", "1969-12-31 23:59:59.999999", ""],
        "zoned": ["1970-01-01 02:00:01.000000001+02:00", "1970-01-01 01:59:59.999999+02:00", ""],
        "span": ["0 days 00:00:01.000000001", "-1 days +23:59:59.999999", ""],
        "clock": ["00:00:00.000000001", "00:00:01", ""],
        "nested": ["[{'at': '1970-01-01 00:00:00.000000001'}]", "[]", ""],
        "far": ["10183-09-21", "1970-01-01", ""],
    }
    assert scal.read(path).ids == expected
    printed = subprocess.check_output([sys.executable, "-c", READ_WITHOUT_PANDAS, path])
    assert json.loads(printed) == expected


@pytest.mark.parametrize("dtype", ["f4", "u1"])
def test_a_tensor_gives_a_feature_for_each_entry(tmp_path, dtype):
    tensors = np.random.default_rng(0).integers(0, 4, (5, 2, 3)).astype(dtype)
    column = arrow.FixedShapeTensorArray.from_numpy_ndarray(tensors)
    parquet.write_table(arrow.table({"t": column}), tmp_path / "a.parquet", row_group_size=2)
    data = scal.read(tmp_path / "a.parquet")
    assert data.columns == [f"t[{at}]" for at in range(6)]
    assert data.X.tolist() == tensors.reshape(5, 6).tolist()
