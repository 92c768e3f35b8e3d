"""What the committee is compared with: the paper's method, and classifiers that ask by margin."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from sklearn import config_context
from sklearn.cluster import KMeans
from sklearn.decomposition import PCA
from sklearn.metrics.pairwise import rbf_kernel
from sklearn.svm import SVC

from scal import _checks
from scal._types import Floats, Indices
from scal.active_learner import ActiveLearner
from scal.evaluate.cases import COMPONENTS_PER_FACE, FACE_DIM

COMPONENTS, PENALTY, KMEANS_STARTS = 100, 10, 3

Classifier: TypeAlias = Callable[[Indices, Indices], Floats]
"""From the answered rows, oldest first, and their classes, numbered in order of appearance, to
a score for every row and class. Each call has one answer more than the last."""


def papers_method(X: Floats, n_classes: int, seed: int) -> ActiveLearner:
    """KSCC with the paper's settings for faces, cut down where the data are too small for them."""
    n_components = min(COMPONENTS_PER_FACE * n_classes, *X.shape)
    return ActiveLearner(
        X,
        n_classes,
        method="kscc",
        n_components=n_components,
        subspace_dim=min(FACE_DIM, n_components // 2, len(X) // n_classes // 2),
        random_state=seed,
    )


class MarginSampler:
    """A learner that asks for the row nearest each k-means centre, and then by smallest margin.

    Its labels are those of k-means until the opening is over and two classes are known.
    """

    def __init__(
        self, classifier: Callable[[Floats], Classifier], X: Floats, n_classes: int, seed: int
    ) -> None:
        state = np.random.RandomState(np.random.MT19937(seed))
        Z = PCA(min(COMPONENTS, *X.shape), random_state=state).fit_transform(X)
        Z /= Z.std()
        kmeans = KMeans(n_classes, n_init=KMEANS_STARTS, random_state=state)
        distances = kmeans.fit_transform(Z)
        self.labels_: Indices = kmeans.labels_.astype(np.int64)
        self._classify = classifier(Z)
        self._opening: list[int] = list(dict.fromkeys(distances.argmin(axis=0).tolist()))
        self._margins: Floats = np.diff(np.sort(distances)[:, :2]).ravel()
        self._answers: dict[int, Any] = {}

    def query(self) -> Indices:
        if len(self._answers) < len(self._opening):
            return np.array([self._opening[len(self._answers)]])
        unanswered = np.delete(np.arange(len(self.labels_)), list(self._answers))
        return unanswered[np.argsort(self._margins[unanswered], kind="stable")[:1]]

    def teach(self, rows: Any, classes: Any) -> None:
        """Takes the answer to the last question."""
        (row,), (name,) = rows, classes
        self._answers[row] = name
        answered = np.array(list(self._answers))
        known = _checks.numbered(list(self._answers.values()))
        if len(answered) >= len(self._opening) and known.any():
            scores = self._classify(answered, known)
            self._margins = np.diff(np.sort(scores)[:, -2:]).ravel()
            self.labels_ = scores.argmax(axis=1)
            self.labels_[answered] = known


class OneVsRestSvm:
    """An RBF machine for each class, on a kernel that is computed once."""

    def __init__(self, Z: Floats) -> None:
        self._kernel = rbf_kernel(Z, gamma=1 / Z.var(axis=0).sum())
        self._scores: dict[int, Floats] = {}

    def __call__(self, rows: Indices, classes: Indices) -> Floats:
        gram = self._kernel[np.ix_(rows, rows)]
        for number in range(classes.max() + 1):
            sides = np.where(classes == number, 1, -1)
            # A new row beyond a machine's margin leaves its solution as it is.
            if number not in self._scores or sides[-1] * self._scores[number][rows[-1]] < 1:
                with config_context(assume_finite=True, skip_parameter_validation=True):
                    machine = SVC(C=PENALTY, kernel="precomputed").fit(gram, sides)
                support = self._kernel[rows[machine.support_]]
                self._scores[number] = machine.dual_coef_[0] @ support + machine.intercept_
        return np.column_stack(list(self._scores.values()))


def svm(X: Floats, n_classes: int, seed: int) -> MarginSampler:
    return MarginSampler(OneVsRestSvm, X, n_classes, seed)
