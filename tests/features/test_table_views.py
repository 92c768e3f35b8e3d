"""The views that `TableFeatures` makes of a table's columns."""

import pickle

import numpy as np
import pandas as pd
import pytest
from sklearn.cluster import KMeans
from sklearn.metrics import adjusted_rand_score

from scal.features.table import TableFeatures
from scal.kinds import as_dataset

N = 90
GROUPS = np.arange(N) % 3
NAMES = ["length", "width", "depth", "mass"]


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture
def measured(rng):
    return pd.DataFrame(20 + 8 * np.eye(4)[GROUPS] + rng.normal(size=(N, 4)), columns=NAMES)


def view(frame, name="columns"):
    data = as_dataset(frame)
    return TableFeatures.fit(data).transform(data)[name]


def agreement(X):
    return adjusted_rand_score(GROUPS, KMeans(3, n_init=5, random_state=0).fit_predict(X))


def test_missing_codes_are_estimated_from_the_rest_of_the_row(measured):
    for row in range(5):
        measured.iloc[row, GROUPS[row]] = -9999
    assert agreement(view(measured)) == 1


def test_absurd_cells_do_not_decide_the_clusters(measured):
    measured.iloc[[0, 3], 0] = [123_456.0, 2e9]
    assert agreement(view(measured)) == 1
    assert any("2 cells far beyond" in note for note in as_dataset(measured).notes)


def test_mixed_scales_and_heavy_tails_are_evened_out(measured, rng):
    measured["width"] *= 1000
    measured["income"] = rng.lognormal(8, 2, N)
    X = view(measured)
    np.testing.assert_allclose([X.mean(axis=0), X.std(axis=0)], [[0] * 5, [1] * 5], atol=1e-5)
    assert np.abs(X).max() < 4
    assert agreement(X) == 1


def test_units_in_cells_are_converted(measured):
    cells = [
        f"{mm / 10} cm" if row % 4 == 0 else f"{mm}mm" for row, mm in enumerate(measured.length)
    ]
    np.testing.assert_allclose(view(measured.assign(length=cells)), view(measured), rtol=1e-5)


@pytest.mark.parametrize("names", [["x1", "x2", "x3"], [f"{400 + 2 * at} nm" for at in range(120)]])
def test_numbers_in_one_unit_stay_as_they_are(rng, names):
    X = 5 + rng.normal(size=(N, len(names))) * np.linspace(0.2, 3, len(names))
    X[:, 0] = 7
    data = as_dataset(pd.DataFrame(X, columns=names))
    features = TableFeatures.fit(data)
    assert features.is_scaled == {"columns": False}
    np.testing.assert_array_equal(features.transform(data)["columns"], X.astype(np.float32))


@pytest.mark.parametrize(("origin", "unit"), [(1e9, 1), (0, 1e60), (0, 1e-60)])
def test_numbers_beyond_single_precision_keep_their_shape(measured, origin, unit):
    offsets = (measured - measured.mean()).to_numpy()
    expected = offsets / np.sqrt(np.mean(offsets**2))
    np.testing.assert_allclose(view(origin + unit * measured), expected, atol=1e-5)


def test_a_wide_series_keeps_its_shape_and_leaves_room_for_a_category(rng):
    pixels = rng.normal(size=(N, 200)) * np.linspace(0.1, 3, 200)
    frame = pd.DataFrame(pixels).add_prefix("pixel").assign(site=np.array(list("abc"))[GROUPS])
    X = view(frame)
    ratios = X[:, :200].std(axis=0) / pixels.std(axis=0)
    np.testing.assert_allclose(ratios, ratios[0], rtol=1e-4)
    assert X[:, 200:].var(axis=0).sum() > 0.1 * X.var(axis=0).sum()


def test_many_categories_leave_room_for_the_numbers(measured, rng):
    noise = pd.DataFrame(rng.choice(list("abcd"), (N, 100))).add_prefix("q")
    variances = view(pd.concat([measured, noise], axis=1)).var(axis=0)
    assert variances[:4].sum() / variances.sum() == pytest.approx(0.2, abs=0.01)


def test_thousands_of_categories_are_narrow_and_light(rng):
    shops = rng.integers(0, 2000, 12_000)
    X = view(pd.DataFrame({"shop": [f"S{shop}" for shop in shops]}))
    assert X.shape[1] == 64
    assert X.var(axis=0).sum() < 2
    assert len(np.unique(X, axis=0)) > 1800
    assert np.ptp(X[shops == shops[0]], axis=0).max() == 0


