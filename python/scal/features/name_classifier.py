"""Which class each text belongs to, from the classes' names alone.

A name is a poor example of its class: it is short, and unlike the texts in style. So it only seeds
the class, whose centre then moves to the texts that it attracts.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import reduce
from typing import Self

import numpy as np

from scal._types import ClassName, Floats
from scal.features.matrices import unit_rows

MOST_SAMPLED_ROWS = 2000
NEIGHBOURS = 10
EM_STEPS = 5
NAME_SHARE = 0.25
"""Of a class's score. The rest is the similarity to the centre of its texts."""
SHARPNESS = 3.0
"""Log-odds for each standard deviation of a score."""
USUAL_RELEVANCE, LEAST_RELEVANCE = 0.6, 1.25
"""What `_relevance` gives for arbitrary words, and what they seldom reach."""
_BLOCK = 2048
_SAME_TEXT = 0.9999
_WORD_BOUNDARY = re.compile(r"_+|(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})")


def phrases(classes: Mapping[ClassName, str]) -> list[str]:
    """The text that stands for each class: its description, or else its name as plain words."""
    return [
        description or " ".join(_WORD_BOUNDARY.sub(" ", str(name)).split())
        for name, description in classes.items()
    ]


@dataclass(frozen=True, eq=False)
class NameClassifier:
    """A linear classifier of a text's vector, averaged with those of its nearest `sample` rows."""

    sample: Floats
    """Some texts' vectors. The `mean` is subtracted from these, as from every vector here."""
    mean: Floats
    directions: Floats
    reliability: float
    """From 0 to 1: how far the names are to be believed before any answer."""

    @classmethod
    def fit(cls, texts: Floats, names: Floats, seed: int) -> Self | None:
        """A classifier from unit vectors, or None if the names miss what the texts differ in."""
        rows = np.random.default_rng(seed).permutation(np.flatnonzero(texts.any(axis=1)))
        if min(len(rows), len(names)) < 2:
            return None
        sample = texts[rows[:MOST_SAMPLED_ROWS]]
        mean = sample.mean(axis=0)
        sample, names = sample - mean, names - names.mean(axis=0)
        nearby = _neighbour_means(sample, sample, len(names))
        relevance = _relevance(sample, nearby, names)
        if relevance <= _least_relevance(sample, nearby, len(names)):
            return None
        smoothed = (sample + nearby) / 2
        directions = seeds = _standardised(names, sample)
        for _ in range(EM_STEPS):
            centres = unit_rows(_softmax(smoothed @ directions.T).T @ sample)
            directions = NAME_SHARE * seeds + (1 - NAME_SHARE) * _standardised(centres, sample)
        return cls(sample, mean, directions, 1 - USUAL_RELEVANCE / max(relevance, LEAST_RELEVANCE))

    def probabilities(self, texts: Floats) -> Floats:
        """Each name's probability (across) for each text (down). An empty text favours none."""
        blocks = []
        for start in range(0, max(len(texts), 1), _BLOCK):
            block = texts[start : start + _BLOCK]
            centred, has_text = block - self.mean, np.any(block, axis=1, keepdims=True)
            smoothed = (centred + _neighbour_means(centred, self.sample, len(self.directions))) / 2
            blocks.append(_softmax(smoothed @ self.directions.T * has_text))
        return np.concatenate(blocks)


def _neighbour_means(rows: Floats, sample: Floats, n_classes: int) -> Floats:
    """The mean of each row's nearest rows in `sample`, other than itself."""
    count = int(np.clip(len(sample) // (2 * n_classes), 1, NEIGHBOURS))
    cosines = unit_rows(rows) @ unit_rows(sample).T
    is_copy = cosines > _SAME_TEXT
    # One copy is the row itself. Further ones are as good as any neighbour.
    cosines[np.arange(len(rows)), is_copy.argmax(axis=1)] -= 2 * is_copy.any(axis=1)
    nearest = np.argpartition(-cosines, count - 1, axis=1)[:, :count]
    means: Floats = reduce(np.add, (sample[rank] for rank in nearest.T)) / count
    return means


def _relevance(rows: Floats, nearby: Floats, names: Floats) -> float:
    """The covariance of rows with their neighbours along the directions in which the names differ.

    Its unit is the rows' variance along an average direction. Names of real topics score high,
    since texts vary much by topic and neighbours share it.
    """
    unit = float(np.square(names).sum() * np.square(rows).mean())
    shared = float(((rows @ names.T) * (nearby @ names.T)).mean(axis=0).sum())
    return shared / unit if unit > 1e-10 else 0.0


def _least_relevance(rows: Floats, nearby: Floats, n_names: int) -> float:
    """The `_relevance` that names must pass to be used.

    It is more than arbitrary words reach, and four standard deviations above random directions.
    In few dimensions not even perfect names reach that, so most of what they can reach will do.
    """
    variance, shared = float(np.square(rows).sum()), float(np.vdot(rows, nearby))
    if shared <= 0:
        return np.inf
    # The Frobenius norm of rows.T @ nearby, which is too large to form for a wide encoder.
    norm = np.sqrt(np.vdot(rows @ rows.T, nearby @ nearby.T))
    by_chance = (shared + 4 * norm * np.sqrt(2 / (n_names - 1))) / variance
    n_directions = min(n_names - 1, max(1, (shared / norm) ** 2))
    attainable = rows.shape[1] * norm / np.sqrt(n_directions) / variance
    return float(min(max(LEAST_RELEVANCE, by_chance), 0.6 * attainable))


def _standardised(directions: Floats, rows: Floats) -> Floats:
    """The directions, scaled together so that a row's scores spread by 1 on average."""
    directions = directions - directions.mean(axis=0)
    scaled: Floats = directions / max(float((rows @ directions.T).std()), 1e-6)
    return scaled


def _softmax(scores: Floats) -> Floats:
    odds = np.exp(SHARPNESS * (scores - scores.max(axis=1, keepdims=True)))
    shares: Floats = odds / odds.sum(axis=1, keepdims=True)
    return shares
