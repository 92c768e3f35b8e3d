"""The classes' own names as a source of guesses for texts."""

from typing import Any, NamedTuple, Self

import numpy as np

from scal._types import Arrays, Floats, Indices
from scal.features.name_classifier import NameClassifier
from scal.features.texts import TEXT_VIEW
from scal.guesses.opinions import Opinion
from scal.methods.protocol import Coordinates

NAMES = "names"
"""What this source is called."""


class NameStart(NamedTuple):
    """The names' `Opinions`. They already draw on each row's neighbours, so they need no spreading.

    `probabilities` are for each row (down) and declared class (across).
    """

    classifier: NameClassifier
    probabilities: Floats

    @classmethod
    def of(cls, classifier: NameClassifier, texts: Floats) -> Self:
        return cls(classifier, classifier.probabilities(texts))

    @property
    def reliability(self) -> float:
        return self.classifier.reliability

    def of_rows(self, rows: Indices) -> Opinion:
        return _opinion(self.probabilities[rows])

    def of_new(self, X: Any, place: Coordinates) -> Opinion:
        return _opinion(self.classifier.probabilities(X.matrices[TEXT_VIEW]))

    def arrays(self) -> Arrays:
        parts = {name: np.asarray(part) for name, part in vars(self.classifier).items()}
        return parts | {"probabilities": self.probabilities}

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> Self:
        sample, mean, directions = (arrays[name] for name in ("sample", "mean", "directions"))
        classifier = NameClassifier(sample, mean, directions, float(arrays["reliability"]))
        return cls(classifier, arrays["probabilities"])


def _opinion(probabilities: Floats) -> Opinion:
    return Opinion(none := np.zeros_like(probabilities), probabilities, none)
