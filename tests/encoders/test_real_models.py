"""The default models against sentence-transformers 5.3 and transformers 4.57 on PyTorch.

Those made expected_vectors.json from the items here, with the picture squeezed and not cropped.
SigLIP 2's are from transformers 5.27, on the texts in lower case.
"""

import json
import os
import shutil
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from PIL import Image

from scal.features.encoders import Unavailable, picture_encoder, text_encoder
from scal.features.encoders.captions import CaptionModel
from scal.features.encoders.choice import (
    CAPTION_MODEL,
    ENGLISH_MODEL,
    MULTILINGUAL_MODEL,
    PICTURE_MODEL,
)

EXPECTED = json.loads(Path(__file__).with_name("expected_vectors.json").read_text())
TEXTS = ["My card has not arrived yet.", "Où est ma carte ? 我的卡在哪里"]


def fetched(choose, *arguments):
    try:
        return choose(*arguments)
    except Unavailable as error:
        pytest.skip(str(error))


@pytest.mark.parametrize(("name", "n_texts"), [(ENGLISH_MODEL, 1), (MULTILINGUAL_MODEL, 2)])
def test_the_default_text_models(cache, name, n_texts):
    encoder = fetched(text_encoder, None, TEXTS[:n_texts])
    assert encoder.name == name
    others = [f"My {thing} has not arrived yet." for thing in ("book", "coat", "money", "order")]
    vectors = encoder.encode_texts([*TEXTS, *others], 2)
    assert (vectors[:2] * EXPECTED[name]).sum(axis=1).min() > 0.999
    shutil.rmtree(cache)
    assert_array_equal(encoder.encode_texts(TEXTS[:1], 1), vectors[:1])


def drawn_picture():
    y, x = np.mgrid[:240, :320]
    disc = (x - 160) ** 2 + (y - 100) ** 2 < 70**2
    return Image.fromarray(np.dstack([x * 255 // 319, y, 255 * disc]).astype(np.uint8))


def test_the_default_picture_model(cache):
    (vector,) = fetched(picture_encoder, None).encode_pictures([drawn_picture()], 1)
    assert vector @ EXPECTED[PICTURE_MODEL][0] > 0.999
    shutil.rmtree(cache)


@pytest.mark.skipif("SCAL_LARGE_MODELS" not in os.environ, reason="1.5 GB: set SCAL_LARGE_MODELS")
def test_the_model_that_names_photos(cache):
    model = fetched(CaptionModel, CAPTION_MODEL)
    vectors = np.vstack([model.encode_pictures([drawn_picture()], 1), model.encode_words(TEXTS, 2)])
    assert (vectors * EXPECTED[CAPTION_MODEL]).sum(axis=1).min() > 0.999
    shutil.rmtree(cache)
