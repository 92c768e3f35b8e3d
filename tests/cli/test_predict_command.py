"""`scal predict`."""

from datetime import date, timedelta
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from PIL import Image
from sheets import KINDS, PETS, answer, parse, read_rows, write_rows

from scal.features.encoders.function import FunctionEncoder

TRUTH = list(KINDS.values())
NEW = [{**pet, **{name: pet[name] + 0.05 for name in "abc"}} for pet in PETS[:6]]


def column(rows, name):
    return [row[name] for row in (parse(rows) if isinstance(rows, str) else rows)]


@pytest.fixture
def taught(ok):
    ok("query pets.csv -k 3 -n 9 -o q.csv")
    answer("q.csv")
    ok("teach pets.csv q.csv")
    write_rows("new.csv", NEW)


@pytest.mark.usefixtures("taught")
def test_columns_are_matched_by_name_and_a_far_row_is_marked(ok):
    rows = [{"C": r["c"], "note": "x", "b": r["b"], "a": r["a"], "tag": r["tag"]} for r in NEW]
    write_rows("new.csv", [*rows, {**rows[0], "a": 300}], delimiter=";")
    result = ok("predict pets.csv new.csv -o out.csv")
    out = read_rows("out.csv")
    assert list(out[0]) == ["row", "note", "tag", "cluster", "label", "confidence", "unusual"]
    assert column(out, "label")[:6] == TRUTH[:6]
    assert all(0.5 < float(cell) <= 1 for cell in column(out, "confidence")[:6])
    assert column(out, "unusual") == ["False"] * 6 + ["True"]
    assert "Marked 1 row" in result.err
    assert "not used: note" in result.err
    assert not Path("new.csv.scal").exists()


@pytest.mark.usefixtures("taught")
def test_all_columns_of_a_single_row(ok):
    Path("one.csv").write_text("tag,a,b,c,label\n007,0.10,20.0,,mine\n")
    (row,) = parse(ok("predict pets.csv one.csv --all-columns").out)
    assert list(row.values())[:6] == ["007", "0.10", "20.0", "", "mine", "dog"]
    assert list(row)[5:] == ["scal_label", "confidence", "unusual"]


@pytest.mark.usefixtures("taught")
def test_the_papers_method_matches_columns_too(ok):
    write_rows("turned.csv", [dict(reversed(pet.items())) for pet in PETS])
    own = ok("cluster pets.csv --method kscc -q 1").out
    result = ok("predict pets.csv turned.csv")
    pairs = zip(parse(own), parse(result.out), strict=True)
    assert all(old["label"] == new["label"] for old, new in pairs if old["answered"] == "False")
    assert "kscc gives no confidence" in result.err


def test_the_papers_method_takes_a_constant_or_an_empty_column(ok):
    write_rows("old.csv", [pet | {"year": 5, "kind": KINDS[pet["tag"]]} for pet in PETS])
    write_rows("new.csv", [pet | {"year": 5, "c": ""} for pet in NEW])
    assert len(parse(ok("predict old.csv new.csv --known kind -k 3 --method kscc -q 1").out)) == 6


@pytest.mark.usefixtures("taught")
def test_errors_name_the_cause(fails):
    write_rows("short.csv", [{"tag": "1", "a": 1, "bb": 2}])
    assert "short.csv: it lacks 2 columns" in (message := fails("predict pets.csv short.csv"))
    assert "b, c. It has tag, a, bb" in message
    write_rows("words.csv", [{**pet, "b": "tall"} for pet in NEW])
    assert "words.csv: line 2 has 'tall' in column 'b'" in fails("predict pets.csv words.csv")
    assert "would replace the input new.csv" in fails("predict pets.csv new.csv -o new.csv")
    assert "absent.csv" in fails("predict pets.csv absent.csv")
    Image.new("L", (4, 4)).save("a.png")
    assert "pets.csv holds a table, but a.png holds pictures" in fails("predict pets.csv a.png")
    Path("parts").mkdir()
    Path("parts/0.parquet").touch()
    assert "--dask local" in fails("predict pets.csv parts")
    np.save("x.npy", np.eye(3))
    assert "no column names" in fails("predict pets.csv x.npy")


def test_it_needs_answers(ok, fails):
    write_rows("new.csv", NEW)
    assert "no answers" in fails("predict pets.csv new.csv")
    assert not Path("pets.csv.scal").exists()
    ok("cluster pets.csv -k 3")
    assert "no answers" in fails("predict pets.csv new.csv")


@pytest.mark.usefixtures("taught")
def test_a_sheet_of_the_new_file(ok, fails):
    book = openpyxl.Workbook()
    for sheet, rows in ((book.active, NEW[:3]), (book.create_sheet("May"), NEW[1:])):
        for line in (rows[0], *(row.values() for row in rows)):
            sheet.append(list(line))
    book.save("new.xlsx")
    assert "choose one with --new-sheet" in fails("predict pets.csv new.xlsx")
    assert column(ok("predict pets.csv new.xlsx --new-sheet May").out, "label") == TRUTH[1:6]


def orders(n, seed, first_day):
    random = np.random.default_rng(seed)
    return [
        {
            "day": first_day + timedelta(int(random.integers(30))),
            "grams": round(random.normal(500 + 300 * (row % 2), 40), 1),
            "price": round(random.normal(10 + 8 * (row % 2), 1), 2),
            "shop": random.choice(["north", "south"]),
            "kind": ("small", "large")[row % 2] if row < 10 else "",
        }
        for row in range(n)
    ]


