"""Labels photos, texts and a table through `scal label --terminal`, and checks the labels.

The photos are crops of scikit-learn's two sample pictures, and the table has its wines. The
argument is a table with the columns `text` and `topic`. Answers are simulated.
"""

import csv
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
from PIL import Image
from sklearn.datasets import load_sample_image, load_wine

SCAL = str(Path(sys.executable).with_name("scal"))
ANSWERS_PER_CLASS, CROPS, SIDE, GAPS = 4, 15, 300, 0.05
LEAST_RIGHT, LEAST_RIGHT_WITHOUT_MODEL = 0.9, 0.5


def write_photos(folder: Path) -> list[str]:
    folder.mkdir()
    classes, generator = ["china", "flower"] * CROPS, np.random.default_rng(0)
    for row, name in enumerate(classes):
        pixels = load_sample_image(f"{name}.jpg")
        top, left = generator.integers(np.array(pixels.shape[:2]) - SIDE)
        Image.fromarray(pixels[top : top + SIDE, left : left + SIDE]).save(folder / f"{row:02}.jpg")
    return classes


def write_texts(file: Path, table: Path) -> list[str]:
    rows = list(csv.DictReader(table.read_text("utf-8").splitlines()))
    file.write_text("".join(f"{row['text']}\n" for row in rows), "utf-8")
    return [row["topic"] for row in rows]


def write_table(file: Path) -> list[str]:
    """As a French spreadsheet saves it, with a title, identifiers and gaps."""
    wines, generator = load_wine(), np.random.default_rng(0)
    lines = ["Dégustation", "", ";".join(["numéro", *wines.feature_names])]
    for row, values in enumerate(wines.data):
        cells = ["" if generator.random() < GAPS else f"{value:g}" for value in values]
        lines.append(";".join([f"V-{row:03}", *cells]).replace(".", ","))
    file.write_text("\n".join(lines) + "\n", "cp1252", newline="\r\n")
    return list(wines.target_names[wines.target])


def answer(data: Path, classes: list[str]) -> None:
    n_classes = len(set(classes))
    command = [SCAL, "label", str(data), "-k", str(n_classes), "--terminal"]
    pipe = subprocess.PIPE
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, encoding="utf-8") as process:
        assert process.stdin
        assert process.stdout
        asked = (found for line in process.stdout if (found := re.match(r"Row (\d+) \(", line)))
        for _ in range(ANSWERS_PER_CLASS * n_classes):
            print(classes[int(next(asked)[1])], file=process.stdin, flush=True)
        process.stdin.close()
        process.stdout.read()
    if process.returncode:
        sys.exit(f"scal label {data} failed")


def check(data: Path, classes: list[str]) -> None:
    answer(data, classes)
    command = [SCAL, "cluster", str(data)]
    done = subprocess.run(command, capture_output=True, encoding="utf-8", check=True)
    labels = [row["label"] for row in csv.DictReader(done.stdout.splitlines())]
    right = np.mean([label == name for label, name in zip(labels, classes, strict=True)])
    lacks_model = "Going on with" in done.stderr
    print(f"{data}: {right:.0%} right{', without the pretrained model' if lacks_model else ''}")
    if right < (LEAST_RIGHT_WITHOUT_MODEL if lacks_model else LEAST_RIGHT):
        sys.exit(f"too many labels of {data} are wrong")


if __name__ == "__main__":
    photos, texts, table = Path("photos"), Path("texts.txt"), Path("wines.csv")
    check(photos, write_photos(photos))
    check(texts, write_texts(texts, Path(sys.argv[1])))
    check(table, write_table(table))
