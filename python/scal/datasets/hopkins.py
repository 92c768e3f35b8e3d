"""The Hopkins 155 motion sequences of Tron and Vidal."""

from os import PathLike
from pathlib import Path

from sklearn.utils import Bunch

from scal.datasets._source import Source, classes_from_zero

HOPKINS = Source(
    "Hopkins 155, where each sequence has a folder with NAME_truth.mat and its variables x and s",
    "http://www.vision.jhu.edu/data/hopkins155/",
)


def load_hopkins(path: str | PathLike[str]) -> Bunch:
    """One sequence, from its folder or its `_truth.mat` file.

    The Bunch has `data` (a row for each tracked point: its two coordinates in each frame),
    `target` (the motion, from 0) and `name`. Sequences differ in width and cannot be stacked, so
    a folder of several is an error: use `load_hopkins_sequences`.

    Examples
    --------
    A file in the benchmark's form, with 4 points in 10 frames:

    >>> import numpy as np
    >>> from scipy.io import savemat
    >>> from scal.datasets import load_hopkins
    >>> savemat("cars_truth.mat", {"x": np.ones((3, 4, 10)), "s": [1, 1, 2, 2]})
    >>> cars = load_hopkins("cars_truth.mat")
    >>> cars.data.shape, cars.target
    ((4, 20), array([0, 0, 1, 1]))
    """
    given, files = HOPKINS.existing(path), _truth_files(path)
    direct = [file for file in files if given in (file, file.parent)]
    if len(direct) != 1:
        raise ValueError(
            f"{given} holds {len(direct)} files named *_truth.mat, and its subfolders hold "
            f"{len(files) - len(direct)}: name one sequence, such as {files[0]}, "
            "or load them all with scal.datasets.load_hopkins_sequences"
        )
    return _sequence(direct[0])


def load_hopkins_sequences(path: str | PathLike[str]) -> dict[str, Bunch]:
    """Every sequence in a folder or its subfolders, by name, each as `load_hopkins` gives it.

    Examples
    --------
    A file in the benchmark's form, with 4 points in 10 frames:

    >>> import numpy as np
    >>> from scipy.io import savemat
    >>> from scal.datasets import load_hopkins_sequences
    >>> savemat("cars_truth.mat", {"x": np.ones((3, 4, 10)), "s": [1, 1, 2, 2]})
    >>> load_hopkins_sequences(".")["cars"].data.shape
    (4, 20)
    """
    return {sequence.name: sequence for sequence in map(_sequence, _truth_files(path))}


def _truth_files(path: str | PathLike[str]) -> list[Path]:
    found = HOPKINS.existing(path)
    return HOPKINS.files(found, r".*_truth\.mat", "*_truth.mat") if found.is_dir() else [found]


def _sequence(file: Path) -> Bunch:
    tracks, motions = HOPKINS.variables(file, "x", "s")
    if tracks.ndim != 3 or tracks.shape[:2] != (3, motions.size):
        raise HOPKINS.wrong(
            file, f"has x of shape {tracks.shape}, not 3 × {motions.size} points × frames"
        )
    data = tracks[:2].transpose(1, 2, 0).reshape(motions.size, -1).astype(float)
    return Bunch(
        data=data, target=classes_from_zero(motions), name=file.stem.removesuffix("_truth")
    )
