import numpy as np
import pytest

import scal

RNG = np.random.default_rng(0)
COUNT = np.arange(1, 301)
RUNNING = {
    "one deleted": np.delete(COUNT, 40),
    "one deleted from a few": [1, 2, 4, 5, 6],
    "one deleted from a few, re-sorted": RNG.permutation(np.delete(COUNT[:12], 4)),
    "two blocks": np.r_[1:21, 90_001:90_021],
    "filtered": np.sort(RNG.choice(COUNT, 100, replace=False)),
    "filtered and re-sorted": RNG.choice(COUNT + 5000, 100, replace=False),
    "reversed": np.delete(COUNT, [3, 99])[::-1],
}
RUNNING_IF_FIRST = {
    "every third": COUNT[::3],
    "heavily filtered": np.sort(RNG.choice(2000, 40, replace=False)),
}
PRICES = RNG.choice(np.arange(20_000, 90_000), 200, replace=False)
MEASURED = {
    "prices": PRICES,
    "sorted prices": np.sort(PRICES),
    "sorted populations": np.unique(RNG.lognormal(7, 1, 60).round()),
    "sorted ages": [19, 23, 24, 31, 38, 42, 47, 55, 61, 70],
    "doses": np.arange(0, 300, 10),
    "counts with ties": RNG.integers(0, 200, 200),
}


def read_with(tmp_path, values, position):
    columns = [("x", np.linspace(0.1, 0.9, len(values)))]
    columns.insert(position, ("v", values))
    rows = zip(*([name, *cells] for name, cells in columns), strict=True)
    (tmp_path / "a.csv").write_text("".join(f"{a},{b}\n" for a, b in rows))
    return scal.read(tmp_path / "a.csv")


@pytest.mark.parametrize("position", [0, 1])
@pytest.mark.parametrize("case", RUNNING)
def test_a_running_number_is_no_feature_after_edits(tmp_path, case, position):
    data = read_with(tmp_path, RUNNING[case], position)
    assert data.columns == ["x"]
    assert "Left out of the features: v (a running number)." in data.notes


@pytest.mark.parametrize("case", RUNNING_IF_FIRST)
def test_a_doubtful_column_is_left_out_if_first_and_else_pointed_out(tmp_path, case):
    assert read_with(tmp_path, RUNNING_IF_FIRST[case], 0).columns == ["x"]
    data = read_with(tmp_path, RUNNING_IF_FIRST[case], 1)
    assert data.columns == ["x", "v"]
    assert "Column 'v' is a feature; if it numbers the rows, give it to --ignore." in data.notes


@pytest.mark.parametrize("position", [0, 1])
@pytest.mark.parametrize("case", MEASURED)
def test_whole_measurements_stay_features(tmp_path, case, position):
    assert "v" in read_with(tmp_path, MEASURED[case], position).columns
