"""Everyday tables, texts and photos, as files that a user would bring."""

import shutil
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from harness import data_folder
from numpy_paper import Array

MOST_ROWS, CHECKPOINTS = 2000, 50
KINDS = ("tables", "texts", "photos")
OPINIONS = "guesses"
"""The folder of texts whose classes are feelings and attitudes. Their guesses are left out."""


class Sample(NamedTuple):
    """Shuffled rows, with their classes numbered from 0. Photos are a column of paths, `file`."""

    kind: str
    table: pd.DataFrame
    y: Array
    class_names: list[str]

    def write(self, folder: Path) -> Path:
        """Saves it so that neither names nor order give the classes away."""
        if self.kind != "photos":
            self.table.to_csv(folder / "data.csv", index=False)
            return folder / "data.csv"
        (folder / "photos").mkdir()
        for number, file in enumerate(self.table["file"]):
            shutil.copy(file, folder / "photos" / f"{number:05}.jpg")
        return folder / "photos"

    def with_noise(self, n_columns: int, seed: int) -> "Sample":
        noise = np.random.default_rng(seed).normal(size=(len(self.y), n_columns)).round(3)
        names = [f"extra_{letter}" for letter in "abcdefghijklmnopqrstuvwxyz"[:n_columns]]
        return self._replace(table=self.table.join(pd.DataFrame(noise, columns=names)))

    @property
    def checkpoints(self) -> Array:
        """The numbers of answers at which the error is taken."""
        n_classes = len(self.class_names)
        last = min(max(200, 10 * n_classes), len(self.y) // 2)
        return np.unique(np.linspace(n_classes, last, CHECKPOINTS).astype(int))


def paths(kind: str) -> dict[str, Path]:
    """The sets of one kind, by name: one of `KINDS`, or `OPINIONS`."""
    found = (data_folder() / kind).glob("*/" if kind == "photos" else "*.csv.gz")
    return {path.name.removesuffix(".csv.gz"): path for path in sorted(found)}


def kinds(*, with_opinions: bool = False) -> dict[str, str]:
    wanted = (*KINDS, OPINIONS) if with_opinions else KINDS
    return {name: kind for kind in wanted for name in paths(kind)}


def sample(name: str, seed: int, most_rows: int | None = MOST_ROWS) -> Sample:
    path = paths(kind := kinds(with_opinions=True)[name])[name]
    if kind == "photos":
        files = sorted(path.glob("*/*.jpg"))
        table = pd.DataFrame({"file": files, "class": [file.parent.name for file in files]})
    else:
        table = pd.read_csv(path, keep_default_na=False, na_values=[""])
    if kind == OPINIONS:
        kind, table = "texts", table[["text", "class"]]
    order = np.random.default_rng(seed).permutation(len(table))[:most_rows]
    table = table.iloc[order].reset_index(drop=True)
    names, y = np.unique(table.pop("class").astype(str), return_inverse=True)
    return Sample(kind, table, y, names.tolist())
