"""From a data set's items to its views, in a way that can be repeated on new items."""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any, Protocol, Self, TypedDict

from scal._text import listed
from scal._types import ClassName, Views
from scal.features.completion import Completion
from scal.features.details import MAX_TEXTS, TextDetails
from scal.features.digests import content_digest, matrix_content, table_content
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
from scal.features.encoders.layers import LayeredEncoder
from scal.features.matrices import with_gaps
from scal.features.name_classifier import NameClassifier, phrases
from scal.features.pictures import PictureFeatures
from scal.features.table import TableFeatures
from scal.features.texts import TEXT_VIEW, TextFeatures, joined_texts
from scal.features.words import Words
from scal.io.dataset import Dataset
from scal.io.kind import has_features_file, kind_of


class EncodedItems(Protocol):
    """The texts or pictures of a data set, as an encoder's view and a plain one."""

    @property
    def encoder(self) -> Encoder | None: ...

    @property
    def sources(self) -> dict[str, list[str]]:
        """By view, the user's columns that it is made from."""

    def transform(self, dataset: Dataset, threads: int, notes: list[str]) -> Views: ...


class ViewSource(TypedDict):
    """The user's columns behind a view: one for each of its features, or else all for all."""

    columns: list[str]
    by_feature: bool


@dataclass
class Features:
    """A fitted map from items to views.

    With no `table` and nothing `encoded`, the data set's matrix is used as it is, but for its gaps.

    Attributes
    ----------
    roles : the role of each column of a table.
    models : the hash of each pretrained model's weights, by its name.
    notes : what a user should be told: an encoder that could not be had, or was of no use.
    names : labels texts by the names of the declared classes.
    unused_names : the declared classes, if their names were tried and say nothing of the texts.
    completion : fills the gaps of a plain matrix. It is made when the first ones are met.
    """

    roles: dict[str, str] = field(default_factory=dict)
    table: TableFeatures | None = None
    encoded: list[EncodedItems] = field(default_factory=list)
    models: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    names: NameClassifier | None = None
    unused_names: tuple[ClassName, ...] = ()
    completion: Completion | None = None

    def fit_names(
        self, classes: Mapping[ClassName, str], views: Views, seed: int, threads: int
    ) -> None:
        """Fits `names` to the declared classes, if there are texts and an encoder for them."""
        if self.texts and (encoder := self.texts.encoder):
            names = encoder.encode_texts(phrases(classes), threads)
            self.names = NameClassifier.fit(views.matrices[TEXT_VIEW], names, seed)
            self.unused_names = () if self.names else tuple(classes)

    @property
    def texts(self) -> TextFeatures | None:
        return next((part for part in self.encoded if isinstance(part, TextFeatures)), None)

    @property
    def is_plain(self) -> bool:
        return self.table is None and not self.encoded

    @property
    def sources(self) -> dict[str, ViewSource]:
        """By view, the user's columns that it is made from. A bare matrix has no entry."""
        by_feature = self.table.sources if self.table else {}
        shared = {view: names for part in self.encoded for view, names in part.sources.items()}
        return {
            view: ViewSource(columns=names, by_feature=view not in shared)
            for view, names in (by_feature | shared).items()
        }

    def expect_gaps(self, known: Views) -> None:
        """Makes sure that new rows of a plain matrix will be completed from the `known` ones."""
        if self.is_plain and not self.completion:
            self.completion = Completion.of(known.first)

    def matrix(self, dataset: Dataset, threads: int) -> Any:
        """The data set's own matrix, with estimates in place of the medians in its gaps."""
        if (X := with_gaps(dataset)) is None:
            return dataset.X
        self.completion = self.completion or Completion.of(X)
        self.completion.fill(X, threads)
        return X

    def transform(self, dataset: Dataset, threads: int, notes: list[str] | None = None) -> Views:
        """The views of these items.

        Adds to `notes` what a user should be told about these particular items.
        """
        if self.is_plain:
            return Views.of(self.matrix(dataset, threads))
        notes = [] if notes is None else notes
        parts = [part.transform(dataset, threads, notes) for part in self.encoded]
        if self.table:
            scaled = frozenset(name for name, is_so in self.table.is_scaled.items() if is_so)
            parts.append(Views(self.table.transform(dataset), scaled))
        names = [name for part in parts for name in part.matrices]
        if len(set(names)) < len(names):
            raise ValueError(f"rename a column, as two views share a name: {listed(names)}")
        views = Views(
            {name: matrix for part in parts for name, matrix in part.matrices.items()},
            frozenset(name for part in parts for name in part.scaled),
            {name: details for part in parts for name, details in part.details.items()},
        )
        is_cut = self.roles and not dataset.row_map.is_complete
        return views.of_rows(dataset.rows) if is_cut else views


