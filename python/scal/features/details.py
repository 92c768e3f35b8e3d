"""What an encoder's inner layers say of texts, in few enough bytes to hold for every row."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from scal._types import Details
from scal.features.encoders.layers import MAX_TOKENS, LayeredEncoder, Layers
from scal.features.encoders.protocol import Vectors

MAX_TEXTS = 200_000
"""With more, the details would take over a gigabyte, and their records would crowd the cache."""
TOKEN_WIDTH = 128
_FITTED_TEXTS = 256
_MIDDLE_SHARE = 0.7
"""The middle layer's spread, against the vectors'. As much would blur topics that lie close."""
_LEAST_SPREAD = 0.1
"""Added to each column's spread, as a share of the usual one, so that a dead column stays small."""
_BYTES_PER_SPREAD = 28
"""Along the leading direction. A byte holds four and a half times that."""


@dataclass(frozen=True, eq=False)
class TextDetails:
    """A fitted map from texts to their vectors and `Details`.

    Attributes
    ----------
    middle_centre, middle_scale : centre the middle layer, and scale it to suit the vectors.
    token_centre, token_basis : give a token's leading principal components, in bytes.
    """

    encoder: LayeredEncoder
    middle_centre: Vectors
    middle_scale: float
    token_centre: Vectors
    token_basis: Vectors

    @classmethod
    def fit(cls, encoder: LayeredEncoder, texts: Sequence[str], threads: int) -> Self | None:
        """Learns from a small sample, which it encodes at once. None if the texts do not vary."""
        distinct = sorted({text.strip() for text in texts} - {""}, key=_shuffled)[:_FITTED_TEXTS]
        if len(distinct) < 2:
            return None
        found: dict[int, Layers] = {}
        task = encoder.layers_of_texts(
            distinct, threads, lambda rows, layers: found.update(dict.fromkeys(rows, layers))
        )
        task.finish()
        in_order = (found[row] for row in range(len(distinct)))
        vectors, middles, tokens = map(np.vstack, zip(*in_order, strict=True))
        spread, middle_spread = (
            float(np.sqrt(each.var(axis=0).sum())) for each in (vectors, middles)
        )
        if not middle_spread:
            return None
        return cls(
            encoder,
            middles.mean(axis=0),
            _MIDDLE_SHARE * spread / middle_spread,
            tokens.mean(axis=0),
            _basis(tokens),
        )

    def transform(self, texts: Sequence[str], threads: int) -> tuple[Vectors, Details]:
        """Zeros for an empty text. If encoding is postponed, the arrays are filled later."""
        vectors = np.zeros((len(texts), len(self.middle_centre)), np.float32)
        middle = np.zeros(vectors.shape, np.float16)
        tokens = np.zeros((len(texts), MAX_TOKENS, self.token_basis.shape[1]), np.int8)

        def fill(rows: list[int], layers: Layers) -> None:
            components = (layers.tokens - self.token_centre) @ self.token_basis
            vectors[rows] = layers.vector
            middle[rows] = (layers.middle - self.middle_centre) * self.middle_scale
            tokens[rows, : len(components)] = np.rint(components).clip(-127, 127)

        self.encoder.layers_of_texts(texts, threads, fill).finish_unless_postponed()
        return vectors, Details(middle, tokens)


def _shuffled(text: str) -> bytes:
    """A key that sorts texts at random, whatever the order of their rows."""
    return hashlib.sha256(text.encode(errors="replace")).digest()


def _basis(tokens: Vectors) -> Vectors:
    """The leading principal directions of the standardised tokens, scaled to give bytes."""
    from threadpoolctl import threadpool_limits

    spreads = tokens.std(axis=0, dtype=np.float64)
    spreads += _LEAST_SPREAD * spreads.mean()
    standardised = (tokens - tokens.mean(axis=0)) / spreads
    with threadpool_limits(1):  # BLAS rounds differently on each count of threads.
        variances, directions = np.linalg.eigh(standardised.T @ standardised / len(tokens))
    scale = _BYTES_PER_SPREAD / np.sqrt(variances[-1])
    return np.asarray(directions[:, -TOKEN_WIDTH:] * scale / spreads[:, None], np.float32)
