"""Labels photos and texts in the working folder through `scal label --terminal`, and checks them.

The photos are crops of scikit-learn's two sample pictures. The argument is a table with the columns
`text` and `topic`. Answers are simulated.
"""

import csv
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
from PIL import Image
from sklearn.datasets import load_sample_image

SCAL = str(Path(sys.executable).with_name("scal"))
ANSWERS_PER_CLASS, CROPS, SIDE = 4, 15, 300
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
    has_model = "Going on with" not in done.stderr
    print(f"{data}: {right:.0%} right, {'with' if has_model else 'without'} the pretrained model")
    if right < (LEAST_RIGHT if has_model else LEAST_RIGHT_WITHOUT_MODEL):
        sys.exit(f"too many labels of {data} are wrong")


if __name__ == "__main__":
    photos, texts = Path("photos"), Path("texts.txt")
    check(photos, write_photos(photos))
    check(texts, write_texts(texts, Path(sys.argv[1])))
