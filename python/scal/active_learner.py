"""The learner that Python callers use: a face on a job whose steps are in memory."""

import logging
import os
import warnings
from collections.abc import Callable, Mapping, Sequence
from functools import partial, wraps
from pathlib import Path
from threading import RLock
from typing import TYPE_CHECKING, Any, Concatenate, ParamSpec, Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from scal import _checks
from scal._defaults import (
    DEFAULT_RISK,
    DEFAULT_TARGET,
    GUESSES,
    MAX_REPLY_TOKENS,
    REQUESTS_AT_ONCE,
    SECONDS_FOR_A_REPLY,
)
from scal._extras import if_imported
from scal._progress import announce
from scal._rows import RowMap
from scal._types import ClassName, Floats, Indices
from scal.features.encoders import Choice, check_choice
from scal.features.fitted import Features
from scal.goals.accuracy import checked_target
from scal.goals.audit import Audit
from scal.goals.goal import Progress
from scal.goals.learner_state import LearnerState
from scal.guesses.asking.prompts import Prompt
from scal.guesses.asking.run import Guessing
from scal.io.dataset import Dataset
from scal.job import Job, pickling, saving
from scal.job.agreement import Agreement, Disagreement
from scal.job.building import fit_inputs, new_model
from scal.job.copies import conflict_notice
from scal.job.guess_records import GuessSource, guess_sources
from scal.job.guessing import Asker, Service, photo_source, worth_guessing
from scal.job.inputs import Inputs, dataset_of, plan_for
from scal.job.model import Model
from scal.job.photo_search import PhotoSearch
from scal.job.replay import Replay
from scal.job.result import Result, result_of
from scal.job.review import SCREENFUL, Ranking
from scal.job.rules import check_class
from scal.job.shares import evidence_of, groups_of
from scal.job.summary import summary_html
from scal.job.waiting import WaitingAnswer, waiting_answers
from scal.kinds.table import matrix_as_table
from scal.labeller.new_items import checked_matrix, completed_matrix, predict_as_table, transformed
from scal.labeller.rows import RowLabeller, shift_notes
from scal.methods import DEFAULT_METHOD, Settings, capabilities
from scal.store.options import for_a_new_job
from scal.store.store import ItemSet, MemoryStore, Store

if TYPE_CHECKING:
    from scal.distributed.shipped import Shipped

_STEPS = (
    *("teach", "skip", "rename", "confirm", "settle", "place", "undo", "set_goal"),
    *("add_guesses", "guess"),
)
_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")
_Call = Callable[Concatenate["ActiveLearner", _Arguments], _Result]


class _Default(float):
    """A default value that can be told from the same number given on purpose."""


_USUAL_TARGET = _Default(DEFAULT_TARGET)


