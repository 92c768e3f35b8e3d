"""The number of clusters that scal estimates when it is given none.

SCAL_DATA=... python benches/cluster_count.py
"""

from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

import scal
from cases import REAL, load
from everyday_cases import kinds, sample
from harness import print_header, print_row

SEEDS, FACTOR = range(3), 1.5


def sets(seed: int) -> Iterator[tuple[str, Any, int]]:
    for name in REAL:
        X, y = load(name)
        yield name, X, len(np.unique(y))
    for name in (name for name, kind in kinds().items() if kind != "tables"):
        with TemporaryDirectory() as folder:
            case = sample(name, seed)
            yield name, scal.read(case.write(Path(folder))), len(case.class_names)


def main() -> None:
    found: dict[tuple[str, int], list[int]] = {}
    for seed in SEEDS:
        for name, data, n_classes in sets(seed):
            estimate = len(scal.ActiveLearner(data, random_state=seed).cluster_names_)
            found.setdefault((name, n_classes), []).append(estimate)
    print_header("set", "classes", "estimates")
    for (name, n_classes), estimates in found.items():
        print_row([name, n_classes, ", ".join(map(str, estimates))])
    close = [max(e / n, n / e) <= FACTOR for (_, n), estimates in found.items() for e in estimates]
    print(f"\nWithin a factor of {FACTOR}: {sum(close)} of {len(close)}")


if __name__ == "__main__":
    main()
