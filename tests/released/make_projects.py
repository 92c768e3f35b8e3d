"""Makes the files in `projects`. It needs the 0.1 release of scal, and no test runs it.

The data is made up and the answers are simulated. Each folder gets the data, its project, a
filled-in questions file that is not yet taught, and `expected.json`: what the project must hold.
"""

import csv
import json
import shutil
import sqlite3
import sys
from contextlib import chdir, closing
from pathlib import Path

import numpy as np
from PIL import Image
from scal.project import Project

import scal
from scal.cli import app

PROJECTS = Path(__file__).with_name("projects")
N_ROWS, UNREADABLE, MAX_PROJECT_BYTES = 36, 7, 300_000
CLASSES = ["oak", "élm", "ash"] * (N_ROWS // 3)
OLD_NAME, NEW_NAME = "ash", "rowan"


def write_csv(path, rows):
    with Path(path).open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, list(rows[0]), lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)


def blobs(seed, width):
    rng = np.random.default_rng(seed)
    centres = 6 * rng.normal(size=(3, width))
    return (centres[np.arange(N_ROWS) % 3] + rng.normal(size=(N_ROWS, width))).round(3)


def make_table():
    rows = [
        {"tag": f"T-{7 * row:03}", "site": ("north", "south, upper")[row % 2]}
        | dict(zip(("height", "girth", "leaf", "bark"), values, strict=True))
        for row, values in enumerate(blobs(0, 4))
    ]
    for row in range(0, N_ROWS, 2):
        rows[row][("height", "girth", "leaf")[row // 6 % 3]] = ""
    write_csv("trees.csv", rows)
    return "trees.csv", None


def make_pictures():
    rng, (y, x) = np.random.default_rng(1), np.mgrid[:12, :12] / 11
    Path("leaves/summer").mkdir(parents=True)
    for row in range(N_ROWS):
        shades = 40 + 160 * (x, y, x * y)[row % 3][..., None] + rng.normal(0, 9, (12, 12, 3))
        file = Path("leaves", "summer" if row >= N_ROWS // 2 else "", f"leaf-{row:02}.png")
        Image.fromarray(shades.clip(0, 255).astype(np.uint8)).save(file)
    Path(f"leaves/leaf-{UNREADABLE:02}.png").write_text("not a picture\n")
    return "leaves", None


def make_array():
    np.save("trees.npy", blobs(2, 5))
    return "trees.npy", None


def make_features():
    rows = [{"tag": f"N-{row:02}", "note": f"seen on day {row % 5}"} for row in range(N_ROWS)]
    write_csv("notes.csv", rows)
    np.save("vectors.npy", blobs(3, 6))
    return "notes.csv", "vectors.npy"


def run(*arguments):
    app([str(argument) for argument in arguments], standalone_mode=False)


def fill_in(data, file, flags, reply):
    """Writes questions, and answers each with `reply(position, row)`. Returns those, by row."""
    run("query", data, "-o", file, *flags)
    with Path(file).open(encoding="utf-8-sig") as opened:
        lines = list(csv.DictReader(opened))
    for position, line in enumerate(lines):
        line["answer"] = reply(position, int(line["row"]))
    write_csv(file, lines)
    return {int(line["row"]): line["answer"] for line in lines}


def teach(data, flags, reply):
    replies = fill_in(data, "taught.csv", flags, reply)
    run("teach", data, "taught.csv")
    Path("taught.csv").unlink()
    return replies


def renamed(name):
    return NEW_NAME if name == OLD_NAME else name


def label(data, features):
    """Answers, skips, undoes, renames and half answers an audit. Returns what should remain."""

    flags = ["-k", 3, "-n", 10, *(["--features", features] if features else [])]
    first = teach(data, flags, lambda position, row: CLASSES[row] if position else "?")
    teach(data, ["-n", 2], lambda *_: "slip")
    run("undo", data)
    run("rename", data, OLD_NAME, NEW_NAME)

    def audit_reply(position, row):
        """Three right answers, a wrong one, and the rest blank."""
        return renamed(CLASSES[row - (position == 3)]) if position < 4 else ""

    audit = teach(data, ["--audit", "-n", 7], audit_reply)
    sheet = fill_in(data, "questions.csv", ["-n", 5], lambda _, row: renamed(CLASSES[row]))
    replies = (first | audit).items()
    with Project.open(f"{data}.scal", scal.read(data, features=features)) as project:
        accuracy = project.accuracy()
    return {
        "data": data,
        "features": features,
        "answers": [[row, renamed(name)] for row, name in replies if name not in ("", "?")],
        "skipped": [row for row, name in replies if name == "?"],
        "audit_pending": [row for row, name in audit.items() if not name],
        "audit_score": [accuracy.n_right, accuracy.n_checked],
        "sheet": list(sheet.items()),
    }


def drop_large_cache(project):
    if project.stat().st_size > MAX_PROJECT_BYTES:
        with closing(sqlite3.connect(project)) as database:
            database.executescript("DELETE FROM cache; VACUUM")


def main():
    if not Path(scal.__file__).with_name("files").is_dir():
        sys.exit("run this with the 0.1 release of scal")
    shutil.rmtree(PROJECTS, ignore_errors=True)
    for make in (make_table, make_pictures, make_array, make_features):
        folder = PROJECTS / make.__name__.removeprefix("make_")
        folder.mkdir(parents=True)
        with chdir(folder):
            data, features = make()
            expected = json.dumps(label(data, features))
            Path("expected.json").write_text(f"{expected}\n")
            drop_large_cache(Path(f"{data}.scal"))


if __name__ == "__main__":
    main()
