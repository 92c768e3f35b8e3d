"""Labels from the names of the classes, which give way to the method's as answers come.

The method itself never sees the names, so it learns and asks just as it would without them. Its
labels are pooled with the names' afterwards, by a rule that depends only on the present answers.
"""

from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from scal._types import Arrays, ClassName, Floats, Indices, Mask, Views
from scal.features.name_classifier import NameClassifier
from scal.features.texts import TEXT_VIEW
from scal.methods import Labeller, Settings
from scal.methods.protocol import Calibrated, Estimate
from scal.store.answers import Answers

ANSWERS_A_NAME_IS_WORTH = 3.0
"""How many answers a class's name counts for, if the names are wholly reliable."""
_PRIOR_ANSWERS = 4.0
"""How many answers it takes to count as much as the first guess of the names' reliability."""
_RELIABILITIES = np.linspace(0.02, 0.98, 25)


class NameStart(NamedTuple):
    """What the names say of the rows."""

    classifier: NameClassifier
    texts: Floats
    probabilities: Floats
    """For each row (down) and declared class (across)."""

    @classmethod
    def of(cls, classifier: NameClassifier, texts: Floats) -> Self:
        return cls(classifier, texts, classifier.probabilities(texts))

    def arrays(self) -> Arrays:
        parts = {name: np.asarray(part) for name, part in vars(self.classifier).items()}
        return parts | {"texts": self.texts, "probabilities": self.probabilities}

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> Self:
        sample, mean, directions = (arrays[name] for name in ("sample", "mean", "directions"))
        classifier = NameClassifier(sample, mean, directions, float(arrays["reliability"]))
        return cls(classifier, arrays["texts"], arrays["probabilities"])


