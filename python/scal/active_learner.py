"""The learner that Python callers use. It checks their input, and joins the layers below."""

import logging
import os
import warnings
from collections.abc import Callable, Mapping, Sequence
from functools import partial, wraps
from pathlib import Path
from threading import RLock
from typing import TYPE_CHECKING, Any, Concatenate, ParamSpec, Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from scal import _checks
from scal._defaults import DEFAULT_TARGET
from scal._types import ClassName, Floats, Indices
from scal.compat.learner_state import upgraded
from scal.features.encoders import Choice, check_choice
from scal.features.fitted import Features
from scal.features.search import Similarity
from scal.kinds.table import matrix_as_table
from scal.learner import labelling
from scal.learner.audit import Audit
from scal.learner.importances import importances
from scal.learner.model import Model
from scal.learner.progress import Progress, checked_target, progress_of
from scal.learner.review import SCREENFUL, Ranking
from scal.learner.rules import Rules, check_answered
from scal.learner.summary import summary_html
from scal.methods import Settings, build
from scal.project import pickling
from scal.project.features import declare_classes, width_of
from scal.project.logged_features import unused_names_notices
from scal.project.origin import Origin, checked_matrix, dataset_of, origin_of, predict_as_table
from scal.project.prediction import RowLabeller, shift_notes
from scal.project.saving import load_model, save_model
from scal.store.identity import Identity

if TYPE_CHECKING:
    from scal.distributed.shipped import Shipped
    from scal.io.dataset import Dataset

_CHANGES = ("teach", "skip", "rename", "confirm", "undo")
_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")
_Call = Callable[Concatenate["ActiveLearner", _Arguments], _Result]


def _exclusive(call: _Call[_Arguments, _Result]) -> _Call[_Arguments, _Result]:
    """Makes other threads wait, and gives a signal handler a copy that it cannot change.

    A handler runs in the thread that it interrupts, so a lock alone would let it in.
    """

    @wraps(call)
    def exclusive(
        self: "ActiveLearner", /, *values: _Arguments.args, **named: _Arguments.kwargs
    ) -> _Result:
        with self._lock:
            if self._call_under_way:
                return exclusive(self._stand_in_for(call.__name__), *values, **named)
            try:
                self._call_under_way = call.__name__
                self._catch_up()
                return call(self, *values, **named)
            finally:
                self._call_under_way, self._stand_in = "", None

    return exclusive