def test_variants_are_one_category_and_a_new_one_is_neutral():
    data = as_dataset(pd.DataFrame({"city": ["New York", "new  york", "Oslo", "Rome"] * 9}))
    features = TableFeatures.fit(data)
    new = as_dataset(pd.DataFrame({"city": [" NEW YORK", "Lima"]}), like=data.roles)
    old, found = features.transform(data)["columns"], features.transform(new)["columns"]
    assert old[0].tolist() == old[1].tolist() == found[0].tolist() != old[2].tolist()
    np.testing.assert_allclose(found[1], 0, atol=1e-6)


def test_frequent_gaps_are_a_feature(measured):
    measured.loc[GROUPS == 0, "mass"] = np.nan
    assert TableFeatures.fit(as_dataset(measured)).sources == {"columns": [*NAMES, "mass"]}
    assert ((view(measured)[:, -1] > 0) == (GROUPS == 0)).all()


def test_dates_mean_the_same_however_they_are_written():
    moments = pd.Series(pd.date_range("2020-01-01", periods=N, freq="277h"))
    expected = view(pd.DataFrame({"timestamp": moments}))
    assert (np.diff(expected[:, 0]) > 0).all()
    seconds = (moments - pd.Timestamp(0)).dt.total_seconds()
    for cells in (moments.dt.strftime("%m/%d/%Y %H:%M"), seconds, 1000 * seconds):
        np.testing.assert_allclose(view(pd.DataFrame({"timestamp": cells})), expected, atol=1e-5)


def test_a_vector_is_its_own_view_in_a_cell_or_spread_out(measured):
    rows = measured.to_numpy().tolist()
    data = as_dataset(pd.DataFrame({"v": map(str, rows)}))
    features = TableFeatures.fit(data)
    assert (features.is_scaled, features.sources) == ({"v": False}, {"v": ["v"] * 4})
    for each in (data, as_dataset(pd.DataFrame({"v": rows}))):
        np.testing.assert_array_equal(features.transform(each)["v"], np.float32(rows))
    with pytest.raises(ValueError, match="not a vector of 4 numbers"):
        features.transform(as_dataset(pd.DataFrame({"v": ["[1.5, 2]"]}), like=data.roles))


def test_new_rows_are_matched_by_name_and_read_alike(measured):
    frame = measured.assign(
        site=np.array(list("abc"))[GROUPS],
        paid=GROUPS == 1,
        day=pd.date_range("2024-01-01", periods=N).strftime("%m/%d/%Y"),
    )
    frame.iloc[[1, 7], 0] = -9999
    data = as_dataset(frame)
    features = pickle.loads(pickle.dumps(TableFeatures.fit(data)))
    expected = features.transform(data)["columns"]
    assert expected.dtype == np.float32
    assert len(features.sources["columns"]) == expected.shape[1]

    new = frame.iloc[[1], ::-1].rename(columns=str.upper).assign(extra=1.5)
    found = features.transform(as_dataset(new, like=data.roles))["columns"]
    np.testing.assert_allclose(found, expected[[1]], atol=1e-6)
    with pytest.raises(ValueError, match=r"lack columns.*: width, site;"):
        features.transform(as_dataset(frame.drop(columns=["width", "site"]), like=data.roles))
    with pytest.raises(ValueError, match="'heavy' in column 'mass', which should hold numbers"):
        features.transform(as_dataset(frame.assign(mass="heavy"), like=data.roles))


def test_fitted_features_do_not_grow_with_the_rows(measured):
    frame = measured.assign(site=np.array(list("abc"))[GROUPS])
    few, many = (TableFeatures.fit(as_dataset(pd.concat([frame] * n))) for n in (1, 50))
    assert len(pickle.dumps(few)) == len(pickle.dumps(many))


@pytest.mark.parametrize("name", ["car", "credit_g"])
def test_public_tables_with_words_among_numbers_are_used_whole(data, name):
    frame = pd.read_csv(data / f"tables/{name}.csv.gz").drop(columns="class")
    assert set(TableFeatures.fit(as_dataset(frame)).sources["columns"]) == set(frame)
