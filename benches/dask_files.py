"""Labels Parquet files that are larger than the workers' combined memory, and kills one worker."""

import argparse
import os
import re
import signal
import threading
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter, process_time, sleep

import numpy as np
import pyarrow
import pyarrow.parquet

import scal
from distributed import Client, LocalCluster
from harness import print_header, print_row
from scal.kinds import read_like

CLASSES, WIDTH, KNOWN, ANSWERS, WORKERS = 5, 384, 1000, 50, 2
CENTRES = np.random.default_rng(0).normal(0, 0.15, (CLASSES, WIDTH))
RESULT = ["cluster", "label", "confidence", "unusual"]


def write(path, n_rows, seed):
    """One row group with an id, a number, a category and an embedding. Row i has class i mod K."""
    random, y = np.random.default_rng(seed), np.arange(n_rows) % CLASSES
    vectors = CENTRES[y] + random.standard_normal((n_rows, WIDTH))
    columns = {
        "id": [f"{seed}-{row}" for row in range(n_rows)],
        "price": random.normal(10 + y, 1),
        "shop": random.choice(["north", "south", "west"], n_rows),
        "embedding": pyarrow.FixedSizeListArray.from_arrays(vectors.ravel(), WIDTH),
    }
    pyarrow.parquet.write_table(pyarrow.table(columns), path, use_dictionary=["shop"])
    return path


def peak_megabytes():
    """Linux only. `getrusage` would give a worker the peak of the process that started it."""
    return int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]) // 1024


def kill_midway(pid, folder, n_parts):
    while len(list(folder.glob(".scal-*/*/part-*"))) < n_parts:
        sleep(0.05)
    os.kill(pid, signal.SIGKILL)


def on_cluster(learner, folder, n_files, megabytes):
    options = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with (
        LocalCluster(n_workers=WORKERS, memory_limit=f"{megabytes}MB", **options) as cluster,
        Client(cluster) as client,
    ):
        before = list(client.run(os.getpid).values())
        doomed = (before[0], folder, n_files // 2)
        threading.Thread(target=kill_midway, args=doomed, daemon=True).start()
        began = perf_counter()
        learner.write_labels(folder / "new", folder / "labels")
        seconds = perf_counter() - began
        client.wait_for_workers(WORKERS)
        lost = set(before) - set(client.run(os.getpid).values())
        return seconds, len(lost), max(client.run(peak_megabytes).values())


def in_one_process(labeller, known, files):
    """What `scal predict` does with each file."""
    found = [dict(labeller.predict(read_like(file, known), 1).headed().values()) for file in files]
    return {name: np.concatenate([each[name] for each in found]) for name in RESULT}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--files", type=int, default=15)
    parser.add_argument("--rows", type=int, default=30_000, help="in each file")
    parser.add_argument("--megabytes", type=int, default=640, help="each worker's memory limit")
    arguments = parser.parse_args()
    with TemporaryDirectory() as name:
        (new := (folder := Path(name)) / "new").mkdir()
        known = scal.read(write(folder / "known.parquet", KNOWN, 0))
        learner = scal.ActiveLearner(known, CLASSES, random_state=0)
        learner.teach(range(ANSWERS), np.arange(ANSWERS) % CLASSES)
        files = [
            write(new / f"{at:03}.parquet", arguments.rows, at + 1) for at in range(arguments.files)
        ]
        size = sum(file.stat().st_size for file in files) / 1e6
        print(f"{len(files) * arguments.rows:,} rows, {size:,.0f} MB on disk;", end=" ")
        print(f"{WORKERS} workers × {arguments.megabytes} MB")
        seconds, n_lost, peak = on_cluster(learner, folder, len(files), arguments.megabytes)
        many = pyarrow.parquet.read_table(folder / "labels")
        shipped, _ = learner._shipped()
        began, used = perf_counter(), process_time()
        one = in_one_process(shipped.copy, known, files)
        alone, used = perf_counter() - began, process_time() - used
    print_header("run", "seconds", "workers lost", "peak MiB of a process")
    print_row(["cluster", f"{seconds:.0f}", n_lost, peak])
    print_row([f"one process ({used:.0f} CPU seconds)", f"{alone:.0f}", "", peak_megabytes()])
    differing = {name: int((many[name].to_numpy() != one[name]).sum()) for name in RESULT}
    print(f"\nrows that differ, of {len(many):,}: {differing}")
    right = np.mean(many["label"].to_numpy().astype(int) == many["row"].to_numpy() % CLASSES)
    print(f"right {right:.1%}, unusual {one['unusual'].mean():.1%}")


if __name__ == "__main__":
    main()
