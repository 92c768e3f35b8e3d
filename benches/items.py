"""Tables, photos and faces from their files, each as a ratio measured in one run.

SCAL_DATA=... python benches/items.py [table] [photos] [faces] [--baseline PYTHON]

A start is a whole `scal query` process: from the file to the first question. With
`--baseline`, the smaller table races the scal that is installed for that interpreter.
"""

import argparse
import csv
import os
import shutil
import subprocess
import sys
from datetime import date, timedelta
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter
from typing import Any, NamedTuple

import numpy as np
from PIL import Image

import scal
from cases import load
from harness import data_folder, duration, print_header, print_row
from numpy_paper import Array
from scal.evaluate.simulation import course, replay
from scal.features.encoders import text_encoder

TABLE_ROWS, TABLE_CLASSES = (10_000, 100_000), 5
PHOTOS, PHOTO_CLASSES = 2000, 11
FACE_SHAPE, FACE_SEEDS, ANSWERS_PER_CLASS = (48, 42), 3, 20


class Cost(NamedTuple):
    seconds: float
    cpu_seconds: float
    megabytes: float


def start(data: Path, n_classes: int, cache: Path, python: str = sys.executable) -> Cost:
    """Each cache has a project of its own."""
    command = [python, "-m", "scal", "query", str(data), f"-k{n_classes}", "-n1"]
    command += ["--project", f"{cache}.scal"]
    environment, began = os.environ | {"SCAL_CACHE": str(cache)}, perf_counter()
    if python != sys.executable:  # It would find this scal first.
        environment.pop("PYTHONPATH", None)
    process = subprocess.Popen(command, env=environment, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"scal query {data} failed")
    megabytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
    return Cost(perf_counter() - began, usage.ru_utime + usage.ru_stime, megabytes)


def print_costs(title: str, costs: dict[str, Cost]) -> None:
    print_header(title, "time", "CPU time", "peak MB")
    for name, cost in costs.items():
        print_row([name, *map(duration, cost[:2]), f"{cost.megabytes:.0f}"])
    first, second = costs.values()
    print_row(["ratio", *(f"{b / a:.3g}" for a, b in zip(first, second, strict=True))])


def write_table(file: Path, n_rows: int) -> None:
    """Row by row, since a child's peak memory starts from that of this process."""
    generator = np.random.default_rng(0)
    centres = generator.normal(size=(TABLE_CLASSES, 8))
    with file.open("w", newline="") as lines:
        writer = csv.writer(lines)
        writer.writerow(["id", *"abcdefgh", "spend", "plan", "shop", "active", "joined", "note"])
        for row, kind in enumerate(generator.integers(TABLE_CLASSES, size=n_rows)):
            chance = generator.random(7)
            product, fault = int(30 * chance[5]), 4 * kind + int(6 * chance[6])
            writer.writerow(
                [
                    f"C{row:06}",
                    *generator.normal(centres[kind]).round(3),
                    "" if chance[0] < 0.05 else round(generator.lognormal(kind / 2), 2),
                    "uvwxyz"[kind + (chance[1] < 0.4)],
                    f"S{int(1000 * chance[2])}",
                    chance[3] < (kind + 1) / 6,
                    date(2020, 1, 1) + timedelta(int(1500 * chance[4])),
                    f"My model {product} has stopped working and shows error {fault} again",
                ]
            )


def table(folder: Path) -> None:
    text_encoder(None, ["The download is not timed."])
    costs = {}
    for n_rows in TABLE_ROWS:
        write_table(file := folder / f"{n_rows}.csv", n_rows)
        costs[f"{n_rows:,} rows"] = start(file, TABLE_CLASSES, folder / f"cache {n_rows}")
    print_costs("a mixed table", costs)


def table_against(baseline: str, folder: Path) -> None:
    text_encoder(None, ["The download is not timed."])
    write_table(file := folder / "table.csv", TABLE_ROWS[0])
    builds = {"the baseline": baseline, "this build": sys.executable}
    costs = {name: start(file, TABLE_CLASSES, folder / name, builds[name]) for name in builds}
    print_costs(f"a mixed table of {TABLE_ROWS[0]:,} rows", costs)


def photos(folder: Path) -> None:
    (copies := folder / "photos").mkdir()
    for number, file in enumerate(sorted(data_folder().glob("photos/*/*/*.jpg"))[:PHOTOS]):
        shutil.copyfile(file, copies / f"{number}.jpg")
    costs = {name: start(copies, PHOTO_CLASSES, folder / "cache") for name in ("first", "second")}
    print_costs(f"start on {len(list(copies.iterdir())):,} photos", costs)


def faces_folder(folder: Path, seed: int) -> tuple[scal.Dataset, Array]:
    """Ten people as PNG files, in the order that `quality.py` gives them with this seed."""
    X, y = load("yale-10")
    order = np.random.default_rng(seed).permutation(len(y))
    pixels = np.rint(X[order] * 255 / X.max()).astype(np.uint8)
    (pictures := folder / f"faces {seed}").mkdir()
    for row, face in enumerate(pixels):
        Image.fromarray(face.reshape(FACE_SHAPE)).save(pictures / f"{row:04}.png")
    return scal.read(pictures), y[order]


def mean_error(data: Any, y: Array, seed: int) -> float:
    n_classes = len(set(y))
    last = ANSWERS_PER_CLASS * n_classes
    curve = replay(scal.ActiveLearner(data, n_classes, random_state=seed), y.tolist(), last)
    return 100 * float(course(curve, "error", last)[n_classes:].mean())


def faces(folder: Path) -> None:
    print_header("mean error on ten faces, %", "pixels alone", "the folder")
    results = []
    for seed in range(FACE_SEEDS):
        dataset, y = faces_folder(folder, seed)
        results.append([mean_error(data, y, seed) for data in (dataset.X, dataset)])
        print_row([f"seed {seed}", *(f"{error:.2f}" for error in results[-1])])
    print_row(["mean", *(f"{error:.2f}" for error in np.mean(results, axis=0))])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*")
    parser.add_argument("--baseline", metavar="PYTHON")
    options = parser.parse_args()
    race = partial(table_against, options.baseline) if options.baseline else table
    parts = {"table": race, "photos": photos, "faces": faces}
    if unknown := set(options.parts) - parts.keys():
        sys.exit(f"there is no part {min(unknown)}: choose from {', '.join(parts)}")
    # Faces go last, since the memory that they take here would count towards a later child's peak.
    for part in (name for name in parts if name in (options.parts or parts)):
        with TemporaryDirectory() as scratch:
            parts[part](Path(scratch))


if __name__ == "__main__":
    main()
