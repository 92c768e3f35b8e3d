"""The data and the simulated answers behind the files here. Row r is of class r % 3.

The scripts that made the files and the tests that open them both use it. Some pickles name
`count_letters`, so neither that function nor this module may be renamed.
"""

import csv
import io
from contextlib import contextmanager, redirect_stdout
from datetime import date, timedelta
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd
from huggingface_hub import constants
from PIL import Image
from scipy.sparse import csr_array

import scal
from encoders.tiny_models import write_bert
from scal.cli import app

N_ROWS, N_NEW, UNREADABLE = 24, 6, 2
OLD_ROWS, NEW_ROWS = range(N_ROWS), range(N_ROWS, N_ROWS + N_NEW)
CLASSES = ("oak", "élm", "ash")
WORDS = (
    ("acorn", "lobed", "gnarled", "tannin", "gall"),
    ("samara", "toothed", "corky", "beetle", "hedge"),
    ("keys", "pinnate", "sooty", "dieback", "coppice"),
)
TINY_MODEL = "made-up/tiny-bert"


def class_of(row):
    return CLASSES[row % 3]


def run(*arguments):
    """Runs a command of scal, and returns its standard output."""
    with redirect_stdout(io.TextIOWrapper(io.BytesIO(), "utf-8")) as output:
        app([str(argument) for argument in arguments], standalone_mode=False)
    output.seek(0)
    return output.read()


def lines_of(table, **options):
    return list(csv.DictReader(io.StringIO(table.removeprefix("\ufeff")), **options))


def write_csv(path, lines, **options):
    with Path(path).open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, list(lines[0]), lineterminator="\n", **options)
        writer.writeheader()
        writer.writerows(lines)


def _random(row):
    """Unlike a `Generator`, it gives the same numbers in every release of NumPy."""
    return np.random.RandomState(row)


def vector(row):
    """A point near one of three lines."""
    random = _random(row)
    return ((np.arange(6) % 3 == row % 3) * random.uniform(2, 4) + random.normal(0, 0.05, 6)).round(
        4
    )


def matrix(rows):
    return np.array([vector(row) for row in rows])


def sparse_matrix(rows):
    return csr_array(matrix(rows) * (matrix(rows) > 1))


def text(row):
    first, second, third = _random(row).permutation(WORDS[row % 3])[:3]
    return f"It has {first}, {second} and {third} at {10 + row}"


def texts(rows):
    return [text(row) for row in rows]


def tiny_texts(rows):
    """Texts in the vocabulary of `TINY_MODEL`."""
    numbers = (5 * (row % 3) + _random(row).permutation(5)[:4] for row in rows)
    return [
        " ".join(f"w{n}" for n in (*each, 15 + row))
        for row, each in zip(rows, numbers, strict=True)
    ]


def picture(row):
    """A bar, a column or a frame. It has few shades, so that its features compress well."""
    y, x = np.mgrid[:32, :32] // 8
    shape = (y == 1, x == 2, (x % 3 == 0) | (y % 3 == 0))[row % 3]
    return Image.fromarray((shape * (255 - 3 * (row // 3))).astype(np.uint8))


def pictures(rows):
    return [picture(row) for row in rows]


def picture_paths(rows):
    return [f"{'leaves' if row < N_ROWS else 'new-leaves'}/leaf-{row:02}.png" for row in rows]


def record(row):
    """A row of a table, with gaps."""
    height, girth, crown = vector(row)[:3].tolist()
    return {
        "tag": f"T-{7 * row + 3:03}",
        "seen": date(2024, 1, 1) + timedelta(100 * (row % 3) + row),
        "site": ("north", "south, upper", "marsh")[row % 3 if row % 7 else 0],
        "height": height,
        "girth": None if row % 5 == 1 else girth,
        "crown": crown,
        "note": text(row),
    }


def frame(rows):
    """A column of every role."""
    table = pd.DataFrame([record(row) for row in rows])
    return table.assign(
        seen=pd.to_datetime(table["seen"]),
        site=table["site"].astype("category"),
        is_native=[row % 3 == 0 for row in rows],
        spectrum=list(matrix(rows)),
        photo=picture_paths(rows),
    )


def count_letters(items):
    """An encoder of texts."""
    return [[item.count(letter) for letter in "abcdeghiklmnoprsty"] for item in items]


def write_pictures(folder, rows, unreadable=None):
    Path(folder).mkdir()
    for row in rows:
        picture(row).save(file := Path(folder, f"leaf-{row:02}.png"))
        if row == unreadable:
            file.write_text("not a picture\n")


def write_documents(folder, rows):
    Path(folder).mkdir()
    for row in rows:
        Path(folder, f"note-{row:02}.{'md' if row % 2 else 'txt'}").write_text(text(row))


@contextmanager
def tiny_model_on_disk(folder):
    """Puts `TINY_MODEL` in a hub cache of its own. A model's folder would be pickled as a path."""
    model, commit = Path(folder, "models--" + TINY_MODEL.replace("/", "--")), "0" * 40
    write_bert(model / "snapshots" / commit)
    (model / "refs").mkdir()
    (model / "refs/main").write_text(commit)
    with patch.multiple(constants, HF_HUB_CACHE=str(folder), HF_HUB_OFFLINE=True):
        yield


def write_files():
    """Writes what `given` and `new` read, in the working folder."""
    write_pictures("leaves", OLD_ROWS)
    write_pictures("torn-leaves", OLD_ROWS)
    Path("torn-leaves/leaf-01b.png").write_text("not a picture\n")
    write_pictures("new-leaves", NEW_ROWS)
    write_csv("trees.csv", [record(row) for row in OLD_ROWS])
    write_csv("new-trees.csv", [record(row) for row in NEW_ROWS])


IN_MEMORY = {
    make.__name__: make
    for make in (matrix, sparse_matrix, texts, tiny_texts, pictures, picture_paths, frame)
}
FILES = {"folder": ("torn-leaves", "new-leaves"), "table": ("trees.csv", "new-trees.csv")}


def given(kind):
    """The items that a learner is made on."""
    return scal.read(FILES[kind][0]) if kind in FILES else IN_MEMORY[kind](OLD_ROWS)


def new(kind):
    return scal.read(FILES[kind][1]) if kind in FILES else IN_MEMORY[kind](NEW_ROWS)
