"""The parts of the paper's tables, and how one is run."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Any

from scal import _checks
from scal.active_learner import ActiveLearner
from scal.estimators import SparseSubspaceClustering
from scal.evaluate import published
from scal.evaluate.cases import Case, Cases
from scal.evaluate.published import REAL_STRATEGIES, SYNTHETIC_STRATEGIES, Published
from scal.evaluate.simulation import Curve, simulate
from scal.methods import capabilities


@dataclass(frozen=True)
class Experiment:
    """One part of a table of the paper: a method, a start, and the strategies that it compares."""

    name: str
    title: str
    published: Published
    start: str = "ksc"
    method: str = "kscc"
    strategies: tuple[str, ...] = REAL_STRATEGIES


GENERATED = Experiment(
    "table1-generated",
    "Table I, generated data",
    published.SYNTHETIC,
    strategies=SYNTHETIC_STRATEGIES,
)
AUTHORS = Experiment(
    "table1-authors",
    "Table I, the authors' data and starts",
    published.SYNTHETIC,
    strategies=SYNTHETIC_STRATEGIES,
)
MOTION = (
    Experiment("motion-ksc", "Motion, KSC start", published.MOTION_KSC),
    Experiment("motion-ssc", "Motion, SSC start", published.MOTION_SSC, "ssc"),
)
FACES = (
    Experiment("faces-ksc", "Faces, KSC start", published.FACES_KSC),
    Experiment("faces-ssc", "Faces, SSC start", published.FACES_SSC, "ssc"),
    Experiment(
        "faces-spectral",
        "Faces, SSC start, spectral update",
        published.FACES_SPECTRAL,
        "ssc",
        "spectral",
    ),
)


@dataclass(frozen=True)
class Outcome:
    """The learning curves of one experiment."""

    experiment: Experiment
    curves: dict[str, dict[str, list[Curve]]]
    """By set, then strategy, then seed."""


def run(
    experiment: Experiment,
    cases: Cases,
    n_seeds: int,
    n_jobs: int | None,
    on_curve: Callable[[], object],
) -> Outcome:
    """Simulates every strategy on every set with the seeds from 0, until the labels are perfect."""
    curves: dict[str, dict[str, list[Curve]]] = {}
    finished: dict[Hashable, Curve] = {}
    for name, draw in cases.items():
        curves[name] = {strategy: [] for strategy in experiment.strategies}
        for seed in range(n_seeds):
            case = draw(seed)
            shared = _shared_settings(experiment, case, seed, n_jobs)
            # Different seeds often give the same starting clusters, only numbered differently.
            start = shared["init"] = _checks.numbered(shared["init"].tolist())
            for strategy in experiment.strategies:
                # After the start, only random questions and spectral k-means use the seed.
                seeded = strategy == "random" or capabilities(experiment.method).needs_graph
                key = (case, start.tobytes(), strategy, seed if seeded else None)
                if key not in finished:
                    learner = ActiveLearner(case.X, strategy=strategy, **shared)
                    finished[key] = simulate(learner, case.y)
                curves[name][strategy].append(finished[key])
                on_curve()
    return Outcome(experiment, curves)


def _shared_settings(
    experiment: Experiment, case: Case, seed: int, n_jobs: int | None
) -> dict[str, Any]:
    """All but the strategy. The start is computed here, once, so that strategies begin alike."""
    settings: dict[str, Any] = {
        "n_clusters": case.n_clusters,
        "method": experiment.method,
        "subspace_dim": case.subspace_dim,
        "n_jobs": n_jobs,
        "random_state": seed,
    }
    if experiment.start == "ssc":
        ssc = SparseSubspaceClustering(
            case.n_clusters, **case.ssc, n_jobs=n_jobs, random_state=seed
        ).fit(case.X)
        graph = (
            {"affinity": ssc.affinity_matrix_}
            if capabilities(experiment.method).needs_graph
            else {}
        )
        return settings | graph | {"init": ssc.labels_}
    if case.start is not None:
        return settings | {"init": case.start}
    return settings | {"init": ActiveLearner(case.X, init="ksc", **settings).labels_}
