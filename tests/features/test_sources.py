"""Frames and lists in memory as datasets."""

from datetime import date
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pytest
from PIL import Image
from scipy import sparse

import scal
from scal.features.table import TableFeatures
from scal.kinds import as_dataset

RNG = np.random.default_rng(0)
X = RNG.normal(size=(30, 3))
CELLS = {
    "y": X[:, 2].tolist(),
    "x": [None, *X[1:, 0].tolist()],
    "count": [None, *RNG.integers(0, 9, 29).tolist()],
    "colour": [None, *RNG.choice(["red", "blue", "green"], 29).tolist()],
    "paid": [None, *(X[1:, 1] > 0).tolist()],
    "day": [None, *(date(2024, 1, day) for day in range(1, 30))],
    "v": [None, *X[1:].tolist()],
    "id": [None, *range(2**60, 2**60 + 29)],
}


def views(data):
    return TableFeatures.fit(data).transform(data)


@pytest.mark.parametrize(
    "matrix",
    [X, X.tolist(), X[0], [], sparse.csr_array(X), pd.DataFrame(X), pl.DataFrame(X), X.astype(str)],
)
def test_a_plain_matrix_is_left_alone(matrix):
    assert as_dataset(matrix) is None


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
@pytest.mark.parametrize("library", [pd, pl])
def test_a_frame_of_numbers_is_its_matrix(library, dtype):
    data = as_dataset(library.DataFrame(dict(zip("abc", X.astype(dtype).T, strict=True))))
    assert (data.columns, data.X.dtype) == (list("abc"), dtype)
    np.testing.assert_array_equal(data.X, X.astype(dtype))
    assert as_dataset(data) is data


@pytest.mark.parametrize(
    "frame",
    [
        pd.DataFrame(CELLS, dtype=object, index=range(100, 130)),
        pd.DataFrame(CELLS, dtype=object).astype(
            {"x": "Float64", "count": "Int64", "colour": "category", "paid": "boolean"}
            | {"day": "datetime64[s]", "id": "Int64"}
        ),
        pl.DataFrame(CELLS),
        pl.DataFrame(CELLS).cast({"colour": pl.Categorical, "v": pl.Array(pl.Float64, 3)}),
    ],
)
def test_a_frame_gives_the_views_that_its_file_does(read_columns, frame):
    data, expected = as_dataset(frame), views(read_columns(CELLS))
    assert data.ids["id"][:3] == ["", str(2**60), str(2**60 + 1)]
    assert views(data).keys() == expected.keys() == {"columns", "v"}
    for name, matrix in views(data).items():
        np.testing.assert_allclose(matrix, expected[name], atol=1e-6)


def test_the_types_of_a_frame_decide_roles():
    frame = pd.DataFrame(
        {
            "ward": pd.Categorical(RNG.integers(0, 4, 30)),
            "band": pd.cut(X[:, 0], 3),
            "flag": X[:, 1] > 0,
            "price": [Decimal(f"{value:.2f}") for value in X[:, 2]],
            "wait": pd.to_timedelta(X[:, 0], unit="h"),
            "thing": [object() for _ in X],
        }
    )
    data = as_dataset(frame)
    roles = ["category", "category", "boolean", "number", "number", "identifier"]
    assert list(data.roles.values()) == roles
    assert data.columns == ["ward", "flag", "price", "wait"]


def test_bad_frames_are_named():
    with pytest.raises(ValueError, match="row 1 of column 'v' has 1 numbers, but row 0 has 2"):
        as_dataset(pd.DataFrame({"v": [[0.5, 1.0], [0.5]]}))
    with pytest.raises(ValueError, match="empty"):
        as_dataset(pd.DataFrame({"a": []}))


@pytest.mark.parametrize("container", [list, tuple, pd.Series, pl.Series, np.array])
def test_texts_stay_texts_whatever_they_look_like(container):
    texts = ["yes", "007", "yes", "a@example.org", "NA"]
    data = as_dataset(container(texts))
    assert (data.roles, data.items.table["text"], data.X.shape) == ({"text": "text"}, texts, (5, 0))


def test_texts_fill_the_one_text_column_of_an_earlier_table():
    assert as_dataset(["1", "2"], like={"id": "identifier", "body": "text"}).roles == {
        "body": "text"
    }
    assert as_dataset(["1", "2"]).X.shape == (2, 0)


def test_items_of_mixed_kinds_are_refused():
    with pytest.raises(TypeError, match="item 1 is of type int"):
        as_dataset(["a", 2])


def test_lists_of_images_give_the_rows_of_their_folder(tmp_path):
    images = [Image.fromarray(RNG.integers(0, 256, (8, 8, 3), np.uint8)) for _ in range(3)]
    files = [tmp_path / f"{row}.png" for row in range(3)]
    for image, file in zip(images, files, strict=True):
        image.save(file)
    folder = scal.read(tmp_path)
    for source in (files, list(map(str, files)), images):
        np.testing.assert_array_equal(as_dataset(source).X, folder.X)
    np.testing.assert_array_equal(as_dataset(files).items.digests, folder.items.digests)
    digests = as_dataset([*images, images[0].copy()]).items.digests.tolist()
    assert [digests.index(digest) for digest in digests] == [0, 1, 2, 0]
    with pytest.raises(ValueError, match=r"cannot read 1 image: item 3, .*gone\.png"):
        as_dataset([*files, tmp_path / "gone.png"])
