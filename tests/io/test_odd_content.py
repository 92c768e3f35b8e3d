"""Files of a sound format with odd values in them are used, or refused in scal's own words.

Random bytes mostly break a file's outer layer, so here whole words are swapped, also inside an xlsx
file. SCAL_FUZZ_ROUNDS makes the run longer.
"""

import io
import json
import linecache
import os
import random
import re
import traceback
import zipfile
from datetime import datetime
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import scal
from scal.features.fitted import FeaturePlan
from scal.io.class_lists import read_classes
from scal.io.exports import beside_all_columns
from scal.io.sheets import QuestionsFile
from scal.io.writing import write_table
from scal.job import Project

ROUNDS = int(os.environ.get("SCAL_FUZZ_ROUNDS", "40"))
ODD = [
    *"\0\r\n\t ,;|\"'[]{}:%#@?\\-.=\x1f\x85\ufeff\u2028²٣①",
    *("", "null", "NaN", "true", "-Infinity", "1e999", "1e308", "-1e308", "1e-320", "-1", "0"),
    *("[]", "{}", "[[]]", '""', "[1,2]", '{"a":{}}', '"\\ud800"', "[" * 900 + "]" * 900),
    *("9" * 20, "9" * 400, "9" * 5000, "0001-01-01", "9999-12-31T23:59:59-23:59", "24:00", "1,234"),
    *("31/02/2024", "(5)", "5%", "$-3", "9 km", "Total", "sep=", "@data", "{0 1}", "XFD9", "A0"),
]
ODD_JSON = [
    *map(json.dumps, ODD),
    *(word for word in ODD if re.match(r"-?\d[e\d-]*$|[\[{]..", word)),
]
ODD_JSON += ["null", "true", "NaN", "[]", "{}"] * 4
VALUE = r'"[^"]*"|[\w./$]+'
HEADER = ["id", "day", "time", "length", "price", "kind", "count"]
ROWS = [
    [
        f"r{n}",
        f"{n + 9}/03/2024",
        f"1{n}:30",
        f"{n * n}.5 mm",
        f"${n * 7 % 9}.25",
        "ab"[n % 2],
        n % 4,
    ]
    for n in range(9)
]
RECORDS = [
    {"id": f"r{n}", "size": {"w": n / 3}, "v": [n / 7, n % 3], "ok": n < 2} for n in range(5)
]
COLUMNS = {"a": [1.5, 2, None, 7], "b": ["x", "y", "x", "y"]}
TEXTS = {
    "comma.csv": "".join(",".join(map(str, row)) + "\n" for row in [HEADER, *ROWS]),
    "report.csv": 'Report\n\na;b;note\n1,5;2;"x\ny"\n3;1.234,5;z\n7;4;"q ""r"""\nTotal;9;\n',
    "spaces.dat": "# a b\n1.5 2\n3 4e2\n5 -6\n",
    "lines.txt": "text\nThe card is late, again.\nWhere is my money?\nI lost my phone today.\n",
    "records.json": json.dumps({"count": 5, "results": RECORDS}),
    "records.jsonl": "\n".join(map(json.dumps, RECORDS)),
    "columns.json": json.dumps({name: dict(enumerate(cells)) for name, cells in COLUMNS.items()}),
    "lists.json": json.dumps(COLUMNS),
    "split.json": '{"columns": ["a", "b"], "index": [4, 5, 7], "data": [[1.5, 2], [3, 9], [4, 1]]}',
    "rows.json": '[["a", "b"], [1.5, 2], [3, 9], [4, 1]]',
    "table.arff": "@relation r\n@attribute a numeric\n@attribute 'b c' {x,y}\n"
    "@attribute d integer\n@data\n1.5,x,3\n?,y,7\n{0 4, 1 y}\n",
    "pairs.svm": "1 1:0.5 3:2\n-1 2:1.5 3:1 # remark\n1,2 qid:4 1:3 2:1\n",
}


def with_odd_words(text, rng, pattern=None, odd=ODD):
    for _ in range(rng.choice([1, 1, 2, 3])):
        words = list(re.finditer(pattern or rng.choice([VALUE, f"{VALUE}|."]), text, re.DOTALL))
        if not words:
            break
        word = rng.choice(words)
        new = rng.choice(odd) if rng.random() < 0.8 else rng.choice(words)[0]
        if rng.random() < 0.2:
            text = text.replace(word[0], new, 20)[:50_000]
        else:
            text = text[: word.start()] + new + text[word.end() :]
    return text


