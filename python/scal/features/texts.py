"""Texts as two views: their meaning by an encoder, and their words, which do better on jargon."""

from collections.abc import Mapping
from dataclasses import dataclass

from scal._types import Floats, Indices, Views
from scal.features.details import TextDetails
from scal.features.encoders import Encoder
from scal.features.table.codes import without_codes
from scal.features.words import Words
from scal.io.dataset import Dataset, required_table
from scal.io.tables.numerals import is_missing

TEXT_VIEW, WORDS_VIEW = "text", "words"


def joined_texts(dataset: Dataset, codes: Mapping[str, list[str]]) -> list[str]:
    """One text a row, since a title and a body say more together than each does alone.

    `codes` has every column of text, with the values that count as empty in it.
    """
    table = required_table(dataset)
    by_heading = {table.named(name, "the learner"): codes[name] for name in codes}
    table = without_codes(table, by_heading)
    rows = zip(*(table[name] for name in by_heading), strict=True)
    return [" ".join(cell for cell in row if not is_missing(cell)) for row in rows]


@dataclass(frozen=True)
class TextFeatures:
    """The views of a table's columns of text, which are joined into one text a row."""

    missing_codes: dict[str, list[str]]
    """By column of text."""
    encoder: Encoder | None
    words: Words
    details: TextDetails | None = None
    """None unless the encoder is a pretrained model, and the method can use them."""

    @property
    def sources(self) -> dict[str, list[str]]:
        views = [TEXT_VIEW, WORDS_VIEW] if self.encoder else [WORDS_VIEW]
        return {view: list(self.missing_codes) for view in views}

    def transform(self, dataset: Dataset, threads: int, notes: list[str]) -> Views:
        texts, scaled = joined_texts(dataset, self.missing_codes), frozenset([WORDS_VIEW])
        if not self.details:
            return Views(self.of_texts(texts, threads), scaled)
        vectors, details = self.details.transform(texts, threads)
        matrices = {TEXT_VIEW: vectors, WORDS_VIEW: self.words.transform(texts)}
        return Views(matrices, scaled, {TEXT_VIEW: details})

    def of_rows(self, dataset: Dataset, rows: Indices) -> list[str]:
        texts = joined_texts(dataset, self.missing_codes)
        return [texts[row] for row in rows.tolist()]

    def of_texts(self, texts: list[str], threads: int) -> dict[str, Floats]:
        meaning = {TEXT_VIEW: self.encoder.encode_texts(texts, threads)} if self.encoder else {}
        return meaning | {WORDS_VIEW: self.words.transform(texts)}
