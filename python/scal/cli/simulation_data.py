"""The data, true classes and preset options for `scal simulate`."""

from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from scal._class_names import matched
from scal._text import counted
from scal.cli.loading import read_data
from scal.cli.messages import note
from scal.cli.options import Reading
from scal.io.arrays.formats import SUFFIXES, open_arrays
from scal.io.sorted_folders import FOLDER

GENERATED_DIM = 10
TRUTH_NAMES = ("y", "gnd")
PRESETS = {"q": "subspace_dim", "start": "init"}


class SimulationData(NamedTuple):
    """The items of a simulation, their true classes `y`, and the answers `known` at the start."""

    data: Any
    """A matrix or a Dataset."""
    y: Any
    presets: dict[str, Any]
    """Keywords of `ActiveLearner` for the paper's methods."""
    known: dict[int, str]


def load(path: Path | None, truth: str | None, reading: Reading) -> SimulationData:
    if path is None or _is_motion(path):
        if truth is not None or reading != Reading():
            raise ValueError("--truth and the options for reading need a table, arrays or images")
        return _benchmark(path)
    presets: dict[str, Any] = {}
    if path.suffix.lower() in SUFFIXES:
        with open_arrays(path) as arrays:
            truth = truth or next((name for name in TRUTH_NAMES if name in arrays), None)
            for name in PRESETS.keys() & arrays.keys() if path.suffix == ".npz" else ():
                presets[PRESETS[name]] = arrays[name].load().squeeze().tolist()
    if path.is_dir():
        dataset = read_data(path, reading)
        classes = _subfolders(dataset.ids["file"], truth)
    elif truth is None:
        path.stat()  # Report a missing file rather than a missing --truth.
        raise ValueError(f"give --truth, the column or array of {path} that has the true classes")
    else:
        try:
            dataset = read_data(path, _with_known(reading, truth, reading.known))
        except ValueError as error:
            raise ValueError(str(error).replace("--known", "--truth")) from None
        classes = dataset.known or []
    note(*dataset.notes)
    kept = [at for at, row in enumerate(dataset.rows) if classes[row]]
    if not kept:
        raise ValueError(f"no row of {path} has a true class in {truth or 'a subfolder'}")
    if n_left_out := len(dataset.rows) - len(kept):
        note(f"Left out {counted(n_left_out, 'row')} with no true class.")
    rows = dataset.rows[kept]
    y = matched([classes[row] or "" for row in rows], [])
    known = {}
    if reading.known:
        cells = read_data(path, _with_known(reading, reading.known, truth)).known or []
        known = {at: cell for at, row in enumerate(rows) if (cell := cells[row])}
    if n_left_out:
        missing = None if dataset.missing is None else dataset.missing[kept]
        dataset = replace(dataset, X=dataset.X[kept], rows=rows, missing=missing)
    return SimulationData(dataset, y, presets, known)


def _is_motion(path: Path) -> bool:
    return path.name.endswith("_truth.mat") or any(path.glob("*_truth.mat"))


def _benchmark(path: Path | None) -> SimulationData:
    from scal import datasets
    from scal.evaluate.cases import MOTION_DIM

    if path is None:
        X, y = datasets.make_noisy_subspaces(0.3, random_state=0)
        return SimulationData(X, y, {"subspace_dim": GENERATED_DIM}, {})
    sequence = datasets.load_hopkins(path)
    return SimulationData(sequence.data, sequence.target, {"subspace_dim": MOTION_DIM}, {})


def _with_known(reading: Reading, known: str, ignored: str | None) -> Reading:
    ignore = [*(reading.ignore or []), *([ignored] if ignored else [])]
    return replace(reading, known=known, ignore=ignore)


def _subfolders(files: list[str], truth: str | None) -> list[str | None]:
    if truth not in (None, FOLDER):
        raise ValueError(f"the classes of images are their subfolders: give --truth {FOLDER}")
    return [file.rpartition("/")[0] or None for file in files]
