"""Extended Yale B, by Georghiades, Belhumeur and Kriegman, as cropped by Lee, Ho and Kriegman."""

from os import PathLike
from pathlib import Path
from typing import TypeAlias

import numpy as np
from PIL import Image
from sklearn.utils import Bunch

from scal import _checks
from scal._types import Floats, Indices, Mask
from scal.datasets._source import Source, classes_from_zero

HEIGHT, WIDTH, BLOCK = 48, 42, 4
# The name gives the subject, the pose and the light's angles, which ambient shots lack.
PHOTOGRAPH = r"yaleB\d\d_P\d\dA[+-]\d+E[+-]\d+\.pgm(\.bad)?"

YALE = Source(
    "Extended Yale B: the CroppedYale folder, YaleBCrop025.mat with the variable Y, "
    "or an .npz with X and y",
    "http://vision.ucsd.edu/~leekc/ExtYaleDatabase/ExtYaleB.html",
)

Faces: TypeAlias = tuple[Floats, Indices, Mask]


def load_yale_b(path: str | PathLike[str], *, include_bad: bool = False) -> Bunch:
    """The faces at 48 × 42 pixels, without the ambient shots.

    Parameters
    ----------
    path : folder or file
        The CroppedYale folder or one subject's folder, whose photographs are reduced to the means
        of 4 × 4 blocks, rounded to whole grey levels; `YaleBCrop025.mat`, whose `Y` is pixels ×
        photographs × subjects; or an .npz with `X`, `y` and, optionally, `bad`. A file's pixels
        keep their order.
    include_bad : bool
        Also load the photographs that are marked as spoiled. `YaleBCrop025.mat` marks none.

    The Bunch has `data` (2016 columns), `target` (the subject, from 0) and `bad` (true for a
    spoiled photograph).

    Examples
    --------
    A blank photograph, named and sized as in CroppedYale:

    >>> from PIL import Image
    >>> from scal.datasets import load_yale_b
    >>> Image.new("L", (168, 192)).save("yaleB01_P00A+000E+00.pgm")
    >>> load_yale_b(".").data.shape
    (1, 2016)
    """
    include_bad = _checks.flag(include_bad, "include_bad")
    found = YALE.existing(path)
    if found.is_dir():
        data, target, bad = _from_photographs(found, include_bad)
    else:
        data, target, bad = (_from_npz if found.suffix.lower() == ".npz" else _from_mat)(found)
    keep = include_bad | ~bad
    if not keep.any():
        raise YALE.wrong(found, "holds only spoiled photographs, which need include_bad=True")
    if data.shape[1] != HEIGHT * WIDTH:
        raise YALE.wrong(found, f"has {data.shape[1]} pixels a face, not {HEIGHT} × {WIDTH}")
    return Bunch(data=data[keep], target=classes_from_zero(target[keep]), bad=bad[keep])


def _from_photographs(folder: Path, include_bad: bool) -> Faces:
    files = YALE.files(folder, PHOTOGRAPH, "like yaleB01_P00A+000E+00.pgm")
    files = [file for file in files if include_bad or not _is_spoiled(file)]
    return (
        np.array([_reduced(file) for file in files]),
        classes_from_zero([file.name.lower().partition("_")[0] for file in files]),
        np.array([_is_spoiled(file) for file in files], dtype=bool),
    )


def _is_spoiled(file: Path) -> bool:
    return file.suffix.lower() == ".bad"


def _reduced(file: Path) -> Floats:
    try:
        with Image.open(file) as image:
            pixels = np.asarray(image.convert("F"), dtype=np.float64)
    except (OSError, ValueError, Image.DecompressionBombError) as error:
        raise YALE.wrong(file, f"cannot be read as an image ({error})") from error
    height, width = pixels.shape
    if (height, width) != (HEIGHT * BLOCK, WIDTH * BLOCK):
        cropped = f"{HEIGHT * BLOCK} × {WIDTH * BLOCK}"
        raise YALE.wrong(file, f"is {height} × {width} pixels, not the cropped {cropped}")
    means: Floats = pixels.reshape(HEIGHT, BLOCK, WIDTH, BLOCK).mean(axis=(1, 3))
    return means.round().ravel()


def _from_mat(file: Path) -> Faces:
    (faces,) = YALE.variables(file, "Y")
    if faces.ndim != 3:
        raise YALE.wrong(file, f"has Y of shape {faces.shape}, not pixels × photographs × subjects")
    n_pixels, n_photographs, n_subjects = faces.shape
    subjects = np.repeat(np.arange(n_subjects), n_photographs)
    data, target = YALE.labelled(file, faces.T.reshape(-1, n_pixels), subjects)
    return data, target, np.zeros(len(data), dtype=bool)


def _from_npz(file: Path) -> Faces:
    faces, subjects, marks = YALE.variables(file, "X", "y", optional=("bad",))
    data, target = YALE.labelled(file, faces, subjects)
    bad = np.zeros(len(data)) if marks is None else marks.ravel()
    if len(bad) != len(data):
        raise YALE.wrong(file, f"has {len(bad)} entries in bad for {len(data)} faces")
    return data, target, bad.astype(bool)
