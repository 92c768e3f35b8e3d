"""What a network's layers hold of one item, in a form that is small enough to cache."""

from collections.abc import Callable, Sequence
from typing import NamedTuple, Protocol, Self, runtime_checkable

import numpy as np

from scal.features.encoders.protocol import Vectors
from scal.features.encoders.task import EncodingTask

MAX_TOKENS = 24
"""A longer text has this many spans in their place, each the mean of its tokens."""
_LARGEST_BYTE = 127


class Layers(NamedTuple):
    """An item's vector, the mean of a middle layer, and a row for each of its tokens."""

    vector: Vectors
    middle: Vectors
    tokens: Vectors

    def to_bytes(self) -> bytes:
        """The vector exactly, the middle in half precision, and each token in bytes and a scale."""
        scales = np.abs(self.tokens).max(axis=1, keepdims=True, initial=1e-9) / _LARGEST_BYTE
        tokens = np.rint(self.tokens / scales).astype(np.int8)
        parts = self.vector.astype("<f4"), self.middle.astype("<f2"), scales.astype("<f4"), tokens
        return b"".join(part.tobytes() for part in parts)

    @classmethod
    def from_bytes(cls, record: bytes, width: int) -> Self:
        vector = np.frombuffer(record, "<f4", width)
        middle = np.frombuffer(record, "<f2", width, vector.nbytes)
        start = vector.nbytes + middle.nbytes
        scales = np.frombuffer(record, "<f4", (len(record) - start) // (4 + width), start)
        tokens = np.frombuffer(record, np.int8, offset=start + scales.nbytes).reshape(-1, width)
        return cls(vector, middle.astype(np.float32), tokens * scales[:, None])


@runtime_checkable
class LayeredEncoder(Protocol):
    """An encoder whose inner layers can be read, as a pretrained model's can."""

    def layers_of_texts(
        self, texts: Sequence[str], threads: int, fill: Callable[[list[int], Layers], None]
    ) -> EncodingTask:
        """The task that gives `fill` the layers of each text that is not empty, and its rows."""


def spans(tokens: Vectors) -> Vectors:
    """At most `MAX_TOKENS` means of neighbouring tokens, which together cover them all."""
    if len(tokens) <= MAX_TOKENS:
        return tokens
    bounds = np.arange(MAX_TOKENS + 1) * len(tokens) // MAX_TOKENS
    sizes = np.diff(bounds).astype(np.float32)
    return np.asarray(np.add.reduceat(tokens, bounds[:-1]) / sizes[:, None])
