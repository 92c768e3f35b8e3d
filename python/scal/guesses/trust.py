"""How far the answers show that guesses can be trusted, and the probabilities that follow.

There are two stages. A Gaussian process takes the guesses as its mean, and learns from the answers
where they err: in which parts of the data, and for which guessed classes. Its scores, the guesses
and the method's probabilities are then stacked, with weights that are fitted to how each of them
scored the answers before it knew them.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import cholesky, solve_triangular
from scipy.special import softmax

from scal._types import Floats, Indices, Mask
from scal.guesses.opinions import Opinion, similarity
from scal.methods.protocol import Coordinates

FIRST_OWN_SHARE, LAST_OWN_SHARE, ANSWERS_TO_HALFWAY = 0.7, 0.25, 5
"""A row's own guess's share of the mean, beside the guesses around it. At first it stands: those
would mend an old system's slips, but spoil a language model's insight. Answers tell which."""
LOCAL, BY_OWN, BY_AROUND, NOISE = 0.3, 0.05, 0.3, 0.5
"""The variances of the errors that like rows share, that like guesses share, and of the rest."""
LABEL_NOISE = 0.02
"""The share of the answers that are taken to be random errors."""
FAINTEST = 0.01
"""The method's probability for a class counts as at least this much of an even share."""
UNTESTED_WEIGHT = 2.0
"""The weight of the corrected scores alone, which tell the share of the classes with no answer."""
_NEWTON_STEPS = 8


class _Prior(NamedTuple):
    """A weight's normal prior: its mean beside useless guesses and beside good ones."""

    useless: float
    good: float
    spread: float


_METHOD, _CORRECTED = _Prior(1.0, 0.4, 0.25), _Prior(0.0, 3.0, 1.5)
_OF_OPINION = (_Prior(0.0, 0.1, 0.5), _Prior(0.0, 0.0, 1.0), _Prior(0.0, 0.1, 0.3))
_SHARPNESS = _Prior(1.0, 0.7, 0.25)
"""A last factor on all weights. The priors above say how to mix, but are too sure together."""


class Evidence(NamedTuple):
    """Some rows, and each source's opinion of them in the job's classes."""

    place: Coordinates
    opinions: list[Opinion]