def test_later_dates_are_ordinary_but_a_new_unit_or_category_is_not(ok):
    write_rows("old.csv", orders(400, 0, date(2024, 1, 1)))
    write_rows("new.csv", new := orders(300, 1, date(2025, 6, 1)))
    result = ok("predict old.csv new.csv --known kind -k 2")
    assert column(result.out, "unusual").count("True") <= 12
    assert "unit" not in result.err

    write_rows("new.csv", [{**new[0], "shop": "west"}, new[0], {**new[0], "shop": "SOUTH"}])
    assert column(ok("predict old.csv new.csv").out, "unusual") == ["True", "False", "False"]

    write_rows("new.csv", [{**row, "grams": round(row["grams"] / 1000, 4)} for row in new])
    result = ok("predict old.csv new.csv")
    assert set(column(result.out, "unusual")) == {"True"}
    assert "Most values of grams" in result.err


def test_new_dates_may_be_written_another_way(ok, fails):
    write_rows("old.csv", orders(60, 0, date(2024, 1, 1)))
    write_rows("new.csv", new := orders(12, 1, date(2024, 1, 1)))
    expected = column(ok("predict old.csv new.csv --known kind -k 2").out, "confidence")
    forms = ("%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d %b %Y")
    spellings = [lambda day, form=form: day.strftime(form) for form in forms]
    for spell in (*spellings, lambda day: (day - date(1899, 12, 30)).days):
        write_rows("new.csv", [row | {"day": spell(row["day"])} for row in new])
        assert column(ok("predict old.csv new.csv").out, "confidence") == expected
    for cell, cause in (("02/01/2024", "the month could be first"), ("soon", "should hold dates")):
        write_rows("new.csv", [row | {"day": cell} for row in new])
        assert cause in fails("predict old.csv new.csv")


@pytest.mark.parametrize("method", ["committee", "kscc -q 1"])
def test_a_heading_may_be_respelled(ok, method):
    for name, headings in (("old", ["wing_mm", "b", "c"]), ("new", ["Wing (mm)", "B", "c "])):
        rows = [dict(zip(["tag", *headings], pet.values(), strict=True)) for pet in PETS]
        write_rows(f"{name}.csv", [row | {"kind": KINDS[row["tag"]]} for row in rows])
    line = f"predict old.csv {{}} --known kind -k 3 --method {method} --all-columns -o out.parquet"
    ok(line.format("old.csv"))
    expected = pd.read_parquet("out.parquet")["label"].tolist()
    ok(line.format("new.csv"))
    table = pd.read_parquet("out.parquet")
    assert (table.columns[1], table["label"].tolist()) == ("Wing (mm)", expected)
    assert set(expected) == set(TRUTH)


def test_class_names_alone_label_a_file_of_texts(ok, monkeypatch):
    words = ["refund", "parcel", "login"]

    def encode(texts):
        return np.array([[text.count(word) for word in words] + [1] for text in texts])

    encoder = FunctionEncoder(encode)
    monkeypatch.setattr("scal.features.fitted.text_encoder", lambda *_, **__: encoder)
    texts = [f"I have waited {row} days for help with my {words[row % 3]}" for row in range(30)]
    write_rows("old.csv", [{"message": text} for text in texts])
    Path("new.txt").write_text(
        "help with my login\nI have waited for my refund\nwo bleibt es nur\n"
    )
    result = ok("predict old.csv new.txt --all-columns --classes", ",".join(words))
    assert column(result.out, "label")[:2] == ["login", "refund"]
    assert column(result.out, "unusual") == ["False", "False", "True"]
    assert column(result.out, "text")[0] == "help with my login"
    assert "the class names alone" in result.err


def test_a_folder_with_an_unreadable_picture(ok):
    for folder, shades in (("old", [10, 20, 30, 220, 230, 240]), ("new", [15, 225])):
        Path(folder).mkdir()
        for shade in shades:
            pixels = np.full((8, 8), 128, np.uint8)
            pixels[:4] = shade
            Image.fromarray(pixels).save(f"{folder}/{shade:03}.png")
    Path("new/100.png").write_text("damaged")
    Path("a.csv").write_text("file,answer\n010.png,dark\n240.png,light\n")
    ok("cluster old -k 2")
    ok("teach old a.csv")
    out = ok("predict old new").out
    assert column(out, "label") == ["dark", "", "light"]
    assert column(out, "unusual") == ["False", "", "False"]
    assert column(ok("predict old new/225.png").out, "label") == ["light"]


def test_arrays_and_features_from_another_file(ok, fails):
    X = np.array([[pet[name] for name in "abc"] for pet in PETS])
    np.savez("x.npz", X=X, kind=TRUTH[:6] + [""] * 39)
    np.save("new.npy", X[:4] + 0.05)
    assert column(ok("predict x.npz new.npy --known kind -k 3").out, "label") == TRUTH[:4]
    np.save("wide.npy", np.eye(4))
    assert "4 features, but x.npz has 3" in fails("predict x.npz wide.npy")

    np.save("x.npy", X)
    write_rows(
        "ids.csv", [{"tag": t, "kind": k * (i < 6)} for i, (t, k) in enumerate(KINDS.items())]
    )
    write_rows("new.csv", [{"tag": f"new{row}", "by": "post"} for row in range(4)])
    ok("cluster ids.csv --features x.npy --known kind -k 3")
    assert "--new-features" in fails("predict ids.csv new.csv")
    assert column(ok("predict ids.csv new.csv --new-features new.npy").out, "label") == TRUTH[:4]


def test_cluster_gives_all_columns(ok, taught):
    rows = parse(ok("cluster pets.csv --all-columns").out)
    assert list(rows[0]) == [*PETS[0], "label", "confidence", "answered"]
    assert [{name: row[name] for name in PETS[0]} for row in rows] == read_rows("pets.csv")
    assert column(rows, "label") == TRUTH
