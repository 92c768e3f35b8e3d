"""Texts as two views: their meaning by an encoder, and their words, which win on jargon."""

from dataclasses import dataclass

from scal._types import Floats
from scal.features.encoders import Encoder
from scal.features.words import Words
from scal.io.dataset import Dataset


def joined_texts(dataset: Dataset, columns: list[str]) -> list[str]:
    """One text a row. A title and a body say more together than each does alone."""
    assert dataset.items
    assert dataset.items.table
    table = dataset.items.table
    cells = [table[table.named(name, "the learner")] for name in columns]
    return [" ".join(filter(None, row)) for row in zip(*cells, strict=True)]


@dataclass(frozen=True)
class TextFeatures:
    columns: list[str]
    encoder: Encoder | None
    words: Words

    def transform(self, dataset: Dataset, threads: int) -> dict[str, Floats]:
        texts = joined_texts(dataset, self.columns)
        meaning = {"text": self.encoder.encode_texts(texts, threads)} if self.encoder else {}
        return meaning | {"words": self.words.transform(texts)}
