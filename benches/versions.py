"""The CPU time to log each version of a changing table, against that of reading it.

python benches/versions.py [ROWS ...]

The table is generated: a counter, two numbers and a text of eight words.
"""

import sys
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory
from time import process_time

import numpy as np
import pandas as pd

import scal
from harness import duration, print_header, print_row
from scal.store.database import Database
from scal.store.identity import Identity, Versions

N_WORDS, GROWTH = 8, 1.02


def tables(n_rows: int) -> Iterator[pd.DataFrame]:
    """A table; the same with more rows; and that shuffled, renamed and renumbered."""
    random, n_later = np.random.default_rng(0), int(GROWTH * n_rows)
    words = ["".join(letters) for letters in random.choice(list("etaoinshrdlu"), (5000, 5))]
    whole = pd.DataFrame(
        {
            "id": np.arange(n_later),
            "amount": random.lognormal(3, 1, n_later).round(2),
            "stars": random.integers(1, 6, n_later),
            "text": list(map(" ".join, random.choice(words, (n_later, N_WORDS)).tolist())),
        }
    )
    yield whole[:n_rows]
    yield whole
    yield whole.sample(frac=1, random_state=0).assign(id=range(n_later)).add_prefix("new ")


def costs(n_rows: int, folder: Path) -> Iterator[str]:
    data, project, logged = folder / "data.csv", folder / "data.csv.scal", list[int]()
    project.touch()
    for table in tables(n_rows):
        table.to_csv(data, index=False)
        began = process_time()
        dataset = scal.read(data)
        read = process_time()
        with closing(Database(project)) as database:
            versions = Versions(database, Identity.of(dataset))
            versions.logged = list(logged)
            with database.writing():
                versions.log_present()
            logged.append(versions.present)
        time, megabytes = process_time() - read, project.stat().st_size / 1e6
        yield f"{duration(time)} ({time / (read - began):.1f}), {megabytes:.1f} MB"
    yield f"{data.stat().st_size / 1e6:.1f} MB"


def main() -> None:
    print_header("rows", "first version", "2% more rows", "shuffled and renamed", "CSV")
    for n_rows in map(int, sys.argv[1:] or (20_000, 200_000, 1_000_000)):
        with TemporaryDirectory() as folder:
            print_row([f"{n_rows:,}", *costs(n_rows, Path(folder))])


if __name__ == "__main__":
    main()
