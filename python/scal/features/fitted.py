"""From a data set's items to its views, in a way that can be repeated on new items."""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Protocol, Self

from scal._text import listed
from scal._types import ClassName, Floats, Views
from scal.features.encoders import (
    Choice,
    Encoder,
    Refused,
    Unavailable,
    WrongKind,
    is_none,
    picture_encoder,
    text_encoder,
)
from scal.features.name_classifier import NameClassifier, phrases
from scal.features.pictures import PictureFeatures, has_pictures
from scal.features.table import TableFeatures
from scal.features.texts import TEXT_VIEW, WORDS_VIEW, TextFeatures, joined_texts
from scal.features.words import Words
from scal.io.dataset import Dataset


class EncodedItems(Protocol):
    """Items of one kind, as an encoder's view and a plain one."""

    @property
    def sources(self) -> dict[str, list[str]]:
        """By view, the user's columns that it is made from."""

    def transform(self, dataset: Dataset, threads: int, notes: list[str]) -> dict[str, Floats]: ...


@dataclass
class Features:
    """With no `table` and nothing `encoded`, the data set's matrix is used as it is.

    Attributes
    ----------
    roles : the role of each column of a table.
    models : the hash of each pretrained model's weights, by its name.
    notes : what a user should be told: an encoder that could not be had, or was of no use.
    names : labels texts by the names of the declared classes.
    unused_names : the declared classes, if their names were tried and say nothing of the texts.
    """

    roles: dict[str, str] = field(default_factory=dict)
    table: TableFeatures | None = None
    encoded: list[EncodedItems] = field(default_factory=list)
    models: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    names: NameClassifier | None = None
    unused_names: tuple[ClassName, ...] = ()

    @classmethod
    def fit(cls, dataset: Dataset, choice: Choice, seed: int, threads: int) -> Self:
        features = cls(dict(dataset.roles) if _is_learned_by_column(dataset) else {})
        texts, images = (
            [name for name, own in features.roles.items() if own == role]
            for role in ("text", "image")
        )
        is_chosen = not (choice is None or is_none(choice))
        if choice is None:
            choice = os.environ.get("SCAL_ENCODER") or None
        is_folder = has_pictures(dataset) and not _has_given_features(dataset)
        columns: list[str | None] = [None] if is_folder else [*images]
        has_both = bool(texts and columns)
        if has_both and callable(choice):
            raise ValueError("one function cannot encode both the texts and the pictures")
        if columns:
            encoder = features._encoder(picture_encoder, choice, has_both, "pixels")
            features.encoded += [PictureFeatures(column, encoder) for column in columns]
        if texts:
            codes = {name: dataset.missing_codes.get(name, []) for name in texts}
            cells = joined_texts(dataset, codes)
            choose = partial(text_encoder, texts=cells)
            encoder = features._encoder(choose, choice, has_both, "words")
            features.encoded.append(TextFeatures(codes, encoder, Words.fit(cells, seed)))
        if features.roles:
            features.table = TableFeatures.fit(dataset)
        if is_chosen and not features.encoded:
            features.notes.append("The encoder is not used, as there are no texts or pictures.")
        return features

    def fit_names(
        self, classes: Mapping[ClassName, str], views: Views, seed: int, threads: int
    ) -> None:
        """Does nothing unless there are texts and an encoder for them."""
        if self.texts and (encoder := self.texts.encoder):
            names = encoder.encode_texts(phrases(classes), threads)
            self.names = NameClassifier.fit(views.matrices[TEXT_VIEW], names, seed)
            self.unused_names = () if self.names else tuple(classes)

    def _encoder(
        self,
        choose: Callable[[Choice], Encoder | None],
        choice: Choice,
        has_both: bool,
        plain: str,
    ) -> Encoder | None:
        """If the table `has_both` texts and pictures, the choice may be meant for the others."""
        try:
            encoder = choose(choice)
        except WrongKind:
            if not has_both:
                raise
            return self._encoder(choose, None, False, plain)
        except Unavailable as error:
            if isinstance(error, Refused) and choice is not None:
                raise ValueError(f"check the encoder's name, as scal {error}") from None
            reason = str(error).rstrip(".")
            reason = reason[:1].upper() + reason[1:]
            self.notes.append(f"{reason}. Going on with {plain} alone, which need more answers.")
            return None
        if encoder:
            self.models[encoder.name] = encoder.weights_hash
        return encoder

    @property
    def texts(self) -> TextFeatures | None:
        return next((part for part in self.encoded if isinstance(part, TextFeatures)), None)

    @property
    def is_plain(self) -> bool:
        return self.table is None and not self.encoded

    def transform(self, dataset: Dataset, threads: int, notes: list[str] | None = None) -> Views:
        """Adds to `notes` what a user should be told about these particular items."""
        if self.is_plain:
            return Views.of(dataset.X)
        notes = [] if notes is None else notes
        parts = [part.transform(dataset, threads, notes) for part in self.encoded]
        scaled = {WORDS_VIEW} if any(WORDS_VIEW in part for part in parts) else set()
        if self.table:
            parts.append(self.table.transform(dataset))
            scaled.update(name for name, is_scaled in self.table.is_scaled.items() if is_scaled)
        names = [name for part in parts for name in part]
        if len(set(names)) < len(names):
            raise ValueError(f"rename a column, as two views share a name: {listed(names)}")
        matrices = {name: part[name] for part in parts for name in part}
        if self.roles and len(dataset.rows) < dataset.n_rows:
            matrices = {name: matrix[dataset.rows] for name, matrix in matrices.items()}
        return Views(matrices, frozenset(scaled))


def _has_given_features(dataset: Dataset) -> bool:
    return dataset.items is not None and dataset.items.has_features_file


def _is_learned_by_column(dataset: Dataset) -> bool:
    """Not so if the user has put features of their own in the place of the table's."""
    is_own_matrix = dataset.X.shape[1] == len(dataset.columns or ())
    return is_own_matrix and not _has_given_features(dataset)
