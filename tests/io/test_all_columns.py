"""The user's own table comes back with every cell as it was."""

import csv
import io
import pickle
from datetime import UTC, date, datetime, time
from decimal import Decimal

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.feather
import pyarrow.parquet as pq
import pytest
from PIL import Image

import scal
from scal.io.exports import Labels, all_columns_table, notes_on
from scal.io.formulas import escape_sparingly
from scal.io.writing import write_table
from scal.kinds import as_dataset

OWN = ["label", "confidence", "answered"]
MESSY = [
    ["", "zip", "price", "account", "day", "note", "note", "size"],
    ["0", "007", "1.50", "12345678901234567890", "01/02/2024", "NA", "  padded ", "-3"],
    ["1", "010", "2.0", "12345678901234567891", "02/02/2024", "", 'a, "b"', "4"],
    ["2", "123", "1e3", "12345678901234567892", "13/02/2024", "two\r\nlines", "né", ""],
    ["3", "", "-0.10", "12345678901234567893", "", "+44 20 7946 0958", "@shop hello", "9"],
]


def export(data, path, **options):
    dataset = data if isinstance(data, scal.Dataset) else scal.read(data, **options)
    n = dataset.n_rows
    table = all_columns_table(dataset, Labels([0] * n, ["a"] * n, [0.5] * n, [False] * n))
    write_table(table, path)
    return notes_on(table, path)


def save(path, rows, encoding="utf-8", **style):
    with path.open("w", newline="", encoding=encoding) as file:
        csv.writer(file, **style).writerows(rows)
    return path


def lines(path, **style):
    return list(csv.reader(io.StringIO(path.read_bytes().decode("utf-8-sig"), newline=""), **style))


