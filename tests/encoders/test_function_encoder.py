import numpy as np
import pytest
from numpy.testing import assert_allclose
from PIL import Image

from scal.features.encoders import picture_encoder, text_encoder


def test_a_function_gets_the_texts_that_are_not_empty():
    encoder = text_encoder(lambda texts: [[len(text), 4] for text in texts], [])
    assert_allclose(encoder.encode_texts([" "], 1), [[0, 0]])
    assert_allclose(encoder.encode_texts(["abc", ""], 1), [[0.6, 0.8], [0, 0]])
    assert encoder.weights_hash == ""


def test_a_function_gets_rgb_images(tmp_path):
    Image.new("RGB", (4, 4), (3, 4, 0)).save(file := tmp_path / "a.png")
    encoder = picture_encoder(lambda images: [image.getpixel((0, 0)) for image in images])
    vectors = encoder.encode_pictures([file, None, Image.new("L", (2, 2), 9)] * 15, 2)
    assert_allclose(vectors, [[0.6, 0.8, 0], [0, 0, 0], [3**-0.5] * 3] * 15, rtol=1e-6)


@pytest.mark.parametrize(
    ("result", "message"),
    [
        (np.ones(2), r"shape \(2,\) for 2 items"),
        (np.ones((3, 2)), r"shape \(3, 2\) for 2 items"),
        (None, "a row of numbers"),
        ([["a"], ["b"]], "no matrix of numbers"),
        ([[1.0], [np.nan]], "NaN"),
    ],
)
def test_a_bad_result_is_refused(result, message):
    with pytest.raises(ValueError, match=message):
        text_encoder(lambda texts: result, []).encode_texts(["a", "b"], 1)


def test_the_width_may_not_change():
    encoder = text_encoder(lambda texts: np.eye(len(texts)), [])
    encoder.encode_texts(["a", "b"], 1)
    with pytest.raises(ValueError, match="2 columns, and then 1"):
        encoder.encode_texts(["a"], 1)


def test_other_choices_are_refused():
    with pytest.raises(TypeError, match="not int"):
        picture_encoder(3)