@dataclass(eq=False)
class FeaturePlan:
    """What the features of a data set will be made from, and by which encoders.

    A plan is quick to make, and loads no model. `FeaturePlan(dataset)` is the plan that uses the
    data set's matrix as it is.

    Attributes
    ----------
    roles, models, notes : as in `Features`.
    pictures : the views of each column of pictures, or of the items themselves.
    text_encoder : for the columns of text.
    """

    dataset: Dataset
    roles: dict[str, str] = field(default_factory=dict)
    models: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    pictures: list[PictureFeatures] = field(default_factory=list)
    text_encoder: Encoder | None = None

    @classmethod
    def of(cls, dataset: Dataset, choice: Choice) -> Self:
        """Fetches the encoders that are not on disk, or notes that it goes on without them."""
        kind = kind_of(dataset)
        plan = cls(dataset, kind.view_roles)
        is_chosen = not (choice is None or is_none(choice))
        if choice is None:
            choice = os.environ.get("SCAL_ENCODER") or None
        are_pictures = kind.pictures is not None and not has_features_file(dataset)
        columns: list[str | None] = [None] if are_pictures else [*plan._columns("image")]
        has_both = bool(plan._text_codes and columns)
        if has_both and callable(choice):
            raise ValueError("one function cannot encode both the texts and the pictures")
        if columns:
            encoder = plan._encoder(picture_encoder, choice, has_both, "pixels")
            plan.pictures = [PictureFeatures(column, encoder) for column in columns]
        if plan._text_codes:
            choose = partial(text_encoder, texts=plan._texts)
            plan.text_encoder = plan._encoder(choose, choice, has_both, "words")
        if is_chosen and not (columns or plan._text_codes):
            plan.notes.append("The encoder is not used, as there are no texts or pictures.")
        return plan

    @property
    def is_plain(self) -> bool:
        """Whether the only view is the data set's matrix."""
        return not (self.roles or self.pictures)

    @cached_property
    def digest(self) -> str | None:
        """A name for all that the views depend on, apart from the seed and scal's code.

        It is None if that cannot be known, as for an encoder that is the user's function.
        """
        encoders = [*(part.encoder for part in self.pictures), self.text_encoder]
        if any(encoder and encoder.recipe is None for encoder in encoders):
            return None
        used = {name: role for name, role in self.roles.items() if role != "identifier"}
        return content_digest(
            [self.dataset.rows, [encoder and encoder.recipe for encoder in encoders]],
            table_content(self.dataset, used) if self.roles else matrix_content(self.dataset.X),
            *(part.content(self.dataset) for part in self.pictures),
        )

    def fit(self, seed: int, threads: int, *, with_details: bool = False) -> Features:
        """Learns the vocabulary and the columns' scales. Only details need an encoder to run."""
        encoded: list[EncodedItems] = [*self.pictures]
        if self._text_codes:
            words = Words.fit(self._texts, seed)
            details = self._text_details(threads) if with_details else None
            encoded.append(TextFeatures(self._text_codes, self.text_encoder, words, details))
        table = TableFeatures.fit(self.dataset) if self.roles else None
        return Features(dict(self.roles), table, encoded, dict(self.models), list(self.notes))

    def _text_details(self, threads: int) -> TextDetails | None:
        if not isinstance(self.text_encoder, LayeredEncoder):
            return None
        if len(self._texts) > MAX_TEXTS:
            self.notes.append(
                f"With over {MAX_TEXTS:,} texts, each is taken as a whole and not word by word, "
                "to save memory."
            )
            return None
        return TextDetails.fit(self.text_encoder, self._texts, threads)

    def _columns(self, role: str) -> list[str]:
        return [name for name in self.roles if self.roles[name] == role]

    @cached_property
    def _text_codes(self) -> dict[str, list[str]]:
        """Every column of text, with the values that count as empty in it."""
        return {name: self.dataset.missing_codes.get(name, []) for name in self._columns("text")}

    @cached_property
    def _texts(self) -> list[str]:
        return joined_texts(self.dataset, self._text_codes)

    def _encoder(
        self,
        choose: Callable[[Choice], Encoder | None],
        choice: Choice,
        has_both: bool,
        plain: str,
    ) -> Encoder | None:
        """The encoder that `choose` gives, or None and a note if it cannot be had.

        If the table `has_both` texts and pictures, the choice may be meant for the others.
        """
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
