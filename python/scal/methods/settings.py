"""A learner's settings, checked once."""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, Self, TypeAlias

import numpy as np

from scal import _checks
from scal._core import MAX_CLASSES
from scal._defaults import DEFAULT_RISK
from scal._types import Arrays, ClassName, Indices
from scal.methods.capabilities import DEFAULT_METHOD, Capabilities, capabilities
from scal.methods.ssc import Program, check_size, checked_program, entries_of, graph_of, matrix_of

STRATEGIES = ("scal", "scal_a", "scal_d", "scal_exact", "max_resid", "min_margin", "random")
STARTS = ("ksc", "ssc")
GOAL_OPTIONS = ("prove", "find")
"""The settings that each turn a goal on, unless they are None. No method reads them."""
ABSENT_FUNCTION = "<function>"
"""What is stored for a strategy that only its caller can supply. The default stands in for it."""
_USUAL_STRATEGY = "scal"
_OTHER_NAMES = {"default": _USUAL_STRATEGY, "superpac": "min_margin"}

Scoring: TypeAlias = Callable[[Any], Any]
"""A caller's strategy: a function from a `scal.LearnerState` to a score for each row."""


@dataclass(frozen=True, eq=False)
class Settings:
    """A learner's checked settings. None leaves a choice to the method."""

    n_clusters: int | None
    method: str
    strategy: str | Scoring
    subspace_dim: int | None
    init: str | Indices | None
    affine: bool
    n_components: int | None
    n_init: int
    random_state: int
    ssc: Program | None
    affinity: Arrays | None = None
    """The entries of the user's own graph."""
    classes: dict[ClassName, str] | None = None
    """Those known beforehand, each with its description or "". No method reads them."""
    prove: float | None = None
    """The share of right labels to guarantee or, with `find`, the recall."""
    risk: float = DEFAULT_RISK
    find: ClassName | None = None
    """The class whose rows are sought."""
    has_tags: bool = False
    """Whether a row has any number of the `classes`, which are then its tags."""

    @cached_property
    def can(self) -> Capabilities:
        """What the method can do."""
        return capabilities(self.method)

    @property
    def builtin_strategy(self) -> str:
        """The strategy that the method itself follows. A function is run by the goal instead."""
        is_function = not isinstance(self.strategy, str) or self.strategy == ABSENT_FUNCTION
        return _USUAL_STRATEGY if is_function else str(self.strategy)

    @cached_property
    def asks_hard_rows(self) -> bool:
        """Whether the questions are known to be the doubtful rows, as the estimate assumes."""
        return isinstance(self.strategy, str) and self.strategy != "random"

    def without_goal(self) -> Self:
        """The settings that a method's state depends on."""
        unset: dict[str, Any] = dict.fromkeys(GOAL_OPTIONS)
        return replace(self, **unset)

    def without_function(self) -> Self:
        """The settings as a file or another process can have them."""
        return replace(self, strategy=ABSENT_FUNCTION) if callable(self.strategy) else self

    def options(self, n_rows: int) -> dict[str, Any]:
        """The keywords from which `checked` makes these settings."""
        is_named = self.can.takes_strategy or self.strategy != _USUAL_STRATEGY
        return {field.name: getattr(self, field.name) for field in fields(self)} | {
            "strategy": self.strategy if is_named else None,
            "ssc": self.ssc and self.ssc._asdict(),
            "affinity": self.affinity and matrix_of(self.affinity, n_rows),
            "classes": self.classes and [list(entry) for entry in self.classes.items()],
        }

    def shape(self, data_shape: tuple[int, ...]) -> tuple[int, int, bool]:
        """For data of this shape, KSCC's clusters, their dimension, and whether they are affine."""
        assert self.n_clusters is not None
        n_rows, n_columns = data_shape
        # A quarter of the columns must be left to tell clusters apart, and a direction needs
        # about ten rows to be fitted.
        usual = min(10, n_columns - 1 - n_columns // 4, max(1, n_rows // self.n_clusters // 10))
        dim = usual if self.subspace_dim is None else self.subspace_dim
        return self.n_clusters, dim, self.affine

    @property
    def class_limit(self) -> int:
        """The most classes that the method can hold."""
        if self.can.adds_clusters:
            return MAX_CLASSES
        assert self.n_clusters is not None
        return self.n_clusters

    def check_room(self, classes: list[ClassName]) -> None:
        """Refuses more classes than the method can hold."""
        method, limit = self.method, self.class_limit
        if len(classes) > limit and not self.has_tags:
            room = "holds at most " if self.can.adds_clusters else "has only n_clusters="
            raise ValueError(
                f"class {classes[-1]!r} would make {len(classes)} classes, "
                f"but {method=} {room}{limit}"
            )

    @property
    def starts_from_graph(self) -> bool:
        return isinstance(self.init, str) and self.init == "ssc"

    @classmethod
    def checked(
        cls,
        shape: tuple[int, ...],
        *,
        n_clusters: Any = None,
        method: Any = DEFAULT_METHOD,
        strategy: Any = None,
        subspace_dim: Any = None,
        init: Any = None,
        affine: Any = True,
        n_components: Any = None,
        n_init: Any = 50,
        random_state: Any = None,
        ssc: Any = None,
        affinity: Any = None,
        classes: Any = None,
        prove: Any = None,
        risk: Any = DEFAULT_RISK,
        find: Any = None,
        has_tags: Any = False,
    ) -> Self:
        """The settings for data of this shape. One that would have no effect is refused."""
        n_rows, n_columns = shape
        can = capabilities(method)
        affine = _checks.flag(affine, "affine")
        scoring = _strategy(strategy)
        if not can.takes_strategy:
            _refuse_paper_settings(strategy, affine)
        init = can.usual_start if init is None else init
        if affinity is not None and not can.needs_graph:
            raise ValueError(f"affinity is for method='spectral', not method={method!r}")
        if has_tags := _checks.flag(has_tags, "has_tags"):
            _refuse_for_tags(can, scoring, n_clusters, init)
            classes = None if classes is None else _checks.declared_tags(classes)
            find = None if find is None else str(_checks.sought_class(find, ()))
        elif classes is not None:
            classes = _checks.declared_classes(classes)
            _checks.whole(len(classes), "the number of classes", 1, MAX_CLASSES)
            n_clusters = min(len(classes), n_rows) if n_clusters is None else n_clusters
        if n_clusters is not None or init is not None:
            n_clusters = _cluster_count(n_clusters, n_rows, can)
        if n_components is not None:
            n_columns = n_components = _checks.whole(n_components, "n_components", 1, min(shape))
        settings = cls(
            n_clusters=n_clusters,
            method=method,
            strategy=scoring,
            subspace_dim=None if subspace_dim is None else _subspace_dim(subspace_dim, n_columns),
            init=None if init is None else _start(init, n_rows, n_clusters),
            affine=affine,
            n_components=n_components,
            n_init=_checks.whole(n_init, "n_init", 1),
            random_state=_checks.seed(random_state),
            ssc=None if ssc is None else checked_program(ssc),
            affinity=None if affinity is None else entries_of(graph_of(affinity, n_rows)),
            classes=classes,
            prove=None if prove is None else _share(prove, "prove", "0.95"),
            risk=_share(risk, "risk", "0.05"),
            find=None if find is None else _checks.sought_class(find, classes or ()),
            has_tags=has_tags,
        )
        if prove is None and settings.risk != DEFAULT_RISK:
            raise ValueError("risk goes with prove, the share of right labels to guarantee")
        if affinity is None and (can.needs_graph or settings.starts_from_graph):
            check_size(n_rows)
        elif ssc is not None:
            raise ValueError("ssc is for init='ssc', or method='spectral' without an affinity")
        return settings


def checked_rows(X: Any, can: Capabilities) -> Any:
    """A caller's matrix, in a form that such a method takes."""
    if _checks.is_dask(X) and can.takes_dask:
        return _checks.chunked(X)
    return _checks.dense_or_sparse(X) if can.takes_views else _checks.matrix(X)


def _refuse_paper_settings(strategy: Any, affine: bool) -> None:
    is_papers = isinstance(strategy, str) and strategy not in ("default", "random", ABSENT_FUNCTION)
    if is_papers or not affine:
        setting = f"strategy={strategy!r}" if is_papers else "affine=False"
        raise ValueError(
            f"{setting} is for the paper's methods: add method='kscc' or method='spectral'"
        )


def _refuse_for_tags(can: Capabilities, strategy: Any, n_clusters: Any, init: Any) -> None:
    if not can.has_probabilities:
        raise ValueError("the paper's methods give a row one class: tags need the default method")
    if callable(strategy):
        raise ValueError("a function cannot choose the questions for tags: use default or random")
    if n_clusters is not None or init is not None:
        raise ValueError("tags have no clusters, so leave out their number and their start")


def _cluster_count(value: Any, n_rows: int, can: Capabilities) -> int:
    if value is None:
        raise TypeError("n_clusters must be given: only the committee's own start can estimate it")
    count = _checks.cluster_count(value, n_rows)
    return _checks.whole(count, "n_clusters", 1, MAX_CLASSES) if can.adds_clusters else count


def _share(value: Any, name: str, example: str) -> float:
    if not 0 < (share := _checks.real(value, name)) < 1:
        raise ValueError(f"{name} must be a share between 0 and 1, such as {example}, not {value}")
    return share


def _strategy(value: Any) -> str | Scoring:
    if value is None:
        return _USUAL_STRATEGY
    if callable(value) or (isinstance(value, str) and value == ABSENT_FUNCTION):
        kept: str | Scoring = value
        return kept
    return strategy_named(value)


def strategy_named(name: Any) -> str:
    """The built-in strategy with this name, by its usual name. Raises if there is none."""
    chosen = _checks.choice(name, "strategy", (*STRATEGIES, *_OTHER_NAMES))
    return _OTHER_NAMES.get(chosen, chosen)


def _subspace_dim(value: Any, n_columns: int) -> int:
    dim = _checks.whole(value, "subspace_dim", 0)
    if dim >= n_columns:
        raise ValueError(
            f"subspace_dim={dim} must be less than the number of columns (n_features={n_columns})"
        )
    return dim


def _start(init: Any, n_rows: int, n_clusters: int) -> str | Indices:
    if isinstance(init, str):
        return _checks.choice(init, "init", STARTS)
    names = _checks.class_names(init)
    if len(names) != n_rows:
        raise ValueError(f"init has {len(names)} labels, but X has {n_rows} rows")
    distinct = set(names)
    if len(distinct) > n_clusters:
        raise ValueError(f"init has {len(distinct)} different labels, but n_clusters={n_clusters}")
    if distinct <= set(range(n_clusters)):
        return np.array(names, dtype=np.int64)
    if -1 in distinct:
        raise ValueError(f"init must give every row a cluster, but row {names.index(-1)} has -1")
    return _checks.numbered(names)