def odd_workbook(rng):
    book, file, odd = openpyxl.Workbook(), io.BytesIO(), io.BytesIO()
    book.active.append(["id", "day", "length", "ok"])
    for n in range(5):
        book.active.append([f"r{n}", datetime(2024, 3, 1 + n * n), n * n / 3, n < 2])
    book.save(file)
    with zipfile.ZipFile(file) as source, zipfile.ZipFile(odd, "w") as archive:
        for name in source.namelist():
            content = source.read(name).decode()
            if name.endswith("sheet1.xml"):
                content = with_odd_words(content, rng, r'(?<=[rts]=")\w+|(?<=>)[^<>]+(?=<)')
            archive.writestr(name, content)
    return odd.getvalue()


def odd_file(name, rng):
    if name == "book.xlsx":
        return odd_workbook(rng)
    if ".json" in name and rng.random() < 0.8:
        return with_odd_words(TEXTS[name], rng, VALUE, ODD_JSON).encode()
    return with_odd_words(TEXTS[name], rng).encode()


def use(path):
    """Goes from the file to the features, and back to the user's own table."""
    data = scal.read(path)
    views = FeaturePlan.of(data, "none").fit(0, 1).transform(data, 1)
    for matrix in views.matrices.values():
        assert matrix.shape[0] == len(data.rows)
        assert np.isfinite(matrix if isinstance(matrix, np.ndarray) else matrix.data).all()
    table = beside_all_columns(data, {"cluster": [0] * data.n_rows, "label": ["x"] * data.n_rows})
    write_table(table, path.with_name("out.csv"))


def is_refused(work, *arguments):
    """Fails on any error but one line that scal wrote, even one that scal passed on."""
    try:
        work(*arguments)
    except ValueError as error:
        *_, (frame, line) = traceback.walk_tb(error.__traceback__)
        if frame.f_code.co_name == "errors_naming":
            *_, (frame, line) = traceback.walk_tb(error.__context__.__traceback__)
        file = frame.f_code.co_filename
        is_own = Path(file).is_relative_to(Path(scal.__file__).parent)
        if not is_own or "raise " not in linecache.getline(file, line) or "\n" in str(error):
            raise
        return True
    return False


@pytest.mark.parametrize("name", [*TEXTS, "book.xlsx"])
def test_odd_data(tmp_path, name):
    rng, outcomes = random.Random(0), set()
    for _ in range(ROUNDS):
        (tmp_path / name).write_bytes(odd_file(name, rng))
        outcomes.add(is_refused(use, tmp_path / name))
    assert False in outcomes


def test_odd_classes(tmp_path):
    rng, path = random.Random(0), tmp_path / "classes.txt"
    for _ in range(10 * ROUNDS):
        text = with_odd_words('name,description\ncat,"small, furry"\ndog\tloud\n', rng)
        path.write_bytes(text.encode())
        is_refused(read_classes, str(path))
        is_refused(read_classes, text)


def test_odd_sheets_answer_only_rows_that_exist(tmp_path):
    def check():
        replies = QuestionsFile.read(path).replies(project.dataset, project.store.find_row)
        for answers, skips in replies.by_annotator.values():
            assert {*answers, *skips} <= set(range(len(ROWS)))
            assert all(answers.values())

    rng, path, data = random.Random(0), tmp_path / "questions.csv", tmp_path / "data.csv"
    data.write_text(TEXTS["comma.csv"])
    with Project.open(tmp_path / "p.scal", scal.read(data), n_clusters=2, n_jobs=1) as project:
        lines = [f"{n},r{n},class {n},Ann,{project.store.token(n) * (n > 1)}\n" for n in range(5)]
        outcomes = set()
        for _ in range(10 * ROUNDS):
            text = with_odd_words("row,id,answer,annotator,token\n" + "".join(lines), rng)
            path.write_bytes(text.encode())
            outcomes.add(is_refused(check))
    assert outcomes == {True, False}
