"""The paper's data sets, each with the settings under which the paper runs it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias

from scal import datasets
from scal._types import Floats, Indices
from scal.datasets._source import Source
from scal.evaluate import published
from scal.methods.subspaces import Subspace

MOTION_DIM, FACE_DIM, COMPONENTS_PER_FACE = 3, 9, 5
MOTION_SSC = {"alpha": 800, "affine": True}
FACE_SSC = {"alpha": 20, "outliers": True}
FAMILIES: dict[str, tuple[Callable[..., tuple[Floats, Indices]], int]] = {
    "noise": (datasets.make_noisy_subspaces, 10),
    "angle": (datasets.make_angled_subspaces, 2),
}
AUTHORS = Source(
    f"a folder with {', '.join(f'{name}.npz' for name in published.SYNTHETIC)}, "
    "which hold X, y, q and start from the authors' data",
    "https://github.com/hankuipeng/SCAL",
)


@dataclass(frozen=True, eq=False)
class Case:
    """A data set with its true classes, and the paper's settings for it."""

    X: Floats
    y: Indices
    subspace_dim: int
    ssc: dict[str, Any] = field(default_factory=dict)
    start: Indices | None = None
    """The authors' own KSC labels, where they are known."""

    @property
    def n_clusters(self) -> int:
        return int(self.y.max()) + 1


Cases: TypeAlias = dict[str, Callable[[int], Case]]
"""For each set's name, the case to run with a seed. Only generated data vary with it."""


def generated_cases() -> Cases:
    return {name: partial(_generate, name) for name in published.SYNTHETIC}


def _generate(name: str, seed: int) -> Case:
    family, level = name.split("-")
    make, dim = FAMILIES[family]
    return Case(*make(float(level), random_state=seed), dim)


def authors_cases(path: Path) -> Cases:
    folder = AUTHORS.existing(path)
    files = [file for name in published.SYNTHETIC if (file := folder / f"{name}.npz").exists()]
    if not files:
        raise AUTHORS.wrong(folder, "holds none of the sets of Table I")
    return {file.stem: _fixed(_authors_case(file)) for file in files}


def _authors_case(file: Path) -> Case:
    rows, classes, dim, labels = AUTHORS.variables(file, "X", "y", "q", "start")
    X, y = AUTHORS.labelled(file, rows, classes)
    _, start = AUTHORS.labelled(file, rows, labels)
    if dim.size != 1 or dim.item() not in range(X.shape[1]):
        raise AUTHORS.wrong(file, f"has q = {dim}, not a whole number below {X.shape[1]}")
    return Case(X, y, int(dim.item()), start=start)


def motion_cases(path: Path) -> Cases:
    found = datasets.load_hopkins_sequences(path)
    names = [name for name in published.MOTION_KSC if name in found]
    if not names:
        wanted = ", ".join(published.MOTION_KSC)
        raise ValueError(f"{path} holds none of the paper's Hopkins 155 sequences: {wanted}")
    return {
        name: _fixed(Case(found[name].data, found[name].target, MOTION_DIM, MOTION_SSC))
        for name in names
    }


def face_cases(path: Path) -> Cases:
    """The first K subjects, since the paper does not say which it took."""
    faces = datasets.load_yale_b(path)
    cases = {}
    for name in published.FACES_KSC:
        count = int(name.removeprefix("K="))
        if count <= faces.target.max() + 1:
            chosen = faces.target < count
            X = faces.data[chosen]
            components = Subspace.principal(X, COMPONENTS_PER_FACE * count, affine=True)
            reduced = components.coordinates(X, threads=1)
            cases[name] = _fixed(Case(reduced, faces.target[chosen], FACE_DIM, FACE_SSC))
    if not cases:
        raise ValueError(f"{path} holds one subject, but the faces table needs 2 to 10")
    return cases


def _fixed(case: Case) -> Callable[[int], Case]:
    return lambda _seed: case