def _exclusive(call: _Call[_Arguments, _Result]) -> _Call[_Arguments, _Result]:
    """Makes a call all or nothing. Other threads wait, and a signal handler gets a copy to read.

    A handler runs in the thread that it interrupts, so a lock alone would let it in.
    """
    name = call.__name__
    is_step = name in _STEPS

    @wraps(call)
    def exclusive(*values: Any, **named: Any) -> _Result:
        self: ActiveLearner = values[0]  # Passing the arguments on as they came is quicker.
        with self._lock:
            if self._call_under_way:
                return exclusive(self._stand_in_for(name), *values[1:], **named)
            job, store = self._job, self._job.store
            try:
                if type(store) is not MemoryStore:  # The page shares it: see PageLearner.
                    self._call_under_way = name
                    store.refresh()
                    return call(*values, **named)
                self._n_finished, self._call_under_way = len(store.history), name
                result = call(*values, **named)
                if is_step and (model := job.last_model):
                    model.follow(store)
                return result
            except BaseException:
                if self._call_under_way and isinstance(store, MemoryStore):
                    store.roll_back(self._n_finished)
                raise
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
    strategy : str or function, optional
        How questions are chosen. Every method takes "default", "random", or a function from a
        `LearnerState` to a score for each row, of which the highest is asked first. The paper's
        methods also take "scal" (their default), "scal_a", "scal_d", "scal_exact", "max_resid"
        and "min_margin" (also named "superpac"). See docs/research.md.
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
    prove : float, optional
        The share of right labels to guarantee, such as 0.95. `query` then decides when to learn
        and when to audit, until `progress().is_proven`. See docs/proof.md.
    risk : float
        With `prove`, the most that the chance of ever stating a false guarantee may be.
    find : str or int, optional
        A class whose rows are to be found. `query` then gives its likeliest rows, and the target
        and the proof are about recall. The classes are by default that one and "other". Among
        texts the search starts from its description, or else its name. See docs/finding.md.

    Each call that takes a step has the keyword `annotator`, the name of the person who gives it.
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
    >>> print((learner.result().labels == y).mean() > 0.99)
    True
    """

    def __init__(
        self,
        X: Any,
        n_clusters: int | None = None,
        *,
        classes: Sequence[ClassName] | Mapping[Any, str] | None = None,
        method: str = DEFAULT_METHOD,
        encoder: Choice = None,
        strategy: str | Callable[[LearnerState], ArrayLike] | None = None,
        subspace_dim: int | None = None,
        init: str | ArrayLike | None = None,
        ssc: Mapping[str, Any] | None = None,
        affinity: Any = None,
        affine: bool = True,
        n_components: int | None = None,
        n_init: int = 50,
        n_jobs: int | None = None,
        random_state: Any = None,
        prove: float | None = None,
        risk: float = DEFAULT_RISK,
        find: ClassName | None = None,
    ) -> None:
        check_choice(encoder)
        can = capabilities(method)
        if _checks.is_dask(X) and can.takes_dask:
            if prove is not None:
                raise ValueError("prove keeps every row's label, so X must be in memory")
            if callable(strategy) or find is not None:
                what = "a function" if find is None else "find"
                raise ValueError(f"{what} scores every row at once, so X must be in memory")
            n_rows, width = _checks.chunked(X).shape
            items = ItemSet(RowMap(n_rows), width, None)
        else:
            items = ItemSet.of(dataset_of(X, can)).readable()
        settings = Settings.checked(
            items.shape,
            **for_a_new_job({"n_clusters": n_clusters, "classes": classes, "find": find}),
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
            prove=prove,
            risk=risk,
        )
        threads = _checks.threads(n_jobs)
        items.check_memory(settings)  # Before any time is spent on features.
        if dataset := items.dataset:
            # The first note only lists columns, and is no news if they are all of one kind.
            if dataset is not X and len(dataset.notes) > 1:
                logging.getLogger("scal").warning("\n".join(dataset.notes))
            inputs = fit_inputs(plan_for(dataset, settings, encoder), settings, encoder, threads)
            notes = items.check_memory(settings, len(inputs.summary.views))
            for note in inputs.summary.notices({}, settings, has_answers=False) + notes:
                warnings.warn(note, stacklevel=2)
            model = new_model(inputs, settings, items.rows, threads)
        else:
            from scal import distributed

            replay = Replay(distributed.build(X, settings, threads), len(items.rows))
            model = Model(replay, Inputs.of(Features(), None, settings, None), settings, items.rows)
        self._hold(Job.in_memory(MemoryStore(items, settings), model), n_jobs, _index_of(X, items))
        # Work that would otherwise hold up the first answer.
        self._watches_copies = self._job.copies() is not None
        _ = self._job.model

    def _hold(self, job: Job[Store], n_jobs: int | None, index: Any = None) -> None:
        """`index` is from `_index_of`."""
        self._job, self._n_jobs, self._index = job, n_jobs, index
        self._lock, self._call_under_way, self._n_finished = RLock(), "", 0
        self._stand_in: ActiveLearner | None = None
        self._photos = PhotoSearch(job)
        self._is_stand_in = self._has_warned_of_opinion = False
        self._watches_copies = True  # Until it has warned of them, or knows that there are none.

    @classmethod
    def _made_of(cls, store: MemoryStore, model: Model, n_jobs: int | None, index: Any) -> Self:
        learner = cls.__new__(cls)
        learner._hold(Job.in_memory(store, model), n_jobs, index)
        return learner

    def _check_in_memory(self, action: str = "be saved, copied or pickled") -> None:
        if self._job.items.identity is None:
            raise TypeError(
                f"a learner on a Dask array cannot {action}: keep its answers_, and teach them to "
                "a new one"
            )

    def _stand_in_for(self, call: str) -> "ActiveLearner":
        """A copy at the last finished step, for a `call` that interrupts another."""
        store, model = self._job.store, self._job.last_model
        would_clash = call in _STEPS or call == self._call_under_way == "save"
        if would_clash or self._is_stand_in or model is None or store.items.identity is None:
            raise RuntimeError(
                f"{call} was called in the middle of {self._call_under_way}, as by a signal "
                "handler: have the handler set a flag, and make this call afterwards"
            )
        if self._stand_in is None:
            store = store.copy(self._n_finished) if isinstance(store, MemoryStore) else store.copy()
            stand_in = self._made_of(store, model.copy(model.rows), self._n_jobs, self._index)
            stand_in._is_stand_in, self._stand_in = True, stand_in
        return self._stand_in

    @_exclusive
    def query(self, n: int = 1) -> Indices:
        """The `n` rows to ask about next, best first; fewer when fewer are left.

        Asking twice gives the same rows. The batches of the committee's default strategy are
        varied, and never hold two identical rows. While `progress().is_auditing`, they are random
        rows for a proof: show them without their labels.
        """
        return self._job.questions(n)

    @_exclusive
    def teach(self, rows: ArrayLike, classes: Any, *, annotator: str | None = None) -> None:
        """Takes the class, any str or int, of one row or of many. It is one step for `undo`.

        An annotator's second answer for a row replaces their first and, even if it is the same,
        checks the row as `confirm` does. None, NaN and pandas' NA are no answer, and leave their
        row as it was.
        """
        job = self._job
        taught = job.teach(rows, classes, by=annotator)
        if self._watches_copies and (conflicts := job.conflicts(taught)):
            notice = conflict_notice(conflicts, job.answers)
            warnings.warn(f"{notice} conflicts() lists all such rows.", stacklevel=3)
            self._watches_copies = False

    @_exclusive
    def skip(self, rows: ArrayLike, *, annotator: str | None = None) -> None:
        """Says "I can't tell": these rows are not asked again, though they may still be taught."""
        self._job.skip(rows, by=annotator)

    @_exclusive
    def rename(self, old: ClassName, new: ClassName, *, annotator: str | None = None) -> None:
        """Gives a class another name, which moves no row, or merges it into `new` if that exists.

        Either is one step for `undo`.
        """
        self._job.rename(old, new, by=annotator)

    @_exclusive
    def confirm(self, rows: ArrayLike, *, annotator: str | None = None) -> None:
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
        self._job.confirm(rows, by=annotator)

    @_exclusive
    def settle(self, rows: ArrayLike, classes: Any, *, annotator: str | None = None) -> None:
        """Decides the class of answered rows, whatever their annotators said. All answers are kept.

        Examples
        --------
        >>> import scal
        >>> learner = scal.ActiveLearner([[0.0], [0.1], [9.0], [9.1]], 2, random_state=0)
        >>> learner.teach([0, 2], ["low", "high"], annotator="first")
        >>> learner.teach([0, 2], ["low", "low"], annotator="second")
        >>> [(each.row, each.answers) for each in learner.disagreements()]
        [(2, {'first': 'high', 'second': 'low'})]
        >>> learner.settle(2, "high")
        >>> learner.answers_, learner.disagreements(), learner.agreement().share
        ({0: 'low', 2: 'high'}, [], 0.5)
        """
        self._job.settle(rows, classes, by=annotator)

    @_exclusive
    def place(self, number: int, row: int, *, annotator: str | None = None) -> None:
        """Puts the answer of `waiting` that has this number on a row. It is one step for `undo`."""
        self._job.place(number, row, by=annotator)

    @_exclusive
    def add_guesses(
        self, rows: ArrayLike, classes: Any, confidence: Any = None, source: str = "guesses"
    ) -> None:
        """Takes a machine's guesses for some rows or all. It is one step for `undo`.

        They label the rows at once, and answers then show how far to trust them. They replace the
        same `source`'s earlier guesses for these rows. None, NaN and "" are no guess. A
        `confidence` is from 0 to 1, and only its order matters. See docs/guesses.md.

        Examples
        --------
        >>> import scal
        >>> learner = scal.ActiveLearner([[0.0], [0.1], [0.2], [9.0], [9.1], [9.2]], random_state=0)
        >>> learner.add_guesses([0, 1, 3, 4], ["low", "low", "high", "high"], source="old rules")
        >>> learner.result().labels, learner.answers_
        (['low', 'low', 'low', 'high', 'high', 'high'], {})
        """
        self._job.add_guesses(rows, classes, confidence, source)

    @_exclusive
    def guess(
        self,
        function: Callable[[Prompt], str | int | None] | None = None,
        n: int = GUESSES,
        *,
        url: str | None = None,
        model: str | None = None,
        source: str | None = None,
        examples: int | None = None,
        parallel: int = REQUESTS_AT_ONCE,
        timeout: float = SECONDS_FOR_A_REPLY,
        max_tokens: int = MAX_REPLY_TOKENS,
    ) -> Guessing:
        """Gets guesses for the `n` rows that are most worth it. It is one step for `undo`.

        Unlike other calls, one that raises keeps what it has done, since that was paid for.

        Parameters
        ----------
        function : from a `Prompt`, which is a str, to a language model's reply.
        url, model : instead, a server that speaks the OpenAI chat protocol, and its model. Any key
            is taken from SCAL_API_KEY. With neither a function nor a URL, photos are named on this
            machine by SigLIP 2, a download of 1.5 GB, or by the `model` of that kind.
        source : the name that the guesses go by; by default that of the model or the function.
        examples : how many of the nearest answered rows a prompt has; by default 6, or 2 photos.
        parallel, timeout, max_tokens : the requests at a time, and each reply's limits.

        Examples
        --------
        >>> import scal
        >>> texts = ["my parcel is late", "refund my money", "a late parcel", "a refund, please"]
        >>> learner = scal.ActiveLearner(texts, classes=["delay", "money"], encoder="none")
        >>> def by_rule(prompt):
        ...     return "delay" if "late" in prompt.messages[-1]["content"] else "money"
        >>> print(learner.guess(by_rule))
        Saved the guesses of by_rule for 4 rows.
        """
        count = _checks.whole(n, "n", 1)
        if function is not None and (not callable(function) or url is not None):
            raise TypeError("give a function from a prompt to a reply, or else url= and model=")
        if url is not None and not model:
            raise ValueError("url needs model, the name by which the server knows its model")
        service = None if url is None else Service(url, model or "", timeout, max_tokens, parallel)
        name = getattr(function, "__name__", "function") if function else photo_source(model)
        asker = Asker(self._job, source or (service.model if service else name), announce, examples)
        try:
            if function:
                asker.from_function(function, count)
            elif service:
                asker.from_server(service, count)
            else:
                asker.from_photos(model, count, _checks.threads(self._n_jobs))
        finally:
            if isinstance(store := self._job.store, MemoryStore):
                self._n_finished = len(store.history)
        return asker.outcome

    @_exclusive
    def worth_guessing(self, n: int = GUESSES) -> Indices:
        """The `n` rows whose guesses would help most, for a model that you call yourself."""
        return np.array(worth_guessing(self._job, _checks.whole(n, "n", 0)), dtype=np.int64)

    @_exclusive
    def prompt(self, row: int, *, examples: int | None = None) -> Prompt:
        """What `guess` would tell a language model about this row."""
        return Asker(self._job, "prompt", announce, examples).prompt(*self._job.checked_rows([row]))

    @_exclusive
    def guess_sources(self) -> dict[str, GuessSource]:
        """For each source of guesses, how many of them were changed, and how right it is."""
        return {source.name: source for source in guess_sources(self._job)}

    @_exclusive
    def undo(self, *, annotator: str | None = None) -> None:
        """Restores exactly the state without the last step, or without the annotator's last."""
        self._job.undo(by=annotator)

    @_exclusive
    def result(self) -> Result:
        """Every row's class by name, with its confidence and whether it was answered."""
        if self._job.items.identity is None:
            raise TypeError(
                "the rows of a Dask array may be too many for a result: use labels_ and "
                "confidence_, which are lazy, with cluster_names_"
            )
        return result_of(self._job, self._index)

    @_exclusive
    def answers_by_annotator(self) -> dict[int, dict[str | None, ClassName]]:
        """For each answered row, every annotator's answer. None stands for those with no name."""
        return self._job.answers_by_annotator()

    @_exclusive
    def disagreements(self) -> list[Disagreement]:
        """The rows that annotators answered differently and nobody has settled, in order."""
        return self._job.disagreements()

    @_exclusive
    def agreement(self) -> Agreement:
        """How often annotators gave the same answer, as a share and as Krippendorff's alpha."""
        return self._job.agreement()

    @_exclusive
    def conflicts(self) -> list[list[int]]:
        """The groups of identical items that have different answers, each as its answered rows.

        A group is no longer listed once its answers agree, or all have been confirmed.
        """
        return self._job.conflicts()

    @_exclusive
    def waiting(self) -> list[WaitingAnswer]:
        """The answers whose rows were not recognised in the data that `load` was given."""
        return waiting_answers(self._job.store)

    @_exclusive
    def suspects(self) -> Indices:
        """The answered rows that the other answers contradict, most doubtful first.

        A row that was confirmed, or answered a second time, is not listed.
        """
        return np.array(self._job.model.suspects(), dtype=np.int64)

    @_exclusive
    def progress(self, target: float = _USUAL_TARGET) -> Progress:
        """Estimates the share of all rows that are right, and the answers that `target` needs.

        That is the model's own opinion. With `prove`, which is then the default target, it also
        says whether the target is guaranteed. With `find`, all of it is about recall.
        """
        return self._job.progress(None if target is _USUAL_TARGET else checked_target(target))

    @_exclusive
    def set_goal(self, *, find: ClassName | None = None, prove: float | None = None) -> None:
        """Switches between labelling and finding, with or without a proof. Every answer is kept.

        `find` and `prove` are as for a new learner, so `set_goal()` goes back to plain labelling.
        """
        if find is not None or prove is not None:
            self._check_in_memory("find or prove")
        risk = {"risk": self._job.settings.risk} if prove else {}
        self._job.set_goal({"find": "" if find is None else find, "prove": prove or 0} | risk)
        _ = self._job.model  # It takes up the goal.

    @_exclusive
    def likely_classes(self, row: int) -> list[ClassName]:
        """Every class that was declared, guessed or answered, likeliest for this row first."""
        return self._job.model.likely_classes(*self._job.checked_rows([row]))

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
        check_class(name, self._job.classes)
        self._job.note_shown(rows := Ranking(self._job.labelling()).review(name, count))
        return np.array(rows, dtype=np.int64)

    @_exclusive
    def similar(self, row_or_text: int | str, n: int = SCREENFUL) -> Indices:
        """The `n` other rows nearest to a row or, if the items have texts, to a text.

        They come nearest first, answered or not. It is how to find the first rows of a rare class.
        A text also finds photos, among those that `guess` has named on this machine.

        Examples
        --------
        >>> import scal
        >>> texts = ["my parcel is late", "refund my money", "a late parcel", "a refund, please"]
        >>> learner = scal.ActiveLearner(texts, 2, encoder="none", random_state=0)
        >>> learner.similar(0, n=1).tolist(), sorted(learner.similar("refund", n=2).tolist())
        ([2], [1, 3])
        """
        count, model, item = _checks.whole(n, "n", 0), self._job.model, row_or_text
        if model.inputs.views is None:
            raise TypeError("similar needs the rows in memory, which this learner does not have")
        if not isinstance(item, str):
            (item,) = self._job.checked_rows([item])
        elif not model.similarity.takes_text and self._photos.n_photos:
            return np.array(self._photos.nearest(item, count), dtype=np.int64)
        return np.array(model.similar(item, count), dtype=np.int64)

    @_exclusive
    def audit(self, n: int = 100, *, random_state: Any = None) -> Audit:
        """Draws `n` unanswered rows at random, or all if there are fewer, to measure accuracy.

        The questions of `query` are the hardest rows, so how many of them were predicted says
        nothing about the accuracy of the rest. An audit measures what `progress` only estimates.
        """
        count, seed = _checks.whole(n, "n", 1), _checks.seed(random_state)
        return self._job.draw_audit(count, seed)

    @_exclusive
    def shares(self, by: Any = None) -> dict[Any, Any]:
        """Each class's `Share` of the rows: the labels' count, corrected by the random rows.

        Those are a proof's, or an `audit`'s once they are taught. Until then it is only the model's
        opinion, and warns of that once. With `by`, a column's name or a value for each row, it
        gives such a dict for each value. See docs/report.md.

        Examples
        --------
        >>> import scal
        >>> X, y = scal.datasets.make_noisy_subspaces(0.01, random_state=0)
        >>> learner = scal.ActiveLearner(X, n_clusters=5, random_state=0)
        >>> learner.teach(rows := learner.query(10), y[rows])
        >>> learner.teach(rows := learner.audit(100, random_state=0).rows, y[rows])
        >>> share = learner.shares()[3]
        >>> share.is_measured, share.low < 0.2 < share.high
        (True, True)
        """
        groups = None if by is None else groups_of(self._job.items, by)
        evidence = evidence_of(self._job)
        if not evidence.classes:
            raise ValueError("there is no class to give a share yet: teach some answers")
        if not (evidence.is_measured or self._has_warned_of_opinion):
            self._has_warned_of_opinion = True
            warnings.warn(
                "These shares are the model's opinion, as no random rows have been answered. To "
                "measure them, teach the rows of an audit(), or use prove.",
                stacklevel=3,
            )
        if groups is None:
            return evidence.shares()
        return {value: evidence.shares(positions) for value, positions in groups.items()}

    @_exclusive
    def report(self, path: str | os.PathLike[str], by: Any = None) -> None:
        """Writes one self-contained HTML file on what was labelled, how, and how well.

        `by` is as in `shares`. The file quotes some of the items. See docs/report.md.
        """
        from scal.report import write_report

        write_report(self._job, Path(path), by)

    @_exclusive
    def predict(self, X: Any) -> Indices:
        """The clusters of new items of the same kind, numbered as in `labels_`.

        A table's columns are matched by name. A Dask array is labelled lazily.
        """
        if _checks.is_dask(X):
            return self._predict_lazily(_checks.chunked(X))
        return self._job.model.method.predict(self._new_rows(X))

    @_exclusive
    def predict_proba(self, X: Any) -> Floats:
        """The probability of each of `classes_` (across) for new items (down). Rows sum to 1.

        The classes share the probability of any cluster that has none yet. The paper's methods
        have no probabilities: theirs only rank rows, as their `probabilities_` do.

        Examples
        --------
        >>> import scal
        >>> learner = scal.ActiveLearner([[0.0], [0.1], [9.0], [9.1]], 2, random_state=0)
        >>> learner.teach([0, 2], ["low", "high"])
        >>> learner.classes_[learner.predict_proba([[8.8], [0.2]]).argmax(axis=1)].tolist()
        ['high', 'low']
        """
        if _checks.is_dask(X):
            raise TypeError("predict_proba takes items in memory: for a Dask array, use predict")
        return self._job.model.class_probabilities(self._new_rows(X))

    def _new_rows(self, X: Any) -> Any:
        """New items of the same kind, in the form that the method takes."""
        items, model, notes = self._job.items, self._job.model, list[str]()
        can, threads = model.settings.can, _checks.threads(self._n_jobs)
        if model.features.is_plain:
            rows = checked_matrix(X, can, items.width, items.columns)
            if isinstance(X, Dataset) and X.missing is not None:
                return completed_matrix(X, model.features, model.inputs.views, can, threads)
            return rows
        rows = transformed(X, model.features, can, threads, notes)
        for note in notes:
            warnings.warn(note, stacklevel=4)  # at the caller of `predict`
        return rows

    def _predict_lazily(self, X: Any) -> Indices:
        from scal.distributed.chunks import map_rows
        from scal.distributed.shipped import Shipped

        model = self._job.model
        features, can, predict = model.features, model.settings.can, model.method.predictor()
        if features.is_plain:
            checked_matrix(X, can, self._job.items.width, None)
        else:
            matrix_as_table(np.zeros((1, X.shape[1])), features.roles)  # Refuses a wrong width now.
            predict = partial(predict_as_table, features, can, predict)
        labels: Indices = map_rows(X, Shipped(predict), np.int64)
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

        if (known := self._job.items.dataset) is None:
            raise TypeError(
                "write_labels compares new rows with the learner's own, which one that was "
                "unpickled or given a Dask array does not hold: use load, or predict"
            )
        return known, Shipped(self._job.model.labeller(known))

    @_exclusive
    def save(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Writes the settings and every step to a project file, which the command line opens too.

        A file with answers that this learner lacks is refused, unless `overwrite` is set. Even
        then they stay in the file's log, as undone.
        """
        overwrite = _checks.flag(overwrite, "overwrite")
        self._check_in_memory()
        for notice in saving.save(Path(path), self._job, overwrite=overwrite):
            warnings.warn(notice, stacklevel=3)

    @classmethod
    def load(
        cls,
        path: str | os.PathLike[str],
        X: Any,
        *,
        encoder: Choice = None,
        strategy: str | Callable[[LearnerState], ArrayLike] | None = None,
        n_jobs: int | None = None,
        prove: float | None = None,
        risk: float | None = None,
    ) -> Self:
        """The learner in a project file, which later steps do not change until the next `save`.

        If rows of `X` were added, removed or reordered, answers follow their rows, with a warning.
        Those whose rows cannot be told are in `waiting`.
        For data from a file, pass `scal.read(file)` and not its matrix, so that rows are known by
        their cells and identifiers. `encoder`, `strategy`, `prove` and `risk` replace the project's
        own. A file holds no function, so one that served as either of the first two is given again.
        """
        given = {"strategy": strategy, "prove": prove, "risk": risk}
        changes = {key: value for key, value in given.items() if value is not None}
        store, model, notices = saving.load(
            Path(path), X, encoder, _checks.threads(n_jobs), changes
        )
        for notice in notices:
            warnings.warn(notice, stacklevel=2)
        return cls._made_of(store, model, n_jobs, _index_of(X, store.items))

    @_exclusive
    def __copy__(self) -> "ActiveLearner":
        self._check_in_memory()
        store, model = self._job.store.copy(), self._job.model
        return self._made_of(store, model.copy(model.rows), self._n_jobs, self._index)

    def __deepcopy__(self, _: object) -> "ActiveLearner":
        return self.__copy__()

    @_exclusive
    def __getstate__(self) -> dict[str, Any]:
        self._check_in_memory()
        return pickling.state_of(self._job, self._n_jobs) | {"index": self._index}

    def __setstate__(self, state: dict[str, Any]) -> None:
        store, model, n_jobs = pickling.restored(state)
        self._hold(Job.in_memory(store, model), n_jobs, state.get("index"))

    @property
    @_exclusive
    def classes_(self) -> NDArray[Any]:
        """Every declared, guessed or answered class, sorted as the columns of `predict_proba`."""
        classes = self._job.model.classes()
        are_numbers = bool(classes) and all(
            type(name) is int and abs(name) < 2**63 for name in classes
        )
        return np.array(classes, dtype=np.int64 if are_numbers else object)

    @property
    @_exclusive
    def labels_(self) -> Indices:
        """The cluster of every row, from 0 to K - 1. It always agrees with every answer.

        Once a proof is complete, these are the labels that it is about.
        """
        return self._job.model.clusters(self._job.goal)

    @property
    @_exclusive
    def cluster_names_(self) -> list[ClassName | None]:
        """Each cluster's class, or None while neither an answer nor a guess gives it one."""
        return self._job.model.cluster_names()

    @property
    @_exclusive
    def confidence_(self) -> Floats:
        """The probability that each row's label is right.

        Until two classes have answers, and with the paper's methods, it only ranks rows.
        """
        return self._job.model.confidence(self._job.goal)

    @property
    @_exclusive
    def probabilities_(self) -> Floats:
        """N × K, in the order of `cluster_names_`. Each row sums to 1, and peaks at its label.

        For the committee that peak is `confidence_`. The paper's methods have no probabilities:
        theirs are `confidence_` rescaled to this shape, and only rank rows. They are the model's
        present beliefs, so a few rows may peak at another label than the one that was proven.
        """
        return self._job.model.method.probabilities()

    @property
    @_exclusive
    def answers_(self) -> dict[int, ClassName]:
        """The class of each answered row, in the order in which they were first answered."""
        return self._job.answers

    @property
    @_exclusive
    def weights_(self) -> dict[str, float]:
        """The shares of the vote among the members that follow the data's shape. They sum to 1.

        "subspaces": flat clusters; "angles": rows that are mixes of others in their class;
        "neighbours": curved manifolds; "smooth": ordinary blobs. The paper's methods have only
        the first.
        """
        return self._job.model.method.weights()

    @property
    @_exclusive
    def members_(self) -> dict[str, float]:
        """Every member's weight in the probabilities. They sum to 1.

        A name is "view/member", as in "words/linear", or just the member's for a bare matrix.
        A source of guesses goes by its own name.
        """
        return self._job.model.method.members()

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
        return self._job.importances()

    @_exclusive
    def _repr_html_(self) -> str | None:
        if self._job.items.identity is None:  # Counting rows would take a pass over a Dask array.
            return None
        progress = self._job.progress()
        columns = self._job.importances() if progress.is_estimated else {}
        return summary_html(
            model := self._job.model, model.clusters(self._job.goal), columns, progress
        )

    def __repr__(self) -> str:
        return (
            f"<ActiveLearner {self._job.settings.method}: {len(self._job.items.rows)} rows, "
            f"{len(self.cluster_names_)} clusters, {len(self.answers_)} answers>"
        )


def _index_of(X: Any, items: ItemSet) -> Any:
    """The index of the readable items, if `X` is a pandas frame or series."""
    kinds = (if_imported("pandas", name) for name in ("DataFrame", "Series"))
    is_pandas = any(kind and isinstance(X, kind) for kind in kinds)
    return X.index[items.dataset.rows] if is_pandas and items.dataset else None
