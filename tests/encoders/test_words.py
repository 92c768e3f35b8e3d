import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from threadpoolctl import threadpool_limits

from scal.features import words as words_module
from scal.features.words import MAX_COLUMNS, Words

RANDOM = np.random.default_rng(0)
TEXTS = [" ".join(f"w{word}" for word in RANDOM.zipf(1.3, 12)) for _ in range(600)]


@pytest.mark.parametrize(
    ("text", "near", "far"),
    [
        ("who wrote it", "who sang it", "when was it"),
        ("man bites dog", "man bites cat", "cat bites man"),
        ("refunded", "refunds", "delivery"),
        ("我的卡丢了", "卡丢了怎么办", "今天天气很好"),
        ("कार्ड नहीं आया", "मेरा कार्ड", "कर दो"),
        ("CAFÉ", "cafe\u0301 noir", "tea"),
        ("👍", "fine 👍", "fine 👎"),
    ],
)
def test_shared_terms_bring_texts_together(text, near, far):
    rows = Words.fit([text, near, far], 0).transform([text, near, far])
    assert rows[0] @ rows[1] > rows[0] @ rows[2] + 0.05


@pytest.mark.parametrize("texts", [[], ["", " "], ["..."], ["same"] * 5, ["a", "", "b c"]])
def test_tiny_collections(texts):
    rows = Words.fit(texts, 0).transform([*texts, "unseen"])
    assert rows.dtype == np.float32
    lengths = [any(map(str.isalpha, text)) for text in texts]
    assert_allclose(np.linalg.norm(rows, axis=1), [*lengths, 0], atol=1e-6)


def test_one_seed_gives_one_result():
    with threadpool_limits(1):
        expected = Words.fit(TEXTS, 5).transform(TEXTS)
    with threadpool_limits(2):
        words = pickle.loads(pickle.dumps(Words.fit(TEXTS[::-1], 5)))
        assert_array_equal(words.transform(TEXTS), expected)
    assert_array_equal(words.transform(TEXTS[7:8]), expected[7:8])
    assert expected.shape == (len(TEXTS), MAX_COLUMNS)


@pytest.mark.parametrize("n_words", [15, 3000], ids=["tall", "wide"])
def test_the_view_is_that_of_scikit_learn(n_words, monkeypatch):
    from sklearn.decomposition import TruncatedSVD
    from sklearn.feature_extraction.text import TfidfVectorizer
    from sklearn.preprocessing import normalize

    monkeypatch.setattr(words_module, "MAX_COLUMNS", 8)
    monkeypatch.setattr(words_module, "_POWER_ITERATIONS", 60)
    drawn = np.random.default_rng(1).zipf(1.3, (400, 12)) % n_words
    texts = sorted({" ".join(f"w{word}" for word in own) for own in drawn})
    words = Words.fit(texts, 0)
    assert (len(words.terms) > len(texts)) == (n_words > 15)
    tf_idf = TfidfVectorizer(
        analyzer=words_module.terms_of, vocabulary=words.terms, sublinear_tf=True
    ).fit_transform(texts)
    expected = normalize(TruncatedSVD(8, algorithm="arpack", random_state=0).fit_transform(tf_idf))
    rows = words.transform(texts)
    assert_allclose(rows @ rows.T, expected @ expected.T, atol=1e-3)


def test_the_fit_is_bounded(monkeypatch):
    monkeypatch.setattr(words_module, "_FITTED_TEXTS", 20)
    monkeypatch.setattr(words_module, "MAX_TERMS", 50)
    assert Words.fit(TEXTS, 0).directions.shape == (50, 20)
