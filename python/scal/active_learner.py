"""The loop of questions and answers, the same for every method."""

import os
from collections.abc import Mapping
from threading import RLock
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from scal import _checks
from scal._types import ClassName, Floats, Indices
from scal.learner.answers import Step
from scal.learner.audit import Audit
from scal.learner.model import History
from scal.learner.summary import summary_html
from scal.methods import Settings, build
from scal.methods.settings import checked_rows
from scal.project import saving
from scal.project.identity.keys import RowKeys
from scal.project.options import Recipe
from scal.project.start import Start, bare_dataset


class ActiveLearner:
    """Clusters the rows of `X`, asks for the classes that teach it most, and updates.

    Parameters
    ----------
    X : array, data frame or (for the committee) sparse matrix, N rows by P columns
        Never changed. The learner keeps its own copy of what it needs. A Dask array stays on its
        workers, and `labels_` and `confidence_` are then lazy Dask arrays: see docs/dask.md.
    n_clusters : int, optional
        The number of clusters, K. For the committee it is a guess, and None estimates it.
    method : "committee", "kscc" or "spectral"
        Four models that vote; or the paper's K-subspace clustering with constraints, or its
        spectral extension, on `X` exactly as given.
    strategy : str
        How the paper's methods score rows: "scal" (the default), "scal_a", "scal_d",
        "scal_exact", "max_resid", "min_margin" (also named "superpac") or "random".
    subspace_dim : int, optional
        The dimension q of each subspace, below P. By default up to 10, as the data's size allows.
    init : "ksc", "ssc" or array of N labels
        The starting clusters. By default each method finds its own; that of "kscc" is "ksc".
    ssc : dict, optional
        Settings of `SparseSubspaceClustering` for an SSC start or graph. By default the usual ones
        for motion and for faces both run, and the one whose clusters fit subspaces better is kept.
    affinity : N × N matrix, dense or sparse, optional
        Your own graph for "spectral", in place of SSC's. Its diagonal is ignored.
    affine : bool
        Whether a subspace passes through its cluster's mean, or else through the origin.
    n_components : int, optional
        Project onto this many principal components first.
    n_init : int
        The random starts of `init="ksc"`.
    n_jobs : int, optional
        Threads; every core by default. It never changes a result.
    random_state : int or NumPy generator, optional
        One seed gives one result.

    A call that raises, also on Ctrl-C, leaves the learner as it was. Threads may share a learner.
    It can be copied and pickled, but only `save` gives a file that other builds of scal can read.
    """

    def __init__(
        self,
        X: Any,
        n_clusters: int | None = None,
        *,
        method: str = "committee",
        strategy: str | None = None,
        subspace_dim: int | None = None,
        init: str | ArrayLike | None = None,
        ssc: Mapping[str, Any] | None = None,
        affinity: Any = None,
        affine: bool = True,
        n_components: int | None = None,
        n_init: int = 50,
        n_jobs: int | None = None,
        random_state: Any = None,
    ) -> None:
        data = checked_rows(X, method)
        recipe = Recipe.checked(
            data.shape,
            n_clusters=n_clusters,
            method=method,
            strategy=strategy,
            subspace_dim=subspace_dim,
            init=init,
            affine=affine,
            n_components=n_components,
            n_init=n_init,
            random_state=random_state,
            ssc=ssc,
            affinity=affinity,
        )
        if _checks.is_dask(data):
            from scal import distributed

            model = distributed.build(data, recipe.settings, _checks.threads(n_jobs))
            self._hold(None, History(model, data.shape[0]), recipe.settings, data.shape)
            return
        start = Start.of(data, RowKeys.of(bare_dataset(data, X)), recipe, n_jobs)
        model = build(data, recipe.settings, start.threads, recipe.graph)
        self._adopt(start, History(model, data.shape[0]))

    def _adopt(self, start: Start, history: History) -> None:
        self._hold(start, history, start.recipe.settings, start.keys.shape)

    def _hold(
        self, start: Start | None, history: History, settings: Settings, shape: tuple[int, int]
    ) -> None:
        self._start, self._history, self._lock = start, history, RLock()
        self._settings, self._shape = settings, shape
        self._columns = start.keys.columns if start else None

    def _savable_start(self) -> Start:
        if self._start is None:
            raise TypeError(
                "a learner on a Dask array cannot be saved, copied or pickled: keep its answers_, "
                "and teach them to a new one"
            )
        return self._start

    @classmethod
    def _made_of(cls, start: Start, history: History) -> Self:
        learner = cls.__new__(cls)
        learner._adopt(start, history)
        return learner

    def _follow(self, steps: list[Step]) -> None:
        with self._lock:
            self._history.follow(steps)

    def query(self, n: int = 1) -> Indices:
        """The `n` rows to ask about next, best first; fewer when fewer are left.

        It changes nothing, so asking twice gives the same rows. The committee's batches are
        varied, and never hold two identical rows.
        """
        count = _checks.whole(n, "n", 0)
        with self._lock:
            return self._history.method.query(count, self._history.ledger.open)

    def teach(self, rows: ArrayLike, classes: Any) -> None:
        """Takes the class, any str or int, of one row or of many. It is one step for `undo`.

        A second answer for a row replaces the first.
        """
        numbers, names = _checks.answers(rows, classes, self._shape[0])
        answers = dict(zip(numbers, names, strict=True))
        if not answers:
            return
        with self._lock:
            if not self._history.ledger.numbers.keys() >= set(names):
                self._settings.check_room(self._history.ledger.classes_after(answers))
            self._history.push(Step(answers))

    def skip(self, rows: ArrayLike) -> None:
        """Says "I can't tell": these rows are not asked again, though they may still be taught."""
        if numbers := _checks.row_numbers(rows, self._shape[0]):
            with self._lock:
                self._history.push(Step({}, tuple(numbers)))

    def rename(self, old: ClassName, new: ClassName) -> None:
        """Gives a class another name, which moves no row, or merges it into `new` if that exists.

        Either is one step for `undo`.
        """
        old, new = _checks.class_names([old, new])
        with self._lock:
            self._history.ledger.check_has(old)
            if new != old:
                self._history.push(Step({}, renamed=(old, new)))

    def undo(self) -> None:
        """Restores exactly the state before the last `teach`, `skip` or `rename`."""
        with self._lock:
            if not self._history.steps:
                raise ValueError("there is nothing to undo")
            self._history.pop()

    def suspects(self) -> Indices:
        """The answered rows that the other answers contradict, most doubtful first."""
        with self._lock:
            return self._history.method.suspects()

    def likely_classes(self, row: int) -> list[ClassName]:
        """Every class that has an answer, likeliest for this row first."""
        (number,) = _checks.row_numbers([row], self._shape[0])
        with self._lock:
            names, own = self.cluster_names_, int(self.labels_[number])
            support = self._history.method.support([number])[0]
        order = sorted(range(len(names)), key=lambda cluster: (cluster != own, -support[cluster]))
        return [name for cluster in order if (name := names[cluster]) is not None]

    def audit(self, n: int = 100, *, random_state: Any = None) -> Audit:
        """Draws `n` unanswered rows at random, or all if there are fewer, to measure accuracy.

        The questions of `query` are the hardest rows, so how many of them were predicted says
        nothing about the accuracy of the rest. Only an audit does.
        """
        count = _checks.whole(n, "n", 1)
        generator = np.random.default_rng(_checks.seed(random_state))
        with self._lock:
            answered = np.array(sorted(self.answers_), dtype=np.int64)
            names, labels = self.cluster_names_, self.labels_
        if not (left := self._shape[0] - len(answered)):
            raise ValueError("every row is answered, so there is nothing to audit")
        # Places among the unanswered rows, which may be too many to list.
        places = generator.choice(left, min(count, left), replace=False)
        rows = places + np.searchsorted(answered - np.arange(len(answered)), places, side="right")
        return Audit(rows, tuple(names[label] for label in np.asarray(labels[rows])))

    def predict(self, X: Any) -> Indices:
        """The clusters of new rows, numbered as in `labels_`; lazily for a Dask array."""
        lazy, columns = _checks.is_dask(X), _checks.column_names(X)
        data = _checks.chunked(X) if lazy else checked_rows(X, self._settings.method)
        if data.shape[1] != self._shape[1]:
            raise ValueError(
                f"X has {data.shape[1]} columns, but the learner was given {self._shape[1]}"
            )
        if columns and self._columns and columns != self._columns:
            raise ValueError(
                "X must have the same columns, in the same order, as the learner was given"
            )
        with self._lock:
            if not lazy:
                return self._history.method.predict(data)
            from scal.distributed.chunks import map_rows

            labels: Indices = map_rows(data, self._history.method.predictor(), np.int64)
            return labels

    def save(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Writes the settings and every step to a project file, which the command line opens too.

        A file with answers that this learner lacks is refused, unless `overwrite` is set. Even
        then they stay in the file's log, as undone.
        """
        with self._lock:
            start = self._savable_start()
            saving.save(path, start, self._history, _checks.flag(overwrite, "overwrite"))

    @classmethod
    def load(cls, path: str | os.PathLike[str], X: Any, *, n_jobs: int | None = None) -> Self:
        """The learner in a project file, which later steps do not change until the next `save`.

        If rows of `X` were added, removed or reordered, answers follow their rows, with a warning.
        """
        return cls._made_of(*saving.load(path, X, n_jobs))

    def __getstate__(self) -> dict[str, Any]:
        with self._lock:
            return saving.frozen(self._savable_start(), self._history)

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._adopt(*saving.thawed(state))

    @property
    def labels_(self) -> Indices:
        """The cluster of every row, from 0 to K - 1. It always agrees with every answer."""
        with self._lock:
            return self._history.method.labels()

    @property
    def cluster_names_(self) -> list[ClassName | None]:
        """Each cluster's class, or None while it has no answer."""
        with self._lock:
            names = {number: name for name, number in self._history.ledger.numbers.items()}
            numbers = self._history.method.class_of_cluster()
        return [None if number is None else names[number] for number in numbers]

    @property
    def confidence_(self) -> Floats:
        """How sure each row's label is, from 0 to 1. It ranks rows, and is not a probability."""
        with self._lock:
            return self._history.method.confidence()

    @property
    def answers_(self) -> dict[int, ClassName]:
        """The class of each answered row, in the order in which they were first answered."""
        with self._lock:
            return dict(self._history.ledger.answers)

    @property
    def weights_(self) -> dict[str, float]:
        """Each member's share of the vote, which shows what kind of structure the data has.

        "subspaces": flat clusters; "angles": rows that are mixes of others in their class;
        "neighbours": curved manifolds; "smooth": ordinary blobs. The paper's methods have only
        the first.
        """
        with self._lock:
            return self._history.method.weights()

    def _repr_html_(self) -> str | None:
        if self._start is None:  # Counting each cluster's rows would be a pass over a Dask array.
            return None
        with self._lock:
            return summary_html(
                self._settings.method,
                self.cluster_names_,
                self.labels_,
                self.answers_,
                self.weights_,
            )

    def __repr__(self) -> str:
        return (
            f"<ActiveLearner {self._settings.method}: {self._shape[0]} rows, "
            f"{len(self.cluster_names_)} clusters, {len(self.answers_)} answers>"
        )
