"""What becomes of each column, in text, xlsx and Parquet files."""

import zipfile
from datetime import datetime

import numpy as np
import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from PIL import Image

import scal

TABLE = """\
agent,day,height,weight,kind,paid,grade
007,01.02.2024,1.5,NA,cat,yes,3
12,02.02.2024,,70,,no,1
NA,03.02.2024,2.5,#N/A,None,yes,1
9,04.02.2024,9,80,NA,no,2
"""


@pytest.fixture
def table(tmp_path):
    path = tmp_path / "data.csv"
    path.write_text(TABLE)
    return path


def test_columns_are_features_ids_or_answers(table):
    data = scal.read(table, ignore=["Grade"], known="kind", use=["paid"])
    assert data.columns == ["height", "weight", "paid"]
    assert data.X.tolist() == [[1.5, 75, 1], [2.5, 70, 0], [2.5, 75, 1], [9, 80, 0]]
    assert np.argwhere(data.missing).tolist() == [[0, 1], [1, 0], [2, 1]]
    assert list(data.ids) == ["agent", "day", "grade"]
    assert data.ids["agent"] == ["007", "12", "NA", "9"]
    assert data.known == ["cat", None, "None", None]
    assert "Filled 3 missing cells" in data.notes[-1]
    assert "Dates, 1 column: day." in data.notes
    assert any("kind (known answers), grade (ignored)" in note for note in data.notes)


def test_wrong_options_are_named(table):
    with pytest.raises(ValueError, match=r"--ignore names 'hieght'.*did you mean 'height'"):
        scal.read(table, ignore="hieght")
    with pytest.raises(ValueError, match="--variable does not apply"):
        scal.read(table, variable="X")


def test_features_come_from_a_second_file(tmp_path):
    (tmp_path / "texts.csv").write_text("key,text\nb,good film\na,bad film\nc,so so\n")
    np.save(tmp_path / "vectors.npy", np.eye(3))
    data = scal.read(tmp_path / "texts.csv", features=tmp_path / "vectors.npy")
    assert data.X.tolist() == np.eye(3).tolist()
    assert data.ids["text"] == ["good film", "bad film", "so so"]

    (tmp_path / "vectors.csv").write_text("key,x\na,0.1\nb,0.2\nc,0.3\n")
    data = scal.read(tmp_path / "texts.csv", features=tmp_path / "vectors.csv")
    assert data.X.tolist() == [[0.2], [0.1], [0.3]]

    np.save(tmp_path / "vectors.npy", np.eye(4))
    with pytest.raises(ValueError, match=r"4 rows, but texts\.csv has 3"):
        scal.read(tmp_path / "texts.csv", features=tmp_path / "vectors.npy")


def test_a_folder_supplies_the_ids_for_features(tmp_path):
    (folder := tmp_path / "images").mkdir()
    for name in "ab":
        Image.new("L", (4, 4)).save(folder / f"{name}.png")
    np.save(tmp_path / "vectors.npy", np.eye(2))
    data = scal.read(folder, features=tmp_path / "vectors.npy")
    assert (data.ids, data.X.tolist()) == ({"file": ["a.png", "b.png"]}, [[1, 0], [0, 1]])


@pytest.fixture
def book():
    book = openpyxl.Workbook()
    for row in [
        ["Survey"],
        [],
        ["agent", "day", "a", "b"],
        [7, datetime(2024, 1, 2), 1.234, "2,5"],
        [3, datetime(2024, 1, 3), 987, 1.125],
        [7, datetime(2024, 1, 4), 5, "#DIV/0!"],
    ]:
        book.active.append([None, *row])
    book.active["B4"].number_format = "000"
    return book


def test_a_workbook_keeps_stored_numbers_and_shown_zeros(book, tmp_path):
    book.create_sheet("About", 0).append(["See the next sheet"])
    book.save(path := tmp_path / "data.xlsx")
    data = scal.read(path)
    assert data.X.tolist() == [[1.234, 2.5], [987, 1.125], [5, 1.8125]]
    assert data.ids == {"agent": ["007", "3", "7"], "day": [f"2024-01-0{day}" for day in "234"]}


def test_two_sheets_need_a_choice_and_formulas_a_result(book, tmp_path):
    book.copy_worksheet(book.active)["D5"] = "=1+1"
    book.save(path := tmp_path / "data.xlsx")
    with pytest.raises(ValueError, match="--sheet"):
        scal.read(path)
    assert scal.read(path, sheet="sheet").X[1, 0] == 987
    with pytest.raises(ValueError, match="D5 is a formula"):
        scal.read(path, sheet=2)


@pytest.mark.parametrize(("size", "complaint"), [(10, "not an xlsx"), (2_000_000, "unpacks to")])
def test_other_archives_are_refused(tmp_path, monkeypatch, size, complaint):
    monkeypatch.setattr("scal.io.limits.ANY_PACKING_BYTES", 1000)
    with zipfile.ZipFile(path := tmp_path / "data.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", " " * size)
    with pytest.raises(ValueError, match=complaint):
        scal.read(path)


def test_parquet_keeps_types_and_spreads_lists(tmp_path):
    columns = {
        "id": [2**60 + 1, None, 2**60 + 3],
        "name": ["a", None, "007x"],
        "day": [datetime(2024, 1, 2).date()] * 3,
        "a": [1.234, None, 2.234],
        "n": [5, 1, None],
        "vector": [[0.5, 1.0], [2.0, 3.0], [4.0, 7.0]],
        "__index_level_0__": [8, 1, 5],
    }
    pq.write_table(pa.table(columns), path := tmp_path / "data.parquet")
    data = scal.read(path)
    assert data.columns == ["a", "n", "vector[0]", "vector[1]"]
    assert data.X.tolist() == [[1.234, 5, 0.5, 1], [1.734, 1, 2, 3], [2.234, 3, 4, 7]]
    assert data.ids["id"] == [str(2**60 + 1), "", str(2**60 + 3)]
    assert data.ids["name"] == ["a", "", "007x"]

    path.write_bytes(path.read_bytes()[:-20])
    with pytest.raises(ValueError, match="damaged"):
        scal.read(path)


def test_size_is_checked_before_the_matrix_is_made(table, monkeypatch):
    monkeypatch.setattr("scal.io.tables.column.MAX_CELLS", 20)
    with pytest.raises(ValueError, match="limit of 20 cells"):
        scal.read(table)


def test_public_tables_read_as_they_are(data):
    mice = scal.read(data / "tables/mice-proteins.csv", ignore=["label"])
    assert (mice.X.shape, mice.missing.sum(), mice.ids["MouseID"][0]) == ((1080, 77), 1396, "309_1")
    path = data / "tables/pendigits.csv"
    expected = np.loadtxt(path, delimiter=",", skiprows=1)[:, :16]
    np.testing.assert_array_equal(scal.read(path, ignore=["target"]).X, expected)
