"""One table in every format gives the same data, and other formats are named."""

import bz2
import gzip
import json
import lzma
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

import scal
from scal.io.tables.formats import read_table

FRAME = pd.DataFrame({"id": list("pqrs"), "a": [1.5, 2.5, 9.0, 4.25], "b": [7, 3, 3, 10]})
RECORDS = FRAME.to_dict("records")
CSV = FRAME.to_csv(index=False).encode()


def zipped(path, members):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)


WRITERS = {
    **{
        f"{layout}.json": lambda path, layout=layout: FRAME.to_json(path, orient=layout)
        for layout in ("records", "columns", "index", "split", "table")
    },
    "lists.json": lambda path: path.write_text(json.dumps(FRAME.to_dict("list"), indent=1)),
    "wrapped.json": lambda path: path.write_text(json.dumps({"n": 4, "page": {"hits": RECORDS}})),
    "fenced.json": lambda path: path.write_text(f"```json\n{json.dumps(RECORDS)}\n```\n"),
    "remarks.jsonl": lambda path: path.write_text(
        "".join(f"// exported\n{json.dumps(record)}\n" for record in RECORDS)
    ),
    "rows.json": lambda path: path.write_text(json.dumps([list(FRAME), *FRAME.values.tolist()])),
    **{
        name: lambda path: FRAME.to_json(path, orient="records", lines=True)
        for name in ("a.jsonl", "a.jsonl.gz", "lines.txt")
    },
    "a.csv.bz2": lambda path: path.write_bytes(bz2.compress(CSV)),
    "a.csv.xz": lambda path: path.write_bytes(lzma.compress(CSV)),
    "a.zip": lambda path: zipped(path, {"x/a.csv": CSV, "README": "Hi", "__MACOSX/a.csv": "?"}),
    "a.feather": FRAME.to_feather,
}


@pytest.mark.parametrize("name", WRITERS)
def test_every_format_gives_the_same_data(tmp_path, name):
    WRITERS[name](tmp_path / name)
    data = scal.read(tmp_path / name)
    assert (data.columns, data.ids["id"]) == (["a", "b"], list("pqrs"))
    assert data.X.tolist() == FRAME[["a", "b"]].values.tolist()


def test_nested_objects_and_vectors_become_columns(tmp_path):
    rows = [
        {"size": {"w": 1.5}, "v": [0.5, 2], "tags": ["x"], "note": "\ud83d"},
        {"size": None, "v": [1.5, 4.5], "tags": []},
    ]
    (tmp_path / "a.json").write_text(json.dumps(rows))
    data = scal.read(tmp_path / "a.json")
    assert data.columns == ["size.w", "v[0]", "v[1]"]
    assert data.X.tolist() == [[1.5, 0.5, 2], [1.5, 1.5, 4.5]]
    assert data.ids == {"tags": ['["x"]', "[]"], "note": ["?", ""]}


@pytest.mark.parametrize("content", ['["a, b", "c"]', '"a, b"\n"c"\n', '{"text": ["a, b", "c"]}'])
def test_strings_in_json_are_texts(tmp_path, content):
    (tmp_path / "a.json").write_text(content)
    assert read_table(tmp_path / "a.json")["text"] == ["a, b", "c"]


def test_arff_declares_its_categories(tmp_path):
    (tmp_path / "a.arff").write_text(
        "% made up\n@RELATION r\n@attribute 'wing span' real\n@attribute doors {2,4}\n"
        "@attribute day date 'yyyy-MM-dd'\n@attribute kind {x,'y z'}\n@data\n"
        "1.5,2,2020-01-02,'y z'\n?,4,2020-01-03,?\n{0 2.5, 1 4, 2 2020-01-04}\n"
    )
    data = scal.read(tmp_path / "a.arff", known="kind")
    assert data.items.table["wing span"] == ["1.5", "", "2.5"]
    assert (data.roles["doors"], data.known) == ("category", ["y z", None, "x"])


def test_libsvm_labels_are_no_feature(tmp_path):
    (tmp_path / "a.bz2").write_bytes(bz2.compress(b"+1 1:0.5 3:2 # first\n-1 2:4\n"))
    data = scal.read(tmp_path / "a.bz2")
    assert (data.X.tolist(), data.ids) == ([[0.5, 0, 2], [0, 4, 0]], {"label": ["1", "-1"]})
    assert scal.read(tmp_path / "a.bz2", known="label").known == ["1", "-1"]