def sheet(path):
    return list(openpyxl.load_workbook(path).active.iter_rows())


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252"])
@pytest.mark.parametrize("quoting", [csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
def test_a_csv_file_keeps_every_cell_and_heading(tmp_path, encoding, quoting):
    data = save(tmp_path / "in.csv", MESSY, encoding, quoting=quoting)
    assert export(data, tmp_path / "out.csv", ignore="zip", missing=4) == []
    header, *rows = MESSY
    assert lines(tmp_path / "out.csv") == [header + OWN, *([*r, "a", "0.5", "False"] for r in rows)]


def test_a_file_of_only_numbers_keeps_their_spelling(tmp_path):
    rows = [["a", "b"], ["1.50", "1e3"], ["+2.0", "-0.10"], ["7", ".5"]]
    export(save(tmp_path / "in.csv", rows), tmp_path / "out.csv")
    assert [line[:2] for line in lines(tmp_path / "out.csv")] == rows


def test_semicolons_and_decimal_commas_stay(tmp_path):
    rows = [["a", "b"], ["1,50", "-2,5"], ["1.234,5", "3"], ["7", "0,25"]]
    export(save(tmp_path / "in.csv", rows, delimiter=";"), tmp_path / "out.csv")
    assert lines(tmp_path / "out.csv", delimiter=";")[1:] == [
        [*row, "a", "0,5", "False"] for row in rows[1:]
    ]


@pytest.mark.parametrize("suffix", ["xlsx", "parquet"])
def test_text_becomes_numbers_only_where_nothing_is_lost(tmp_path, suffix):
    out = tmp_path / f"out.{suffix}"
    export(save(tmp_path / "in.csv", MESSY), out)
    if suffix == "xlsx":
        first = [cell.value for cell in sheet(out)[1]]
    else:
        first = list(pq.read_table(out).to_pylist()[0].values())
    assert first == [0, *MESSY[1][1:-1], -3, "a", 0.5, False]


def test_the_users_columns_keep_their_names(tmp_path):
    rows = [
        ["Label", "scal_label", "answered", "x"],
        *([f"l{i}", "s", "y", i * i] for i in range(4)),
    ]
    notes = export(save(tmp_path / "in.csv", rows), tmp_path / "out.csv", known="Label")
    header, first, *_ = lines(tmp_path / "out.csv")
    assert header == [*rows[0], "scal_scal_label", "confidence", "scal_answered"]
    assert first == ["l0", "s", "y", "0", "a", "0.5", "False"]
    assert notes[0] == "The data has its own column label, so scal's is scal_scal_label."


HARMLESS = ["-5", "-1,234.50", "+3%", "-£4", "-3 kg", "-1e-5", "-inf", "--", "=", "'=1", "@a hi!"]
FORMULAS = ["=1+1", "-2+3", "+cmd|' /C calc'!A0", "@SUM(A1)", "\t=A1", "-A1", "@a x|y", "@s!A1"]


def test_only_what_could_run_is_escaped():
    assert [escape_sparingly(cell) for cell in HARMLESS] == HARMLESS
    assert [escape_sparingly(cell) for cell in FORMULAS] == [f"'{cell}" for cell in FORMULAS]


def test_a_formula_is_escaped_in_csv_and_is_text_in_a_sheet(tmp_path):
    data = save(tmp_path / "in.csv", [["=x", "n"], ["=1+1", 1], ["b", 5], ["c", 2]])
    assert "before 2 cells" in export(data, tmp_path / "out.csv")[0]
    assert [line[0] for line in lines(tmp_path / "out.csv")] == ["'=x", "'=1+1", "b", "c"]
    assert export(data, tmp_path / "out.xlsx") == []
    cells = [row[0] for row in sheet(tmp_path / "out.xlsx")[:2]]
    assert [(cell.value, cell.data_type) for cell in cells] == [("=x", "s"), ("=1+1", "s")]


@pytest.fixture
def workbook(tmp_path):
    book = openpyxl.Workbook()
    book.active.append([None, "Sales"])
    book.active.append([])
    book.active.append([None, "code", "share", "day", "at", "paid", "zip", "mixed"])
    for i, mixed in enumerate([1, "n/a", 2.5, None]):
        when = datetime(2024, 2, 1 + i)
        book.active.append([None, f"0{i}", i * i / 8, when, time(9, i), i > 1, 7 + i, mixed])
        book.active.cell(4 + i, 3).number_format = "0.0%"
        book.active.cell(4 + i, 7).number_format = "00000"
    book.save(tmp_path / "in.xlsx")
    return tmp_path / "in.xlsx"


def test_a_sheet_keeps_its_types_and_formats(workbook, tmp_path):
    export(workbook, tmp_path / "out.xlsx")
    before, after = [row[1:] for row in sheet(workbook)[2:]], sheet(tmp_path / "out.xlsx")
    for old_row, new_row in zip(before, after, strict=True):
        for old, new in zip(old_row, new_row[:-3], strict=True):
            assert (new.value, new.data_type) == (old.value, old.data_type)
            assert new.data_type == "s" or new.number_format == old.number_format
    export(workbook, tmp_path / "out.csv")
    expected = ["01", "0.125", "2024-02-02", "09:01:00", "FALSE", "00008", "n/a"]
    assert lines(tmp_path / "out.csv")[2][:-3] == expected
    export(workbook, tmp_path / "out.parquet")
    assert pq.read_table(tmp_path / "out.parquet")["mixed"].to_pylist() == ["1", "n/a", "2.5", None]


def test_a_file_that_changed_gives_the_cells_that_were_labelled(workbook, tmp_path):
    dataset = scal.read(workbook)
    workbook.write_bytes(b"something else")
    assert "has changed" in export(dataset, tmp_path / "out.xlsx")[0]
    assert [cell.value for cell in sheet(tmp_path / "out.xlsx")[2][:2]] == ["01", 0.125]


TYPED = pa.table(
    {
        "id": pa.array([2**62 + 1, None, 5]),
        "x": pa.array([0.1, 2.0, None], pa.float32()),
        "y": [0.1 + 0.2, float("inf"), 1.0],
        "price": [Decimal("1.50"), Decimal("2.00"), None],
        "day": [date(2024, 2, 1), None, date(1850, 1, 1)],
        "at": pa.array([datetime(2024, 2, 1, tzinfo=UTC)] * 3, pa.timestamp("ns", "UTC")),
        "kind": pa.array(["a", "b", "a"]).dictionary_encode(),
        "vector": [[1.0, 2.0], [3.0, 5.0], [0.0, 1.0]],
        "ok": [True, None, False],
    }
)


@pytest.mark.parametrize("write", [pq.write_table, pyarrow.feather.write_feather])
def test_arrow_columns_keep_their_types(tmp_path, write):
    write(TYPED, tmp_path / "in.data")
    export(tmp_path / "in.data", tmp_path / "out.parquet", ignore="y")
    assert pq.read_table(tmp_path / "out.parquet").drop_columns(OWN).equals(TYPED)
    export(tmp_path / "in.data", tmp_path / "out.xlsx", ignore="y")
    assert [cell.value for cell in sheet(tmp_path / "out.xlsx")[1][:-3]] == [
        *(str(2**62 + 1), 0.1, 0.1 + 0.2, 1.5, datetime(2024, 2, 1)),
        *("2024-02-01 00:00:00+00:00", "a", "[1.0, 2.0]", True),
    ]
    export(tmp_path / "in.data", tmp_path / "out.csv", ignore="y")
    assert lines(tmp_path / "out.csv")[2][:5] == ["", "2.0", "inf", "2.00", ""]


def test_a_frame_keeps_numbers_apart_from_text(tmp_path):
    frame = pd.DataFrame({"n": [2**60 + 1, 5, 3], "s": ["1", "2", "2"], "b": [True, False, True]})
    frame["x"] = [0.5, np.nan, 3.0]
    export(pickle.loads(pickle.dumps(as_dataset(frame))), tmp_path / "out.parquet")
    assert pd.read_parquet(tmp_path / "out.parquet").drop(columns=OWN).equals(frame)


def test_texts_folders_and_arrays(tmp_path):
    out = tmp_path / "out.csv"
    (tmp_path / "in.txt").write_text('  The parcel is late\n"Refund" me please\n')
    export(tmp_path / "in.txt", out)
    assert [line[0] for line in lines(out)] == [
        "text",
        "  The parcel is late",
        '"Refund" me please',
    ]

    np.save(tmp_path / "in.npy", np.array([[0.1, np.nan], [2, 3]], np.float32))
    export(tmp_path / "in.npy", out)
    assert [line[:3] for line in lines(out)[:2]] == [
        ["row", "feature 1", "feature 2"],
        ["0", "0.1", ""],
    ]
    np.save(tmp_path / "in.npy", np.eye(2, 1001))
    assert "Left out the matrix" in export(tmp_path / "in.npy", out)[0]

    (folder := tmp_path / "photos").mkdir()
    Image.new("L", (4, 4)).save(folder / "a.png")
    (folder / "b.png").write_text("damaged")
    labels = Labels([0, None], ["cat", None], [1.0, None], [True, False])
    write_table(all_columns_table(scal.read(folder), labels), out)
    assert lines(out) == [
        ["file", *OWN],
        ["a.png", "cat", "1.0", "True"],
        ["b.png", "", "", "False"],
    ]


def test_clusters_without_a_class_are_told_apart():
    labels = Labels([0, 1], ["a", None], [1.0, 0.5], [True, False])
    table = all_columns_table(as_dataset(["one text", "another"]), labels)
    assert list(table) == ["text", *OWN, "cluster"]