class NamedLabels:
    """A method in its present state, pooled with the names. It has a cluster for each class.

    Attributes
    ----------
    names : each cluster's class. The declared ones come first, in their order.
    """

    def __init__(
        self, method: Labeller, answers: Answers, settings: Settings, start: NameStart
    ) -> None:
        assert isinstance(method, Calibrated)
        self._method, self._answers, self._start = method, answers, start
        declared = answers.present_names(settings.classes or ())
        classes = answers.classes(settings.classes or ())
        n_spare = max((settings.n_clusters or 0) - len(declared), 0)
        n_unfilled = len(set(declared)) + n_spare - len(classes)
        self.names: list[ClassName | None] = [*classes, *[None] * n_unfilled]
        cluster_of = {name: cluster for cluster, name in enumerate(classes)}
        self._rows = np.array(list(answers.by_row), np.int64)
        self._given = np.array([cluster_of[name] for name in answers.by_row.values()], np.int64)
        self._has_answer: Mask = np.isin(np.arange(len(self.names)), self._given)
        by_number = {number: cluster_of[name] for name, number in answers.numbers.items()}
        # For each of the method's clusters, the one here, or -1 if it has no class.
        self._renumbered = np.array(
            [-1 if number is None else by_number[number] for number in method.class_of_cluster()]
        )
        meant = np.eye(len(self.names))[[cluster_of[name] for name in declared]]
        self._confusion, self._weight = self._fitted_to_answers(meant, len(classes))
        self.query, self.suspects, self.weights = method.query, method.suspects, method.weights
        self.importances, self.predictor = method.importances, method.predictor

    def _fitted_to_answers(self, meant: Floats, n_classes: int) -> tuple[Floats, float]:
        """The classes (across) that each name's rows (down) turn out to have; the names' weight."""
        by_name = self._start.probabilities[self._rows]
        of_answers = (by_name @ meant)[np.arange(len(by_name)), self._given]
        reliability = _reliability(self._start.classifier.reliability, of_answers, n_classes)
        prior = reliability * meant
        prior[:, :n_classes] += (1 - reliability) / n_classes
        worth = ANSWERS_A_NAME_IS_WORTH * reliability
        counts = worth * prior
        np.add.at(counts.T, self._given, by_name)
        weight = worth * n_classes / (worth * n_classes + len(by_name))
        return counts / counts.sum(axis=1, keepdims=True), weight

    def _pooled(self, by_name: Floats, by_method: Floats) -> Floats:
        """A class with no answer keeps what the names give it, since the method cannot know it."""
        named = by_name @ self._confusion
        known = by_method.sum(axis=1, keepdims=True)
        share = (1 - self._weight) * self._has_answer
        pooled: Floats = named + share * (
            by_method * (named @ self._has_answer)[:, None] - named * known
        )
        return pooled

    def _from_labels(self, labels: Indices, confidence: Floats) -> Floats:
        """The method's labels as probabilities of the answered classes; zeros where it has none.

        Labels need only the method's label and confidence, which are quicker than its table.
        """
        clusters, n_others = self._renumbered[labels], int(self._has_answer.sum()) - 1
        rows = np.flatnonzero(clusters >= 0)
        rest = (1 - confidence[rows]) / n_others if n_others > 0 else np.zeros(len(rows))
        table = np.zeros((len(labels), len(self.names)))
        table[rows] = np.outer(rest, self._has_answer)
        table[rows, clusters[rows]] = 1 - n_others * rest
        return table

    def _labelled(
        self, texts: Floats, by_name: Floats, labels: Indices, confidence: Floats
    ) -> tuple[Indices, Floats]:
        pooled = self._pooled(by_name, self._from_labels(labels, confidence))
        clusters, sure = pooled.argmax(axis=1), pooled.max(axis=1)
        # The method gives a copy of an answered row that answer, with a confidence of 1.
        theirs = self._renumbered[labels]
        answered = {text.tobytes() for text in self._start.texts[self._rows]}
        for row in np.flatnonzero((confidence == 1) & (theirs >= 0)):
            if texts[row].tobytes() in answered:
                clusters[row], sure[row] = theirs[row], 1
        return clusters, sure

    @cached_property
    def _labelling(self) -> tuple[Indices, Floats]:
        start, method = self._start, self._method
        labels, confidence = self._labelled(
            start.texts, start.probabilities, method.labels(), method.confidence()
        )
        labels[self._rows], confidence[self._rows] = self._given, 1
        return labels, confidence

    def labels(self) -> Indices:
        return self._labelling[0].copy()

    def class_of_cluster(self) -> list[int | None]:
        return [None if name is None else self._answers.numbers.get(name) for name in self.names]

    def confidence(self) -> Floats:
        return self._labelling[1].copy()

    def predict(self, X: Views) -> Indices:
        return self.labelling_of(X)[0]

    def labelling_of(self, X: Views) -> tuple[Indices, Floats]:
        texts = X.matrices[TEXT_VIEW]
        by_name = self._start.classifier.probabilities(texts)
        return self._labelled(texts, by_name, *self._method.labelling_of(X))

    def support(self, rows: list[int]) -> Floats:
        return self._pooled(
            self._start.probabilities[rows], self._by_cluster(self._method.support(rows))
        )

    def probabilities(self) -> Floats:
        """The label has its confidence. The other classes share the rest by their support."""
        by_method = self._by_cluster(self._method.probabilities())
        table = self._pooled(self._start.probabilities, by_method)
        return _with_labels_first(table, *self._labelling)

    def predict_proba(self, X: Views) -> Floats:
        by_name = self._start.classifier.probabilities(X.matrices[TEXT_VIEW])
        table = self._pooled(by_name, self._by_cluster(self._method.predict_proba(X)))
        return _with_labels_first(table, *self.labelling_of(X))

    def _by_cluster(self, table: Floats) -> Floats:
        has_class = self._renumbered >= 0
        moved = np.zeros((len(table), len(self.names)))
        moved[:, self._renumbered[has_class]] = table[:, has_class]
        return moved

    def members(self) -> dict[str, float]:
        others = {name: (1 - self._weight) * w for name, w in self._method.members().items()}
        return others | {"names": self._weight}

    def estimate(self) -> Estimate | None:
        """The method's, but rows that only the names label are as doubtful as those say."""
        if (theirs := self._method.estimate()) is None:
            return None
        labels, confidence = self._labelling
        differs = labels != self._renumbered[self._method.labels()]
        n_open = max(len(labels) - len(self._rows), 1)
        share, wrong = differs.sum() / n_open, (1 - confidence[differs]).sum() / n_open
        error = (1 - share) * theirs.error + wrong
        return theirs._replace(error=float(error), unnamed=0.0, guessed=float(share))


def _reliability(guess: float, of_answers: Floats, n_classes: int) -> float:
    """The posterior mean of how often the names know a row's class, and do not pick at random.

    `of_answers` has the probability that they gave to each answer.
    """
    grid = _RELIABILITIES
    log_density = (
        (_PRIOR_ANSWERS * guess - 1) * np.log(grid)
        + (_PRIOR_ANSWERS * (1 - guess) - 1) * np.log(1 - grid)
        + np.log(np.outer(of_answers, grid) + (1 - grid) / n_classes).sum(axis=0)
    )
    return float(np.average(grid, weights=np.exp(log_density - log_density.max())))


def _with_labels_first(table: Floats, labels: Indices, confidence: Floats) -> Floats:
    """Gives each label its confidence, and evens out the rest as far as keeps them below it."""
    at_label = np.arange(len(table)), labels
    even = (1 - confidence[:, None]) / max(table.shape[1] - 1, 1)
    table[at_label] = 0
    totals = table.sum(axis=1, keepdims=True)
    table = np.where(
        totals > 0, table * (1 - confidence[:, None]) / np.maximum(totals, 1e-300), even
    )
    room = np.maximum(confidence[:, None] - even, 0) * 0.999
    excess = table.max(axis=1, keepdims=True) - even
    evened: Floats = even + (table - even) * np.minimum(1, room / np.maximum(excess, 1e-300))
    evened[at_label] = confidence
    return evened
