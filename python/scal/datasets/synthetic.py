"""The two synthetic families of the paper's Table I. The defaults are the paper's."""

from typing import Any

import numpy as np

from scal import _checks
from scal._types import Floats, Indices


def make_noisy_subspaces(
    noise: float = 0.2,
    *,
    n_clusters: int = 5,
    n_per_cluster: int = 200,
    subspace_dim: int = 10,
    n_features: int = 20,
    random_state: Any = None,
) -> tuple[Floats, Indices]:
    """Standard normal rows in random linear subspaces, plus normal noise; returns X and y.

    References
    ----------
    Peng and Pavlidis, "Subspace Clustering with Active Learning", 2019.

    Examples
    --------
    >>> from scal.datasets import make_noisy_subspaces
    >>> X, y = make_noisy_subspaces(0.2, random_state=0)
    >>> X.shape, len(set(y))
    ((1000, 20), 5)
    """
    generator = np.random.default_rng(_checks.seed(random_state))
    n_features = _checks.whole(n_features, "n_features", 1)
    shape = (n_features, _checks.whole(subspace_dim, "subspace_dim", 1, n_features))
    count = _checks.whole(n_clusters, "n_clusters", 1)
    bases = [np.linalg.qr(generator.standard_normal(shape)).Q for _ in range(count)]
    return _sample(bases, n_per_cluster, noise, generator)


def make_angled_subspaces(
    angle: float = 30,
    *,
    noise: float = 0.1,
    n_clusters: int = 3,
    n_per_cluster: int = 200,
    random_state: Any = None,
) -> tuple[Floats, Indices]:
    """Noisy planes in three dimensions, each turned `angle` degrees from the last about the line
    that they share; returns X and y.

    References
    ----------
    Peng and Pavlidis, "Subspace Clustering with Active Learning", 2019.

    Examples
    --------
    >>> from scal.datasets import make_angled_subspaces
    >>> X, y = make_angled_subspaces(30, random_state=0)
    >>> X.shape, len(set(y))
    ((600, 3), 3)
    """
    angle = _checks.real(angle, "angle")
    generator = np.random.default_rng(_checks.seed(random_state))
    frame = np.linalg.qr(generator.standard_normal((3, 3))).Q
    turns = np.radians(angle) * np.arange(_checks.whole(n_clusters, "n_clusters", 1))
    bases = [frame @ np.array([[1, 0], [0, np.cos(turn)], [0, np.sin(turn)]]) for turn in turns]
    return _sample(bases, n_per_cluster, noise, generator)


def _sample(
    bases: list[Floats], n_per_cluster: int, noise: float, generator: np.random.Generator
) -> tuple[Floats, Indices]:
    noise = _checks.real(noise, "noise", 0)
    size = _checks.whole(n_per_cluster, "n_per_cluster", 1)
    X = np.vstack([generator.standard_normal((size, basis.shape[1])) @ basis.T for basis in bases])
    X += noise * generator.standard_normal(X.shape)
    return X, np.repeat(np.arange(len(bases)), size)
