"""What a text model's inner layers add to its vectors, and what the committee makes of it."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from tiny_models import WIDTH, WORDS, Reference, unit

import scal
from scal.features import fitted
from scal.features.details import TextDetails
from scal.features.encoders import text_encoder
from scal.features.encoders.layers import MAX_TOKENS, spans

RANDOM = np.random.default_rng(0)
TEXTS = [" ".join(RANDOM.choice(WORDS, 8)) for _ in range(60)]


def layers_of(folder, text):
    found = []
    encoder = text_encoder(folder, [])
    encoder.layers_of_texts([text], 1, lambda _, layers: found.append(layers)).finish()
    return found[0]


def details_of(folder, texts, threads=1):
    return TextDetails.fit(text_encoder(folder, []), texts, threads).transform(texts, threads)


def test_the_layers_equal_their_slow_twins_when_new_and_when_cached(bert, batches):
    middle, last = (Reference(bert).bert_tokens(WORDS[3:9], n_layers) for n_layers in (1, 2))
    tokens = [unit(lower) + unit(upper) for lower, upper in zip(middle, last, strict=True)]
    for _ in range(2):
        found = layers_of(bert, " ".join(WORDS[3:9]))
        assert_allclose(found.vector, unit(last.mean(axis=0)), atol=1e-5)
        assert_allclose(found.middle, unit(middle.mean(axis=0)), atol=1e-3)
        assert_allclose(found.tokens, tokens, atol=0.01)
    assert batches == [1]


def test_a_book_has_few_tokens_and_they_cover_it(bert):
    assert layers_of(bert, "w1 w2 " * 50_000).tokens.shape == (MAX_TOKENS, WIDTH)
    column = np.arange(2.0 * MAX_TOKENS, dtype=np.float32)[:, None]
    assert spans(column).ravel().tolist() == [2 * at + 0.5 for at in range(MAX_TOKENS)]


def test_the_vectors_are_the_encoders_and_the_middle_has_half_their_variance(bert):
    vectors, (middle, tokens) = details_of(bert, [*TEXTS, " ", "w1"])
    assert_array_equal(vectors, text_encoder(bert, []).encode_texts([*TEXTS, " ", "w1"], 1))
    spreads = [np.delete(each, -2, 0).astype(float).var(axis=0).sum() for each in (vectors, middle)]
    assert spreads[1] == pytest.approx(0.49 * spreads[0], rel=0.01)
    assert not middle[-2].any()
    assert tokens.any(axis=2).sum(axis=1).tolist() == [10] * len(TEXTS) + [0, 3]


def test_details_depend_on_neither_the_order_of_the_rows_nor_the_threads(bert, monkeypatch):
    monkeypatch.setattr("scal.features.details._FITTED_TEXTS", 20)
    forward, backward = details_of(bert, TEXTS)[1], details_of(bert, TEXTS[::-1], 3)[1]
    for first, second in zip(forward, backward, strict=True):
        assert_array_equal(first, second[::-1])


@pytest.mark.parametrize("texts", [["w1"] * 5, ["unknown", "words"] * 3])
def test_texts_that_the_model_cannot_tell_apart_have_no_details(bert, texts):
    assert TextDetails.fit(text_encoder(bert, []), texts, 1) is None


def test_a_learner_on_texts_attends_to_tokens_in_new_texts_and_after_pickling(bert):
    learner = scal.ActiveLearner(TEXTS, 2, encoder=bert, random_state=0)
    learner.teach(range(20), [0, 1] * 10)
    assert "text/attention" in learner.members_
    new = ["w1 w2 w3", "", TEXTS[30]]
    assert_allclose(learner.predict_proba(new)[2], learner.predict_proba(TEXTS)[30], atol=1e-6)
    assert_array_equal(
        pickle.loads(pickle.dumps(learner)).predict_proba(new), learner.predict_proba(new)
    )


def test_very_many_texts_go_without_details_and_are_told_so(bert, monkeypatch):
    monkeypatch.setattr(fitted, "MAX_TEXTS", len(TEXTS) - 1)
    with pytest.warns(UserWarning, match="over 59 texts, each is taken as a whole"):
        learner = scal.ActiveLearner(TEXTS, 2, encoder=bert, random_state=0)
    assert "text/attention" not in learner.members_