@pytest.mark.parametrize(
    ("name", "content", "complaint"),
    [
        ("a.h5ad", b"\x89HDF\r\n", "AnnData.*read_h5ad"),
        ("a.bin", b"\x89HDF\r\n", "HDF5.*numpy.save"),
        ("a.dta", b"\x72\x02", "Stata.*read_stata"),
        ("a.sav", b"$FL2", "SPSS.*read_spss"),
        ("a.rds", gzip.compress(b"X\n\0\0\0\3", mtime=0), "R data.*write.csv"),
        ("a.xls", b"\xd0\xcf\x11\xe0", r"\(xls\).*xlsx"),
        ("a.xlsx", {"mimetype": "", "content.xml": ""}, r"\(ods\).*xlsx"),
        ("a.zip", {"a.csv": CSV, "b.csv": CSV}, "a.csv, b.csv; unzip"),
        ("a.zip", {"a.parquet": b"PAR1"}, "unpack this file first"),
        ("a.csv.xz", lzma.compress(CSV)[:-30], "xz file is damaged"),
        ("a.jsonl", b'{"a": 1}\n{"a": }\n', "line 2 is not valid JSON"),
        ("a.json", b"[" * 100_000, "too deeply"),
        ("a.json", b'[{"v": [0.5]}, {"v": [1, 2]}]', "row 2 of column 'v' has 2 numbers"),
        ("a.json", b'{"n": 1, "x": [{"a": 1}], "y": [{"a": 1}]}', r"several lists \(x, y\)"),
        ("a.arff", b"@relation r\n@attribute a real\n@data\n1,2\n", "not valid ARFF"),
        ("a.svm", b"1 3:x\n", "libsvm"),
        ("a.arrow", b"ARROW1\0\0", "Arrow file is damaged"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_refusal_names_the_format_or_the_fault(tmp_path, name, content, complaint):
    path = tmp_path / name
    zipped(path, content) if isinstance(content, dict) else path.write_bytes(content)
    with pytest.raises(ValueError, match=complaint):
        scal.read(path)


@pytest.mark.parametrize("name", ["a.csv.bz2", "a.csv.xz", "a.csv.zip", "a.feather"])
def test_a_decompression_bomb_is_refused(tmp_path, monkeypatch, name):
    monkeypatch.setattr("scal.io.limits.ANY_PACKING_BYTES", 1000)
    frame, path = pd.DataFrame({"a": ["x" * 100_000] * 30}), tmp_path / name
    frame.to_feather(path, compression="zstd") if name == "a.feather" else frame.to_csv(path)
    with pytest.raises(ValueError, match="unpacks to"):
        scal.read(path)


@pytest.mark.parametrize(("result", "is_reported"), [(b"0", True), (b"3", False)])
def test_formulas_that_were_never_computed_are_reported(tmp_path, result, is_reported):
    book = openpyxl.Workbook()
    for row in (["a", "twice"], [1.5, "=2*A2"], [4.5, "=2*A3"]):
        book.active.append(row)
    book.save(tmp_path / "a.xlsx")
    with zipfile.ZipFile(tmp_path / "a.xlsx") as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    for empty in (b"<v />", b"<v/>", b"<v></v>"):
        members = {n: xml.replace(empty, b"<v>%s</v>" % result) for n, xml in members.items()}
    zipped(tmp_path / "a.xlsx", members)
    data = scal.read(tmp_path / "a.xlsx")
    assert np.array_equal(data.X[:, 0], [1.5, 4.5])
    assert any("column B" in n and "never computed" in n for n in data.notes) == is_reported


@pytest.mark.parametrize(("encoding", "end"), [("utf-8", "\r"), ("utf-8-sig", "\r\n")])
def test_libsvm_from_other_systems(tmp_path, encoding, end):
    (tmp_path / "a.txt").write_bytes(f"1 1:2 2:3{end}0 1:5{end}".encode(encoding))
    assert scal.read(tmp_path / "a.txt").X.tolist() == [[2, 3], [5, 0]]


def test_nan_in_json_rows_is_a_gap(tmp_path):
    (tmp_path / "a.json").write_text('[["a", "b"], [1.5, 2], [3, NaN], [0, 4]]')
    assert scal.read(tmp_path / "a.json").X[:, 1].tolist() == [2, 3, 4]


def test_a_json_number_that_python_refuses(tmp_path):
    (tmp_path / "a.json").write_text(f"[{'9' * 5000}]")
    with pytest.raises(ValueError, match="a number of thousands of digits"):
        scal.read(tmp_path / "a.json")