class ActiveLearner:
    """Clusters the rows of `X`, asks for the classes that teach it most, and updates.

    Parameters
    ----------
    X : the N items
        A `Dataset`, a pandas or polars frame, a list of texts, or a list of image paths or PIL
        images. Or a matrix of P columns, dense or (for the committee) sparse, which is used as it
        is. It is never changed. A Dask array stays on its workers, and `labels_`, `confidence_`
        and `probabilities_` are then lazy Dask arrays: see docs/dask.md.
    n_clusters : int, optional
        The number of clusters, K. For the committee it is a guess, and None estimates it.
    classes : list of names, or dict of each name's description, optional
        The classes, if they are known beforehand. `n_clusters` is then their number by default,
        and other answers are still taken. With the committee and an encoder, texts get labels from
        the names or descriptions before any answer.
    method : "committee", "kscc" or "spectral"
        Several models, pooled; or the paper's K-subspace clustering with constraints, or its
        spectral extension, on `X` exactly as given.
    encoder : str, path or function, optional
        What turns texts or pictures into vectors: a pretrained model's name or folder, "none" for
        words and pixels alone, or a function from a list of items to a matrix. By default, a small
        model for the kind of item, which is downloaded once.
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
        Threads. By default every core, within the limits of OMP_NUM_THREADS and threadpoolctl. It
        never changes a result.
    random_state : int or NumPy generator, optional
        One seed gives one result.

    A call that raises, also on Ctrl-C, leaves the learner as it was. Threads may share a learner.
    A signal handler may read or save it in the middle of a step, and sees the steps before that.

    References
    ----------
    Peng and Pavlidis, "Subspace Clustering with Active Learning" (2019).

    Examples
    --------
    >>> import scal
    >>> X, y = scal.datasets.make_noisy_subspaces(0.01, random_state=0)
    >>> learner = scal.ActiveLearner(X, n_clusters=5, random_state=0)
    >>> for _ in range(5):
    ...     rows = learner.query()
    ...     learner.teach(rows, y[rows])  # a person would answer here
    >>> names = [learner.cluster_names_[cluster] for cluster in learner.labels_]
    >>> print((names == y).mean() > 0.99)
    True
    """

    def __init__(
        self,
        X: Any,
        n_clusters: int | None = None,
        *,
        classes: Sequence[ClassName] | Mapping[Any, str] | None = None,
        method: str = "committee",
        encoder: Choice = None,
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
        check_choice(encoder)
        is_lazy = _checks.is_dask(X) and method != "spectral"
        dataset = None if is_lazy else dataset_of(X, method)
        shape = (len(dataset.rows), width_of(dataset)) if dataset else _checks.chunked(X).shape
        settings = Settings.checked(
            shape,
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
            classes=classes,
        )
        threads = _checks.threads(n_jobs)
        if dataset is None:
            from scal import distributed

            model = Model(distributed.build(X, settings, threads), shape[0])
            model.declare(settings.classes or (), None)
            self._hold(None, model, settings, shape[1])
            return
        # The first note only lists columns, and is no news if they are all of one kind.
        if dataset is not X and len(dataset.notes) > 1:
            logging.getLogger("scal").warning("\n".join(dataset.notes))
        origin, views = origin_of(Identity.of(dataset), settings, encoder, n_jobs)
        for note in (*origin.features.notes, *unused_names_notices(origin.summary, {})):
            warnings.warn(note, stacklevel=2)
        model = Model(build(views, settings, threads), shape[0])
        declare_classes(model, settings, origin.features, views)
        self._hold(origin, model, settings, shape[1])

    def _hold(self, origin: Origin | None, model: Model, settings: Settings, width: int) -> None:
        """There is no `origin` on a Dask array."""
        self._origin, self._model, self._settings, self._width = origin, model, settings, width
        self._lock, self._call_under_way = RLock(), ""
        self._stand_in: ActiveLearner | None = None
        self._is_stand_in = False
        self._similarity: Similarity | None = None

    def _catch_up(self) -> None:
        """Runs before each call, for a learner whose steps are also taken elsewhere."""

    @classmethod
    def _made_of(cls, origin: Origin, model: Model) -> Self:
        learner = cls.__new__(cls)
        learner._hold(origin, model, origin.settings, origin.width)
        return learner

    def _origin_to_keep(self) -> Origin:
        if self._origin is None:
            raise TypeError(
                "a learner on a Dask array cannot be saved, copied or pickled: keep its answers_, "
                "and teach them to a new one"
            )
        return self._origin

    def _stand_in_for(self, call: str) -> "ActiveLearner":
        """A copy at the last finished step, for a `call` that interrupts another."""
        would_clash = call in _CHANGES or call == self._call_under_way == "save"
        if would_clash or self._is_stand_in or self._origin is None:
            raise RuntimeError(
                f"{call} was called in the middle of {self._call_under_way}, as by a signal "
                "handler: have the handler set a flag, and make this call afterwards"
            )
        if self._stand_in is None:
            stand_in = self._made_of(self._origin, self._model.copy())
            stand_in._is_stand_in, self._stand_in = True, stand_in
        return self._stand_in

    @property
    def _rules(self) -> Rules:
        model = self._model
        return Rules(model.answers, self._settings, typed=False, declared=model.declared)

    @_exclusive
    def query(self, n: int = 1) -> Indices:
        """The `n` rows to ask about next, best first; fewer when fewer are left.

        It changes nothing, so asking twice gives the same rows. The committee's batches are
        varied, and never hold two identical rows.
        """
        return self._model.method.query(_checks.whole(n, "n", 0), self._model.answers.open)

    @_exclusive
    def teach(self, rows: ArrayLike, classes: Any) -> None:
        """Takes the class, any str or int, of one row or of many. It is one step for `undo`.

        A second answer for a row replaces the first and, even if it is the same, checks the row as
        `confirm` does. None, NaN and pandas' NA are no answer, and leave their row as it was.
        """
        self._model.take(self._rules.teach(*_checks.answers(rows, classes, self._model.n_rows)))

    @_exclusive
    def skip(self, rows: ArrayLike) -> None:
        """Says "I can't tell": these rows are not asked again, though they may still be taught."""
        self._model.take(self._rules.teach([], [], _checks.row_numbers(rows, self._model.n_rows)))

    @_exclusive
    def rename(self, old: ClassName, new: ClassName) -> None:
        """Gives a class another name, which moves no row, or merges it into `new` if that exists.

        Either is one step for `undo`.
        """
        self._model.take(self._rules.rename(*_checks.class_names([old, new])))

    @_exclusive
    def confirm(self, rows: ArrayLike) -> None:
        """Says that these rows' answers were checked, so `suspects` lists them no more.

        It changes no label. It is one step for `undo`, unless all were already checked.

        Examples
        --------
        >>> import scal
        >>> X = [[0.0], [0.1], [0.2], [9.0], [9.1], [9.2]]
        >>> learner = scal.ActiveLearner(X, 2, method="kscc", random_state=0)
        >>> learner.teach(range(6), ["low", "low", "low", "high", "high", "low"])
        >>> learner.suspects().tolist()
        [5]
        >>> learner.confirm([5])
        >>> learner.suspects().tolist()
        []
        """
        numbers = _checks.row_numbers(rows, self._model.n_rows)
        check_answered(numbers, self._model.answers.by_row)
        self._model.take(self._rules.confirm(numbers))

    @_exclusive
    def undo(self) -> None:
        """Restores exactly the state before the last `teach`, `skip`, `rename` or `confirm`."""
        self._model.undo()

    @_exclusive
    def suspects(self) -> Indices:
        """The answered rows that the other answers contradict, most doubtful first.

        A row that was confirmed, or answered a second time, is not listed.
        """
        return labelling.suspects(self._model)

    @_exclusive
    def progress(self, target: float = DEFAULT_TARGET) -> Progress:
        """Estimates the share of all rows that are right, and the answers that `target` needs.

        This is the model's own opinion, and costs no answers. Only an `audit` is a guarantee.
        """
        return self._progress(checked_target(target))

    def _progress(self, target: float) -> Progress:
        return progress_of(self._model, self._settings.method, self._features, target)

    @property
    def _features(self) -> Features:
        return self._origin.features if self._origin else Features()

    @_exclusive
    def likely_classes(self, row: int) -> list[ClassName]:
        """Every class that was declared or has an answer, likeliest for this row first."""
        (number,) = _checks.row_numbers([row], self._model.n_rows)
        return labelling.likely_classes(self._model, number)

    @_exclusive
    def review(self, name: ClassName, n: int = SCREENFUL) -> Indices:
        """Up to `n` rows labelled `name` that are neither answered nor skipped, least sure first.

        A person can confirm them at a glance, and correct the odd ones out.

        Examples
        --------
        >>> import scal
        >>> X, y = scal.datasets.make_noisy_subspaces(0.01, random_state=0)
        >>> learner = scal.ActiveLearner(X, n_clusters=5, random_state=0)
        >>> rows = learner.query(5)
        >>> learner.teach(rows, y[rows])
        >>> y[learner.review(3, n=6)].tolist()
        [3, 3, 3, 3, 3, 3]
        """
        (name,), count = _checks.class_names([name]), _checks.whole(n, "n", 0)
        self._rules.check_class(name)
        return np.array(Ranking(self._model).review(name, count), dtype=np.int64)

    @_exclusive
    def similar(self, row_or_text: int | str, n: int = SCREENFUL) -> Indices:
        """The `n` other rows nearest to a row or, if the items have texts, to a text.

        They come nearest first, answered or not. It is how to find the first rows of a rare class.

        Examples
        --------
        >>> import scal
        >>> texts = ["my parcel is late", "refund my money", "a late parcel", "a refund, please"]
        >>> learner = scal.ActiveLearner(texts, 2, encoder="none", random_state=0)
        >>> learner.similar(0, n=1).tolist(), sorted(learner.similar("refund", n=2).tolist())
        ([2], [1, 3])
        """
        count = _checks.whole(n, "n", 0)
        if not (self._origin and (views := self._origin.views)):
            raise TypeError("similar needs the rows in memory, which this learner does not have")
        is_committee = self._settings.method == "committee"
        self._similarity = self._similarity or Similarity(self._features, views, is_committee)
        if isinstance(row_or_text, str):
            return self._similarity.to_text(row_or_text, count)
        (row,) = _checks.row_numbers([row_or_text], self._model.n_rows)
        return self._similarity.to_row(row, count)

    @_exclusive
    def audit(self, n: int = 100, *, random_state: Any = None) -> Audit:
        """Draws `n` unanswered rows at random, or all if there are fewer, to measure accuracy.

        The questions of `query` are the hardest rows, so how many of them were predicted says
        nothing about the accuracy of the rest. An audit measures what `progress` only estimates.
        """
        count, seed = _checks.whole(n, "n", 1), _checks.seed(random_state)
        return labelling.draw_audit(self._model, count, seed)

    @_exclusive
    def predict(self, X: Any) -> Indices:
        """The clusters of new items of the same kind, numbered as in `labels_`.

        A table's columns are matched by name. A Dask array is labelled lazily.
        """
        if _checks.is_dask(X):
            return self._predict_lazily(_checks.chunked(X))
        if self._origin:
            data = self._origin.new_rows(X)
        else:
            data = checked_matrix(X, self._settings.method, self._width, None)
        return self._model.method.predict(data)

    def _predict_lazily(self, X: Any) -> Indices:
        from scal.distributed.chunks import map_rows
        from scal.distributed.shipped import Shipped, shipped_predictor

        features, method = self._features, self._settings.method
        predict = shipped_predictor(self._model.method)
        if features.is_plain:
            checked_matrix(X, method, self._width, None)
        else:
            matrix_as_table(np.zeros((1, X.shape[1])), features.roles)  # Refuses a wrong width now.
            predict = Shipped(partial(predict_as_table, features, method, predict))
        labels: Indices = map_rows(X, predict, np.int64)
        return labels

    def write_labels(
        self,
        source: str | os.PathLike[str],
        output: str | os.PathLike[str],
        *,
        all_columns: bool = False,
    ) -> int:
        """Labels files of any size on Dask's workers, and returns how many rows got a label.

        Parameters
        ----------
        source : a Parquet file, a folder or pattern of them, or a folder of pictures or documents.
        output : a new folder. Its Parquet files get file, row, the columns that are no features,
            cluster, label, confidence and unusual.
        all_columns : whether to copy the features' columns too.

        Examples
        --------
        >>> import pandas as pd, scal, tempfile
        >>> sizes = pd.DataFrame({"mass": [1.1, 1.3, 1.2, 9.4, 9.1, 9.2]})
        >>> learner = scal.ActiveLearner(sizes, 2, random_state=0)
        >>> learner.teach([0, 3], ["light", "heavy"])
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     pd.DataFrame({"mass": [9.3, 1.0]}).to_parquet(f"{folder}/new.parquet")
        ...     learner.write_labels(f"{folder}/*.parquet", f"{folder}/labels")
        ...     pd.read_parquet(f"{folder}/labels")["label"].tolist()
        2
        ['heavy', 'light']
        """
        from scal.bulk import writing
        from scal.bulk.layout import Layout
        from scal.bulk.sources import find_source

        known, shipped = self._shipped()  # Other threads need not wait for the workers.
        all_columns = _checks.flag(all_columns, "all_columns")
        found = find_source(os.fspath(source), Layout.of(known), all_columns, None)
        written = writing.write_labels(shipped, found, writing.checked_target(output, found))
        for note in (*written.notes, *shift_notes(written.shifted, found.layout.name)):
            warnings.warn(note, stacklevel=2)
        return written.tally.n_labelled

    @_exclusive
    def _shipped(self) -> "tuple[Dataset, Shipped[RowLabeller]]":
        from scal.distributed.shipped import Shipped

        if not (self._origin and (known := self._origin.identity.dataset) and self._origin.views):
            raise TypeError(
                "write_labels compares new rows with the learner's own, which one that was "
                "unpickled or given a Dask array does not hold: use load, or predict"
            )
        method = self._settings.method
        labeller = RowLabeller(known, self._features, self._origin.views, self._model, method)
        return known, Shipped(labeller)

    @_exclusive
    def save(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Writes the settings and every step to a project file, which the command line opens too.

        A file with answers that this learner lacks is refused, unless `overwrite` is set. Even
        then they stay in the file's log, as undone.
        """
        overwrite = _checks.flag(overwrite, "overwrite")
        save_model(Path(path), self._origin_to_keep(), self._model, overwrite=overwrite)

    @classmethod
    def load(
        cls,
        path: str | os.PathLike[str],
        X: Any,
        *,
        encoder: Choice = None,
        n_jobs: int | None = None,
    ) -> Self:
        """The learner in a project file, which later steps do not change until the next `save`.

        If rows of `X` were added, removed or reordered, answers follow their rows, with a warning.
        For data from a file, pass `scal.read(file)` and not its matrix, so that rows are known by
        their cells and identifiers. `encoder` replaces the project's own.
        """
        origin, model, notices = load_model(Path(path), X, encoder, n_jobs)
        for notice in notices:
            warnings.warn(notice, stacklevel=2)
        return cls._made_of(origin, model)

    @_exclusive
    def __copy__(self) -> "ActiveLearner":
        return self._made_of(self._origin_to_keep(), self._model.copy())

    def __deepcopy__(self, _: object) -> "ActiveLearner":
        return self.__copy__()

    @_exclusive
    def __getstate__(self) -> dict[str, Any]:
        return pickling.state_of(self._origin_to_keep(), self._model)

    def __setstate__(self, state: dict[str, Any]) -> None:
        origin, model = pickling.restored(state if "format" in state else upgraded(state))
        self._hold(origin, model, origin.settings, origin.width)

    @property
    @_exclusive
    def labels_(self) -> Indices:
        """The cluster of every row, from 0 to K - 1. It always agrees with every answer."""
        return self._model.method.labels()

    @property
    @_exclusive
    def cluster_names_(self) -> list[ClassName | None]:
        """Each cluster's class, or None while neither an answer nor a class's name gives it one."""
        return labelling.cluster_names(self._model)

    @property
    @_exclusive
    def confidence_(self) -> Floats:
        """The probability that each row's label is right.

        Until two classes have answers, and with the paper's methods, it only ranks rows.
        """
        return self._model.method.confidence()

    @property
    @_exclusive
    def probabilities_(self) -> Floats:
        """N × K, in the order of `cluster_names_`. Each row sums to 1, and peaks at its label.

        For the committee that peak is `confidence_`. The paper's methods have no probabilities:
        theirs are `confidence_` rescaled to this shape, and only rank rows.
        """
        return self._model.method.probabilities()

    @property
    @_exclusive
    def answers_(self) -> dict[int, ClassName]:
        """The class of each answered row, in the order in which they were first answered."""
        return dict(self._model.answers.by_row)

    @property
    @_exclusive
    def weights_(self) -> dict[str, float]:
        """The shares of the vote among the members that follow the data's shape. They sum to 1.

        "subspaces": flat clusters; "angles": rows that are mixes of others in their class;
        "neighbours": curved manifolds; "smooth": ordinary blobs. The paper's methods have only
        the first.
        """
        return self._model.method.weights()

    @property
    @_exclusive
    def members_(self) -> dict[str, float]:
        """Every member's weight in the probabilities. They sum to 1.

        A name is "view/member", as in "words/linear", or just the member's for a bare matrix.
        """
        return self._model.method.members()

    @property
    @_exclusive
    def importances_(self) -> dict[str | int, float]:
        """Each column's share of what the answers showed to matter, largest first.

        The shares sum to 1. A bare matrix's columns go by number. Until two classes have answers
        these are shares of the variance, and the paper's methods give an empty dict.

        Examples
        --------
        >>> import numpy as np, scal
        >>> X = np.random.default_rng(0).normal(size=(200, 4))
        >>> learner = scal.ActiveLearner(X, 2, random_state=0)
        >>> learner.teach(range(60), np.where(X[:60, 2] > 0, "high", "low"))
        >>> next(iter(learner.importances_))
        2
        """
        return self._importances()

    def _importances(self) -> dict[str | int, float]:
        columns = self._origin.identity.columns if self._origin else None
        return importances(self._model.method, self._features, columns)

    @_exclusive
    def _repr_html_(self) -> str | None:
        if self._origin is None:  # Counting each cluster's rows would take a pass over the data.
            return None
        progress = self._progress(DEFAULT_TARGET)
        columns = self._importances() if progress.is_estimated else {}
        return summary_html(self._settings.method, self._model, columns, progress)

    def __repr__(self) -> str:
        return (
            f"<ActiveLearner {self._settings.method}: {self._model.n_rows} rows, "
            f"{len(self.cluster_names_)} clusters, {len(self.answers_)} answers>"
        )
