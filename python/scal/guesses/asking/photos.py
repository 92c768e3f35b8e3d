"""Guesses for photos from the classes' names, by a model that knows both pictures and words."""

from collections.abc import Mapping

import numpy as np
from scipy.special import softmax

from scal._types import ClassName, Floats
from scal.features.encoders.captions import CaptionModel
from scal.features.matrices import unit_rows
from scal.features.name_classifier import phrases

CAPTIONS = ("this is a photo of {}.", "a photo of {}.", "a photo of a {}.", "{}")
"""Their mean stands for a class, since any one wording suits some names and not others."""
PRIOR_PHOTOS = 10
"""A class's bias is shrunk as if so many more photos had shown none."""


def photo_guesses(
    model: CaptionModel, photos: Floats, classes: Mapping[ClassName, str], threads: int
) -> tuple[list[ClassName | None], Floats]:
    """For each photo's vector, the likeliest class, or None if it is blank; and its chance."""
    captions = [form.format(text.rstrip(".")) for text in phrases(classes) for form in CAPTIONS]
    vectors = model.encode_words(captions, threads).reshape(len(classes), len(CAPTIONS), -1)
    scores = model.sharpness * photos @ unit_rows(vectors.mean(axis=1)).T
    names, is_read = list(classes), np.any(photos, axis=1)
    table = softmax(scores - biases(scores[is_read]), axis=1)
    guesses = [names[at] if is_read[row] else None for row, at in enumerate(table.argmax(axis=1))]
    return guesses, table.max(axis=1)


def biases(scores: Floats) -> Floats:
    """How much more than others each class (across) suits the photos (down) that are not of it.

    A broad name such as "trash" suits every photo a little. Its mean over all photos would show
    that too, but would also hold it against a class that most photos are really of.
    """
    is_other = scores.argmax(axis=1)[:, None] != np.arange(scores.shape[1])
    excess = (scores - scores[is_other].sum() / max(is_other.sum(), 1)) * is_other
    return np.asarray(excess.sum(axis=0) / (is_other.sum(axis=0) + PRIOR_PHOTOS))