class Trust:
    """The guesses' corrections and weights, after some answers.

    Attributes
    ----------
    forecasts : the probabilities that it would have given each forecast answer beforehand.
    """

    def __init__(
        self,
        answered: Evidence,
        given: Indices,
        by_method: Floats,
        reliabilities: list[float],
        has_answer: Mask,
    ) -> None:
        """`given` has the class of each `answered` row. `by_method` has the method's forecasts for
        the last of them, in order."""
        self._answered, self._has_answer = answered, has_answer
        self._belief = max(reliabilities)
        self._shares = np.array(reliabilities) / max(sum(reliabilities), 1)
        youth = ANSWERS_TO_HALFWAY / (ANSWERS_TO_HALFWAY + len(given))
        self._own_share = LAST_OWN_SHARE + youth * (FIRST_OWN_SHARE - LAST_OWN_SHARE)
        # Right guesses are worth more among many classes.
        self._unit = float(np.log(1 + len(has_answer)))

        truths = np.eye(len(has_answer))[given] - 1 / len(has_answer)
        errors = truths - self._mean(answered.opinions)
        root = cholesky(self._covariance(answered) + NOISE * np.eye(len(given)), lower=True)
        surprises = solve_triangular(root, errors, lower=True)
        self._corrections = solve_triangular(root.T, surprises).astype(np.float32)
        # The Cholesky factor gives each answer's forecast from those before it.
        corrected = truths - root.diagonal()[:, None] * surprises

        first = len(given) - len(by_method)
        opinions = [Opinion(*(part[first:] for part in each)) for each in answered.opinions]
        inputs = np.stack(self._inputs(by_method, corrected[first:], opinions), axis=2)
        inputs, outcomes = inputs[:, has_answer], np.cumsum(has_answer)[given[first:]] - 1
        self._weights = self._fitted(inputs, outcomes)
        self.forecasts = np.zeros(by_method.shape)
        if len(by_method):
            self.forecasts[:, has_answer] = softmax(inputs @ self._weights, axis=1)

    def probabilities(self, rows: Evidence, by_method: Floats) -> Floats:
        """Each class's probability (across) for these rows (down), given the method's."""
        corrected, is_known = self._corrected(rows), self._has_answer
        table: Floats = softmax(UNTESTED_WEIGHT * self._unit * corrected.astype(float), axis=1)
        if is_known.sum() > 1:  # The method can only say how to divide these classes' share.
            inputs = self._inputs(by_method, corrected, rows.opinions)
            logits = sum(
                w * each[:, is_known] for w, each in zip(self._weights, inputs, strict=True)
            )
            share = table[:, is_known].sum(axis=1, keepdims=True)
            table[:, is_known] = share * softmax(logits, axis=1)
        return table

    def influences(self, rows: Evidence, by_method: Floats) -> Floats:
        """The method's share and then each source's, of what sets these rows' classes apart."""
        if self._has_answer.sum() < 2:
            return np.append(0, self._shares / self._shares.sum())
        mean, weights = self._mean(rows.opinions), self._weights
        inputs = self._inputs(by_method, self._corrected(rows) - mean, rows.opinions)
        parts = [weight * each for weight, each in zip(weights, inputs, strict=True)]
        logits = [parts[0] + parts[1]]
        for at, (share, opinion) in enumerate(zip(self._shares, rows.opinions, strict=True)):
            in_mean = weights[1] * self._unit * share * self._blend(opinion)
            logits.append(in_mean + sum(parts[2 + 3 * at :][:3]))
        centred = np.array(logits)[:, :, self._has_answer]
        centred -= centred.mean(axis=2, keepdims=True)
        shares = np.einsum("irc,rc->i", centred, centred.sum(axis=0)).clip(min=1e-12)
        return np.asarray(shares / shares.sum())

    def _blend(self, opinion: Opinion) -> Floats:
        return self._own_share * opinion.own + (1 - self._own_share) * opinion.around

    def _mean(self, opinions: list[Opinion]) -> Floats:
        pairs = zip(self._shares.tolist(), opinions, strict=True)
        return np.asarray(sum(share * self._blend(opinion) for share, opinion in pairs))

    def _covariance(self, rows: Evidence) -> Floats:
        """That of the mean's errors at these rows (down) and at the answered ones (across)."""
        table = LOCAL * similarity(rows.place, self._answered.place)
        sides = zip(self._shares.tolist(), rows.opinions, self._answered.opinions, strict=True)
        for share, opinion, known in sides:
            table += (share * BY_OWN * opinion.own) @ known.own.T
            table += (share * BY_AROUND * opinion.around) @ known.around.T
        return table

    def _corrected(self, rows: Evidence) -> Floats:
        return np.asarray(self._mean(rows.opinions) + self._covariance(rows) @ self._corrections)

    def _inputs(
        self, by_method: Floats, corrected: Floats, opinions: list[Opinion]
    ) -> list[Floats]:
        scores = [corrected, *(part for opinion in opinions for part in opinion)]
        faintest = FAINTEST / len(self._has_answer)
        return [np.log(by_method + faintest), *(self._unit * each for each in scores)]

    def _fitted(self, inputs: Floats, outcomes: Indices) -> Floats:
        """`inputs` has each forecast's scores, by class and then by input."""
        priors = [(_METHOD, self._belief), (_CORRECTED, self._belief)]
        priors += [(prior, share) for share in self._shares for prior in _OF_OPINION]
        means = np.array([_mean_of(prior, belief) for prior, belief in priors])
        # Guesses that look useless need more answers to be believed.
        spreads = np.array([prior.spread * (0.3 + 0.7 * belief) for prior, belief in priors])
        spreads[0] = _METHOD.spread
        weights = _most_probable(inputs, outcomes, means, spreads)
        mean, spread = np.array([_mean_of(_SHARPNESS, self._belief)]), np.array([_SHARPNESS.spread])
        (sharpness,) = _most_probable((inputs @ weights)[..., None], outcomes, mean, spread)
        return np.asarray(max(sharpness, 0.1) * weights)


def _mean_of(prior: _Prior, belief: float) -> float:
    return prior.useless + belief * (prior.good - prior.useless)


def _most_probable(inputs: Floats, outcomes: Indices, means: Floats, spreads: Floats) -> Floats:
    """The weights of a softmax of the `inputs`, under normal priors, by Newton's method."""
    weights, (count, n_classes, _) = means.copy(), inputs.shape
    at_truth = np.arange(count), outcomes
    # Early forecasts came from models that knew less.
    recency = np.sqrt(np.arange(1, count + 1) / max(count, 1))
    for _ in range(_NEWTON_STEPS if count else 0):
        table = softmax(inputs @ weights, axis=1)
        deviations = inputs - table[:, None] @ inputs
        explained = (1 - LABEL_NOISE) * table[at_truth]
        counts = recency * explained / (explained + LABEL_NOISE / n_classes)
        gradient = counts @ deviations[at_truth] - (weights - means) / spreads**2
        scaled = (deviations * np.sqrt(counts[:, None] * table)[..., None]).reshape(-1, len(means))
        step = np.linalg.solve(scaled.T @ scaled + np.diag(spreads**-2), gradient)
        size = float(np.abs(step / spreads).max())
        weights += step / max(size, 1)
        if size < 0.02:
            break
    return weights
