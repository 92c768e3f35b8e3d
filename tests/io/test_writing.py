import errno
import os

import openpyxl
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from scal.io import writers
from scal.io.formulas import escape, unescape
from scal.io.tables.formats import read_table
from scal.io.writing import write_table

TEXTS = ["=1+1", "007", "Zoë", "-1.5", "@home", "#N/A", 'a,"b"']
TABLE = {"=name": TEXTS, "n": [0, 1, 2, 3, 4, 5, None]}


@pytest.mark.parametrize(("name", "gap"), [("out.csv", ","), ("OUT.TSV", "\t")])
def test_text_files_open_as_text_in_excel(tmp_path, name, gap):
    write_table(TABLE, tmp_path / name)
    lines = ["\ufeff'=name|n", "'=1+1|0", "007|1", "Zoë|2", "-1.5|3", "'@home|4", "#N/A|5"]
    expected = "\r\n".join([*lines, '"a,""b"""|', ""]).replace("|", gap)
    assert (tmp_path / name).read_bytes() == expected.encode()


def test_a_sheet_holds_text_as_text(tmp_path):
    write_table(TABLE | {"odd": ["a\x1bb", *[""] * 6]}, tmp_path / "out.xlsx")
    names, numbers, odd = openpyxl.load_workbook(tmp_path / "out.xlsx").active.columns
    assert [(cell.value, cell.data_type) for cell in names] == [(t, "s") for t in ["=name", *TEXTS]]
    assert [cell.value for cell in numbers[1:]] == TABLE["n"]
    assert odd[1].value == "a_x001B_b"
    assert odd[2].number_format == "@"


def test_escapes_in_a_sheet_are_undone_on_reading(tmp_path):
    names = ["tile_x0012_y0034.png", "two\r\nlines", "_x000D_", "_x005F_"]
    write_table({"name": names, "n": range(4)}, tmp_path / "out.xlsx")
    assert read_table(tmp_path / "out.xlsx", header=1)["name"] == names


def test_a_cell_that_escapes_make_too_long_is_refused(tmp_path):
    with pytest.raises(ValueError, match="32,767 characters in a cell, not 35,000"):
        write_table({"a": ["\r" * 5000]}, tmp_path / "out.xlsx")


def test_parquet_keeps_every_value(tmp_path):
    parquet = pytest.importorskip("pyarrow.parquet")
    write_table(TABLE | {"label": [None] * 7}, tmp_path / "out.parquet")
    table = parquet.read_table(tmp_path / "out.parquet")
    assert table.to_pydict() == TABLE | {"label": [None] * 7}
    assert table.schema.field("label").type == "string"


def test_standard_output_has_no_mark_and_no_control_codes(capsys):
    write_table({"a": ["é\x1b[2J", "=1", "two\r\nlines"]}, "-")
    assert capsys.readouterr().out == 'a\né\\x1b[2J\n\'=1\n"two\nlines"\n'


def test_standard_output_is_exact_when_it_goes_to_a_file(capfd):
    write_table({"a": ["\x1b\u202b"]}, "-")
    assert capfd.readouterr().out == "a\n\x1b\u202b\n"


@given(st.text("'=+-@ \t1.a"))
@example("'=a")
def test_escaping_can_be_undone_and_leaves_no_formula(text):
    assert unescape(escape(text)) == text
    assert not escape(text).lstrip().startswith(("=", "@", "+a", "-a"))


def test_a_full_disk_leaves_the_old_file_and_no_litter(tmp_path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    (tmp_path / "out.csv").write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match=r"cannot write .*out.csv \(No space left"):
        write_table(TABLE, tmp_path / "out.csv")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_the_input_is_never_replaced_under_any_name(tmp_path):
    data = tmp_path / "data.csv"
    data.write_text("mine")
    (tmp_path / "soft.csv").symlink_to(data)
    (tmp_path / "hard.csv").hardlink_to(data)
    for name in ("data.csv", "soft.csv", "hard.csv"):
        with pytest.raises(ValueError, match="would replace the input"):
            write_table(TABLE, tmp_path / name, protect=[data])
    assert data.read_text() == "mine"


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("out.doc", "must end in .csv, .tsv, .xlsx, .parquet"),
        ("absent/out.csv", "there is no folder"),
        (".", "is a folder"),
        ("out.xlsx", "a sheet holds 7 rows, not 8"),
    ],
)
def test_an_impossible_target_is_explained(tmp_path, monkeypatch, name, cause):
    monkeypatch.setattr(writers, "SHEET_ROWS", 7)
    with pytest.raises((ValueError, OSError), match=cause):
        write_table(TABLE, tmp_path / name)
    assert not list(tmp_path.iterdir())
