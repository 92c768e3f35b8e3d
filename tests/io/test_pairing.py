"""Each item gets its own row of `features`, or the files are refused."""

import pandas as pd
import pytest
from PIL import Image

import scal

ORDER = [2, 0, 3, 1]
NAMES = ["cat/a.png", "cat/b.png", "dog/a.png", "dog/c.png"]


@pytest.fixture(params=["table", "folder"])
def read(request, tmp_path):
    items = tmp_path / "items"
    if request.param == "table":
        pd.DataFrame({"file": NAMES}).to_csv(items)
    else:
        for name in NAMES:
            (items / name).parent.mkdir(parents=True, exist_ok=True)
            Image.new("L", (2, 2)).save(items / name)

    def read(heading, names, order=ORDER):
        features = pd.DataFrame(
            {heading: [names[at] for at in order], "x": [at + 0.5 for at in order]}
        )
        features.to_csv(tmp_path / "features.csv")
        return scal.read(items, features=tmp_path / "features.csv").X[:, 0].tolist()

    return read


@pytest.mark.parametrize("heading", ["file", "File", "path"])
@pytest.mark.parametrize(
    "respell",
    [
        str,
        str.upper,
        "/home/scans/{}".format,
        lambda name: "C:\\scans\\" + name.replace("/", "\\"),
        lambda name: name.removesuffix(".png"),
        lambda name: "./" + name.replace(".png", ".jpeg"),
    ],
)
def test_nearly_equal_names_are_paired(read, heading, respell):
    assert read(heading, list(map(respell, NAMES))) == [0.5, 1.5, 2.5, 3.5]


def test_features_of_further_items_are_passed_over(read):
    assert read("file", [*NAMES, "eel/z.png"], [4, *ORDER]) == [0.5, 1.5, 2.5, 3.5]


@pytest.mark.parametrize("heading", ["File", "path"])
def test_names_that_differ_are_refused_with_an_example(read, heading):
    with pytest.raises(ValueError, match=r"'dog/c.png' is not there, while 'dog/d.png' is"):
        read(heading, [*NAMES[:3], "dog/d.png"])


def test_row_numbers_alone_do_not_excuse_further_rows(read):
    with pytest.raises(ValueError, match="features for 5 rows"):
        read("batch", ["x"] * 5, [4, *ORDER])


def test_without_names_rows_pair_in_order(read):
    assert read("batch", ["x", "x", "y", "y"]) == [2.5, 0.5, 3.5, 1.5]
