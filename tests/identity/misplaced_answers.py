"""Histories in which the release with format 3 put answers on other rows, and stored that.

Run under that release, this file writes the projects in misplaced/. Never write them again.
"""

import csv
import json
import lzma
import tempfile
from datetime import date
from pathlib import Path

from sample_rows import payments, reviews

FOLDER = Path(__file__).with_name("misplaced")
ANSWERED = range(0, 120, 2)


def histories():
    """By name, the header and rows of each version. The first is the one that was answered."""
    old = reviews(120)
    new = sorted(old, key=lambda row: row[1])
    renamed = [("stars,text", old), ("stars,review", new), ("stars,review", new + reviews(2, 1))]
    old = payments(120)
    other = [date(2024, 3, 9), "someone else entirely", old[10][2]]
    new = [*old[:10], *old[11:], other]
    header = "date,merchant,amount"
    return {"renamed": renamed, "look-alike": [(header, old), (header, new), (header, new[1:])]}


def write_table(file, header, rows):
    with file.open("w", newline="", encoding="utf-8") as stream:
        csv.writer(stream).writerows([header.split(","), *rows])
    return file


def main():
    from scal.project import Project

    import scal

    for name, versions in histories().items():
        folder, tokens = Path(tempfile.mkdtemp()), []
        for header, rows in versions:
            dataset = scal.read(write_table(folder / "data.csv", header, rows))
            with Project.open(folder / "data.scal", dataset, n_clusters=2) as project:
                if not tokens:
                    project.teach(list(ANSWERED), [f"row {row}" for row in ANSWERED])
                    tokens = [project.row_token(row) for row in ANSWERED]
                places = {int(label[4:]): row for row, label in project.answers.items()}
        (FOLDER / f"{name}.scal.xz").write_bytes(lzma.compress((folder / "data.scal").read_bytes()))
        facts = {"tokens": tokens, "places": [places.get(row, -1) for row in ANSWERED]}
        (FOLDER / f"{name}.json").write_text(json.dumps(facts) + "\n")


if __name__ == "__main__":
    main()
