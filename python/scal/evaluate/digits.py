"""The committee and two baselines on the digits that come with scikit-learn."""

from collections.abc import Callable

import numpy as np
from sklearn.datasets import load_digits

from scal._types import Floats
from scal.active_learner import ActiveLearner
from scal.evaluate.baselines import papers_method, svm
from scal.evaluate.simulation import Curve, Learner, replay
from scal.io.dataset import Dataset

TITLE = "Handwritten digits (Alpaydin and Kaynak), simulated answers"
NAME = "Handwritten digits"
SOURCE = "1,797 handwritten digits of 8 x 8 pixels, by Alpaydin and Kaynak, from scikit-learn."
DESCRIPTION = (
    f"{SOURCE}\n"
    "Each method knows that there are 10 classes, and chooses its own questions.\n"
    "The answers are simulated from the data's classes."
)
LEARNERS: dict[str, Callable[[Floats, int, int], Learner]] = {
    "committee": lambda X, n_classes, seed: ActiveLearner(X, n_classes, random_state=seed),
    "paper's method": papers_method,
    "SVM with margin sampling": svm,
}


def to_label() -> tuple[Dataset, list[str]]:
    """The digits as dark ink on white, and their classes."""
    X, y = load_digits(return_X_y=True)
    return Dataset(X.max() - X, np.arange(len(X)), len(X), notes=[SOURCE]), list(map(str, y))


def compare(budget: int, seed: int, on_answer: Callable[[], object]) -> dict[str, Curve]:
    X, y = load_digits(return_X_y=True)
    return {
        name: replay(make(X, len(set(y)), seed), y.tolist(), budget, on_answer)
        for name, make in LEARNERS.items()
    }
